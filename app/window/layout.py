"""Where the parts lie, and remembering it."""

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QFrame, QLayout, QScrollArea, QSplitter, QTabWidget, QWidget

from .widgets import column, holder

_FIRST_SIZE_PX = 1340, 700


class Layout(QWidget):
    """The drive is outside the tabs and cannot be folded away, so that its off button is always in sight."""

    def __init__(
        self, top: QWidget, image: QLayout, cell: QWidget, drive: QWidget, tabs: dict[str, QWidget]
    ) -> None:
        super().__init__()
        self._titles, self.tabs = list(tabs), QTabWidget(usesScrollButtons=False)
        for title, panel in tabs.items():
            panel.setContentsMargins(6, 6, 6, 6)
            scroller = QScrollArea(widgetResizable=True)
            scroller.setFrameShape(QFrame.Shape.NoFrame)
            scroller.setWidget(panel)
            self.tabs.addTab(scroller, title)
        left = _split(Qt.Orientation.Vertical, holder(image), cell, 190)
        whole = _split(Qt.Orientation.Horizontal, left, holder(column(drive, self.tabs)), 400)
        self._splitters = {"left": left, "whole": whole}
        layout = column(top)
        layout.addWidget(whole, 1)
        layout.setContentsMargins(4, 4, 4, 0)
        self.setLayout(layout)

    @property
    def tab(self) -> str:
        return self._titles[self.tabs.currentIndex()]

    def show_tab(self, title: str) -> None:
        self.tabs.setCurrentIndex(self._titles.index(title))

    def save(self, window: QWidget, memory: QSettings) -> None:
        memory.setValue("geometry", window.saveGeometry())
        for name, splitter in self._splitters.items():
            memory.setValue(name, splitter.saveState())

    def restore(self, window: QWidget, memory: QSettings) -> None:
        window.resize(*_FIRST_SIZE_PX)
        restorers = {name: splitter.restoreState for name, splitter in self._splitters.items()}
        for name, restore in {"geometry": window.restoreGeometry, **restorers}.items():
            if isinstance(state := memory.value(name), QByteArray):
                restore(state)


def _split(orientation: Qt.Orientation, first: QWidget, second: QWidget, second_px: int) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False)
    splitter.addWidget(first)
    splitter.addWidget(second)
    splitter.setStretchFactor(0, 1)
    splitter.setSizes([2000, second_px])
    return splitter
