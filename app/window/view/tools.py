"""Tools that take one click or one drag on the image."""

from collections.abc import Callable
from typing import Literal

from PySide6.QtCore import QRectF, Qt

from .. import theme
from .canvas import Point, Sheet, Tool


class Click(Tool):
    def __init__(self, hint: str, act: Callable[[Point], object]) -> None:
        self.hint, self._act = hint, act

    def click(self, point: Point) -> None:
        self._act(point)


class Span(Tool):
    """A drag, which is shown as a figure while it lasts. A click is a drag of no length."""

    def __init__(
        self, hint: str, figure: Literal["circle", "box", "line"], act: Callable[[Point, Point], object]
    ) -> None:
        self.hint, self._figure, self._act = hint, figure, act
        self._ends: tuple[Point, Point] | None = None

    def click(self, point: Point) -> None:
        self._act(point, point)

    def grab(self, point: Point, reach_px: float) -> bool:
        return True

    def drag(self, start: Point, point: Point, done: bool) -> None:
        self._ends = None if done else (start, point)
        if done:
            self._act(start, point)

    def paint(self, sheet: Sheet) -> None:
        if not self._ends:
            return
        start, end = (sheet.at(*point) for point in self._ends)
        sheet.pen(theme.YELLOW, 2, Qt.PenStyle.DashLine)
        if self._figure == "circle":
            radius = abs(complex((end - start).x(), (end - start).y()))
            sheet.painter.drawEllipse(start, radius, radius)
        elif self._figure == "box":
            sheet.painter.drawRect(QRectF(start, end))
        else:
            sheet.painter.drawLine(start, end)
