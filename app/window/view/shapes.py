"""The geometry of editing a pattern with the mouse, in the projector's pixels."""

import cmath
import math
from typing import Literal

import numpy as np

from ....drivers.patterns import Bar, Grid, Pattern, Picture, Polygon, RectangularFrame, Ring, Spot
from ....drivers.raster import half_size_px
from ....protocols.geometry import Floats

Kind = Literal["Spot", "Ring", "Bar", "Frame", "Grid"]
Point = tuple[float, float]

_LEAST_PX, _MOST_PX = 1.0, 1e5
_LINE_SHARE = 0.25
_CAGES = 3
_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)


def drawn(kind: Kind, start: Point, end: Point, colour: str, brightness: float) -> Pattern:
    """A round one is drawn from its centre, any other from corner to corner."""
    (x0, y0), (x1, y1) = np.clip([start, end], -_MOST_PX, _MOST_PX).tolist()
    if kind in ("Spot", "Ring"):
        radius_px = _length(math.dist((x0, y0), (x1, y1)))
        spot = Spot(
            x_px=round(x0, 1), y_px=round(y0, 1), radius_px=radius_px, colour=colour, brightness=brightness
        )
        common = spot.model_dump(exclude={"shape"})
        return spot if kind == "Spot" else Ring(**common, line_px=_length(_LINE_SHARE * radius_px))
    width_px, height_px = _length(x1 - x0), _length(y1 - y0)
    centre = {"x_px": round((x0 + x1) / 2, 1), "y_px": round((y0 + y1) / 2, 1)}
    common = {**centre, "colour": colour, "brightness": brightness}
    if kind == "Bar":
        return Bar(**common, width_px=width_px, height_px=height_px)
    shorter_px = min(width_px, height_px)
    if kind == "Frame":
        line_px = _length(_LINE_SHARE * shorter_px / 2)
        return RectangularFrame(**common, width_px=width_px, height_px=height_px, line_px=line_px)
    pitch_px = _length(shorter_px / _CAGES)
    columns, rows = (min(max(round(side / pitch_px), 1), 100) for side in (width_px, height_px))
    return Grid(**common, columns=columns, rows=rows, pitch_px=pitch_px, line_px=_length(pitch_px / 6))


def moved(shape: Pattern, start: Point, end: Point) -> Pattern:
    place = np.clip(np.add((shape.x_px, shape.y_px), np.subtract(end, start)), -_MOST_PX, _MOST_PX)
    return shape.model_copy(update=dict(zip(("x_px", "y_px"), place.round(1).tolist(), strict=True)))


def resized(shape: Pattern, handle_to: Point) -> Pattern:
    """About its centre."""
    own = _own(shape, handle_to)
    factor = _length(abs(own)) / max(abs(_own(shape, handle(shape))), _LEAST_PX)
    match shape:
        case Spot() | Ring():
            changes = {"radius_px": _length(abs(own))}
        case Bar() | RectangularFrame():
            changes = {"width_px": _length(2 * own.real), "height_px": _length(2 * own.imag)}
        case Polygon():
            changes = {"corners_px": tuple((x * factor, y * factor) for x, y in shape.corners_px)}
        case Grid():
            changes = {
                "pitch_px": _length(shape.pitch_px * factor),
                "line_px": _length(shape.line_px * factor),
            }
        case Picture():
            changes = {"scale": shape.scale * factor}
    return shape.model_copy(update=changes)


def holds(shape: Pattern, point: Point) -> bool:
    own, (half_u, half_v) = _own(shape, point), half_size_px(shape)
    if isinstance(shape, Spot | Ring):
        return abs(own) <= half_u
    return abs(own.real) <= half_u and abs(own.imag) <= half_v


def handle(shape: Pattern) -> Point:
    half_u, half_v = half_size_px(shape)
    x_px, y_px = _placed(shape, np.array([complex(half_u, 0 if isinstance(shape, Spot | Ring) else half_v)]))[
        0
    ]
    return x_px, y_px


def outline(shape: Pattern) -> Floats:
    half_u, half_v = half_size_px(shape)
    if isinstance(shape, Spot | Ring):
        return _placed(shape, half_u * _CIRCLE)
    if isinstance(shape, Polygon):
        return _placed(shape, np.array(shape.corners_px) @ (1, 1j))
    return _placed(shape, half_u * np.array([-1, 1, 1, -1]) + 1j * half_v * np.array([-1, -1, 1, 1]))


def _own(shape: Pattern, point: Point) -> complex:
    return (complex(*point) - complex(shape.x_px, shape.y_px)) * cmath.rect(1, -math.radians(shape.angle_deg))


def _placed(shape: Pattern, own: np.ndarray) -> Floats:
    points = own * cmath.rect(1, math.radians(shape.angle_deg)) + complex(shape.x_px, shape.y_px)
    return np.column_stack([points.real, points.imag])


def _length(value_px: float) -> float:
    return round(min(max(abs(value_px), _LEAST_PX), _MOST_PX), 1)
