"""What is painted over the camera's image."""

import math
import textwrap
from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt

from ....analysis.results import Rotation, Sighting
from ....drivers.patterns import Pattern
from ....protocols.geometry import Floats, mapped
from .. import theme
from . import shapes
from .canvas import Sheet

_SENSES = {"cw": " ↻", "ccw": " ↺", None: ""}
_LOOKS = {
    "rotating": (theme.SKY, Qt.PenStyle.SolidLine),
    "still": (theme.WHITE, Qt.PenStyle.SolidLine),
    "unmeasurable": (theme.ORANGE, Qt.PenStyle.DashLine),
    None: (theme.WHITE, Qt.PenStyle.DotLine),
}
_MOST_LABELS = 100
_REASON_LETTERS = 26
_BAR_PX = 140
_ARROW_S, _BARB_PX = 0.2, 4


def paint_cells(sheet: Sheet, sightings: Sequence[Sighting], selected: int | None) -> None:
    placed = ((each, sheet.at(each.x_px, each.y_px)) for each in sightings)
    in_sight = [(each, centre) for each, centre in placed if sheet.area.contains(centre)]
    for (cell, _, _, radius_px, rotation), centre in in_sight:
        colour, style = _LOOKS[rotation.verdict if rotation else None]
        radius = radius_px * sheet.zoom + 2
        sheet.pen(colour, 2, style)
        sheet.painter.drawEllipse(centre, radius, radius)
        if cell == selected:
            sheet.pen(theme.YELLOW, 3)
            sheet.painter.drawEllipse(centre, radius + 5, radius + 5)
        if len(in_sight) <= _MOST_LABELS or cell == selected:
            sheet.label(f"#{cell} {_in_short(rotation)}", centre + QPointF(0, radius + 2), colour)


def _in_short(rotation: Rotation | None) -> str:
    if rotation is None:
        return "…"
    if rotation.verdict == "unmeasurable":
        return "? " + "\n".join(textwrap.wrap(rotation.reason, _REASON_LETTERS, max_lines=2, placeholder="…"))
    if rotation.verdict == "still":
        return "still"
    return f"{rotation.rpm:.1f} rpm{_SENSES[rotation.direction]}"


def paint_light(sheet: Sheet, light: Sequence[Pattern], to_image: Floats) -> None:
    sheet.pen(theme.PURPLE, 2, Qt.PenStyle.DashDotLine)
    for shape in light:
        sheet.outline(mapped(to_image, shapes.outline(shape)))


def paint_flow(sheet: Sheet, flow: Floats) -> None:
    """An arrow is the way that its block goes in _ARROW_S."""
    lines = []
    for x_px, y_px, *velocity in flow.tolist():
        way = complex(*velocity) * _ARROW_S * sheet.zoom
        if abs(way) >= _BARB_PX:
            tail = sheet.at(x_px, y_px)
            tip = tail + QPointF(way.real, way.imag)
            barbs = (way / abs(way) * _BARB_PX * turn for turn in (-1 + 0.6j, -1 - 0.6j))
            lines += [QLineF(tail, tip), *(QLineF(tip, tip + QPointF(b.real, b.imag)) for b in barbs)]
    sheet.pen(theme.YELLOW, 1)
    sheet.painter.drawLines(lines)
    sheet.label(
        f"Arrows: {_ARROW_S:g} s of motion", sheet.area.bottomRight() - QPointF(4, 44), theme.YELLOW, 1, 1
    )


def paint_predicted(sheet: Sheet, ahead_s: float) -> None:
    sheet.pen(theme.ORANGE, 8, Qt.PenStyle.DashLine)
    sheet.painter.drawRect(sheet.area.adjusted(4, 4, -4, -4))
    text = f"PREDICTED: no frame for {1e3 * ahead_s:.0f} ms"
    sheet.label(text, QPointF(sheet.area.center().x(), 10), theme.ORANGE)


def paint_scale_bar(sheet: Sheet, um_per_px: float | None) -> None:
    most = _BAR_PX / sheet.zoom * (um_per_px or 1)
    decade = 10 ** math.floor(math.log10(most))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= most * (1 + 1e-9))
    width = length / most * _BAR_PX
    bar = QRectF(sheet.area.width() - width - 14, sheet.area.height() - 14, width, 5)
    sheet.painter.fillRect(bar.adjusted(-2, -2, 2, 2), Qt.GlobalColor.black)
    sheet.painter.fillRect(bar, Qt.GlobalColor.white)
    text = f"{length:g} {'µm' if um_per_px else 'px'}"
    sheet.label(text, QPointF(bar.center().x(), bar.top() - 3), theme.WHITE, down=1)
