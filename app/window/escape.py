"""The Escape key, wherever in the program it is pressed."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication


class EscapeKey(QObject):
    """A shortcut would not do: menus, lists and modal questions keep their keys from it."""

    def __init__(self, parent: QObject, act: Callable[[], object]) -> None:
        super().__init__(parent)
        self._act = act

    def listen(self, on: bool) -> None:
        if application := QApplication.instance():
            (application.installEventFilter if on else application.removeEventFilter)(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_escape = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape
        if is_escape and event.type() != QEvent.Type.KeyRelease:
            self._act()  # perhaps more than once, as the key is passed from widget to widget
        return False
