"""Calibrates the projector, and the scale from a known length."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ..desk.desk import Desk
from ..view.canvas import Point
from ..view.tools import Span
from ..view.viewer import Viewer
from ..widgets import Quantity, Text, button, column, row

if TYPE_CHECKING:
    from ..desk.jobs import Job
    from ..desk.tasks import Calibrating


class CalibrationPanel(QWidget):
    def __init__(self, desk: Desk, viewer: Viewer, start: Callable[["Job"], object]) -> None:
        super().__init__()
        self._desk, self._viewer, self._start = desk, viewer, start
        self._last: Calibrating | None = None
        self.calibrate_button = button(
            "Calibrate", self._calibrate, "Switch off, project dots, and find them"
        )
        self.length = Quantity("The known length", hint="known length, µm")
        self.scale_button = button("Set the scale", self._begin_measuring, "Then drag along that length")
        self.result = Text()
        self.setLayout(column(row(self.calibrate_button, self.length, self.scale_button), self.result))

    def refresh(self) -> None:
        is_free = bool(self._desk.session and not self._desk.job)
        self.calibrate_button.setEnabled(is_free and self._desk.file.setup.projector.driver != "none")
        self.scale_button.setEnabled(is_free)
        self.result.setText(" ".join(self._last.lines) if self._last else "")

    def _begin_measuring(self) -> None:
        length_um = self.length.value()

        def measured(start: Point, end: Point) -> None:
            from ...bench.calibrating import scale_from

            self._viewer.use(None)
            self._calibrate(scale_from(length_um, math.dist(start, end)))

        self._viewer.use(Span(f"Drag along the {length_um:g} µm.", "line", measured))

    def _calibrate(self, um_per_px: float | None = None) -> None:
        from ..desk.tasks import Calibrating

        self._last = Calibrating(self._desk.file, um_per_px)
        self._start(self._last)
