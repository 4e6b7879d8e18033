"""Draws, drags and resizes the light with the mouse. The projector follows at once."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from ....drivers.patterns import Pattern
from ....protocols.geometry import Floats, mapped
from .. import theme
from ..desk.desk import Desk
from . import shapes
from .canvas import Point, Sheet, Tool

Light = tuple[Pattern, ...]


class LightEditor(Tool):
    hint = "Drag on empty space to draw. Drag a shape to move it, or its square to resize it."

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._before: Light = ()
        self._resizing = False
        self._selected: int | None = None
        self.to_image: Floats = np.eye(3)
        """From the projector's pixels to those of the image that it is used on."""
        self.kind: shapes.Kind = "Spot"
        self.colour, self.brightness = "white", 1.0
        self.undone: list[Light] = []
        self.done: list[Light] = []

    @property
    def selected(self) -> Pattern | None:
        light, index = self._desk.light, self._selected
        return light[index] if index is not None and index < len(light) else None

    def replace(self, light: Sequence[Pattern]) -> None:
        before = self._desk.light
        self._desk.show(light)
        self._remember(before)

    def delete(self) -> None:
        if self.selected:
            self.replace([shape for index, shape in enumerate(self._desk.light) if index != self._selected])
            self._selected = None

    def restyle(self, colour: str, brightness: float) -> None:
        self.colour, self.brightness = colour, brightness
        if shape := self.selected:
            changed = shape.model_copy(update={"colour": colour, "brightness": brightness})
            self.replace(self._with(self._desk.light, changed))

    def undo(self) -> None:
        self._step(self.done, self.undone)

    def redo(self) -> None:
        self._step(self.undone, self.done)

    def click(self, point: Point) -> None:
        place = self._in_projector(point)
        under = (index for index, shape in enumerate(self._desk.light) if shapes.holds(shape, place))
        self._selected = max(under, default=None)

    def grab(self, point: Point, reach_px: float) -> bool:
        self._before, handle = self._desk.light, self._handle()
        self._resizing = handle is not None and bool(np.hypot(*np.subtract(handle, point)) <= reach_px)
        if not self._resizing:
            self.click(point)
        if self._selected is None:
            self._selected = len(self._before)
        return True

    def drag(self, start: Point, point: Point, done: bool) -> None:
        start, point, index = self._in_projector(start), self._in_projector(point), self._selected or 0
        if index == len(self._before):
            shape = shapes.drawn(self.kind, start, point, self.colour, self.brightness)
        elif self._resizing:
            shape = shapes.resized(self._before[index], point)
        else:
            shape = shapes.moved(self._before[index], start, point)
        self._desk.show(self._with(self._before, shape))
        if done:
            self._remember(self._before)

    def paint(self, sheet: Sheet) -> None:
        if (shape := self.selected) and (handle := self._handle()):
            sheet.pen(theme.YELLOW)
            sheet.outline(mapped(self.to_image, shapes.outline(shape)))
            corner = QPointF(5, 5)
            sheet.painter.fillRect(
                QRectF(sheet.at(*handle) - corner, sheet.at(*handle) + corner), QColor(theme.YELLOW)
            )

    def _with(self, light: Light, shape: Pattern) -> Light:
        index = self._selected or 0
        return (*light[:index], shape, *light[index + 1 :])

    def _remember(self, before: Light) -> None:
        if before != self._desk.light:
            self.done.append(before)
            self.undone.clear()

    def _step(self, back: list[Light], forth: list[Light]) -> None:
        if back:
            now = self._desk.light
            self._desk.show(back[-1])
            back.pop()
            forth.append(now)

    def _handle(self) -> Point | None:
        if not (shape := self.selected):
            return None
        x_px, y_px = mapped(self.to_image, np.array([shapes.handle(shape)]))[0]
        return x_px, y_px

    def _in_projector(self, point: Point) -> Point:
        x_px, y_px = mapped(np.linalg.inv(self.to_image), np.array([point]))[0].tolist()
        return x_px, y_px
