"""Draws patterns into pixels, for the projector and the simulator alike.

A pixel is lit when its centre lies in the shape. Edges are not smoothed: a grey pixel would be a
weaker electrode, which nobody asked for.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .patterns import COLOURS, Bar, Grid, Motion, Pattern, Picture, Polygon, RectangularFrame, Ring, Spot

Coordinates = NDArray[np.floating]
Mask = NDArray[np.bool_]

# Pixel centres are moved by this much, so that one exactly on an edge falls to the same side at every
# angle, and a bar 10 px wide lights 10 pixels wherever it lies.
_TIE_BREAK_PX = 1e-6


class Pose(NamedTuple):
    x_px: float
    y_px: float
    angle_deg: float
    scale: float


def rasterise(
    patterns: Sequence[Pattern], size_px: tuple[int, int], elapsed_s: float = 0.0
) -> NDArray[np.uint8]:
    """The light `elapsed_s` after it was shown, as rows by columns by RGB. The size is (width, height)."""
    canvas = np.zeros((size_px[1], size_px[0], 3), np.uint8)
    for pattern in patterns:
        _draw(canvas, pattern, pose_at(pattern, elapsed_s))
    return canvas


def is_moving(patterns: Sequence[Pattern], elapsed_s: float = 0.0) -> bool:
    """Whether the light will still change after `elapsed_s`."""
    motions = (pattern.motion for pattern in patterns if pattern.motion)
    return any(m.duration_s is None or m.then != "stay" or elapsed_s < m.duration_s for m in motions)


def pose_at(pattern: Pattern, elapsed_s: float) -> Pose:
    """Where a pattern's motion has taken it."""
    motion = pattern.motion
    if motion is None:
        return Pose(pattern.x_px, pattern.y_px, pattern.angle_deg, 1.0)
    moved_s = _progress_s(motion, max(elapsed_s, 0.0))
    turned_deg = motion.turn_deg_per_s * moved_s
    centre = complex(pattern.x_px, pattern.y_px)
    pivot = complex(*motion.pivot_px) if motion.pivot_px else centre
    centre = pivot + (centre - pivot) * cmath.rect(1, math.radians(turned_deg))
    centre += complex(motion.vx_px_per_s, motion.vy_px_per_s) * moved_s
    scale = max(1 + motion.growth_per_s * moved_s, 0.0)
    return Pose(centre.real, centre.imag, pattern.angle_deg + turned_deg, scale)


def _progress_s(motion: Motion, elapsed_s: float) -> float:
    if motion.duration_s is None:
        return elapsed_s
    if motion.then == "repeat":
        return elapsed_s % motion.duration_s
    if motion.then == "reverse":
        return motion.duration_s - abs(elapsed_s % (2 * motion.duration_s) - motion.duration_s)
    return min(elapsed_s, motion.duration_s)


def _draw(canvas: NDArray[np.uint8], pattern: Pattern, pose: Pose) -> None:
    cos, sin = math.cos(math.radians(pose.angle_deg)), math.sin(math.radians(pose.angle_deg))
    half_u, half_v = (pose.scale * half for half in half_size_px(pattern))
    columns = _span(pose.x_px, abs(cos) * half_u + abs(sin) * half_v, canvas.shape[1])
    rows = _span(pose.y_px, abs(sin) * half_u + abs(cos) * half_v, canvas.shape[0])
    if not columns or not rows or pose.scale == 0:
        return
    x = (np.arange(columns.start, columns.stop)[None, :] - pose.x_px + _TIE_BREAK_PX) / pose.scale
    y = (np.arange(rows.start, rows.stop)[:, None] - pose.y_px + _TIE_BREAK_PX / math.pi) / pose.scale
    # Upright shapes keep one row and one column of coordinates, which is many times faster.
    u, v = (x, y) if pose.angle_deg == 0 else (cos * x + sin * y, cos * y - sin * x)
    window = canvas[rows.start : rows.stop, columns.start : columns.stop]
    colour = np.array(list(bytes.fromhex(COLOURS.get(pattern.colour, pattern.colour)[1:])))
    colour = colour * pattern.brightness
    if isinstance(pattern, Picture):
        _paste(window, pattern.pixels(), u / pattern.scale, v / pattern.scale, colour / 255)
    else:
        lit = np.broadcast_to(_covers(pattern, u, v), window.shape[:2])
        for channel, level in enumerate(np.rint(colour).astype(np.uint8)):
            np.copyto(window[..., channel], level, where=lit)


def _span(centre_px: float, reach_px: float, size_px: int) -> range:
    return range(max(math.floor(centre_px - reach_px), 0), min(math.ceil(centre_px + reach_px) + 1, size_px))


def half_size_px(pattern: Pattern) -> tuple[float, float]:
    match pattern:
        case Spot() | Ring():
            return pattern.radius_px, pattern.radius_px
        case Bar() | RectangularFrame():
            return pattern.width_px / 2, pattern.height_px / 2
        case Polygon():
            return max(abs(x) for x, _ in pattern.corners_px), max(abs(y) for _, y in pattern.corners_px)
        case Grid(pitch_px=pitch_px, line_px=line_px):
            return (pattern.columns * pitch_px + line_px) / 2, (pattern.rows * pitch_px + line_px) / 2
        case Picture():
            height_px, width_px = pattern.pixels().shape[:2]
            return width_px * pattern.scale / 2, height_px * pattern.scale / 2


def _covers(
    pattern: Spot | Ring | Bar | RectangularFrame | Polygon | Grid, u: Coordinates, v: Coordinates
) -> Mask:
    """Which points, in the pattern's own axes, are lit."""
    half_u, half_v = half_size_px(pattern)
    match pattern:
        case Spot():
            return _in_disc(u, v, half_u)
        case Ring():
            return _in_disc(u, v, half_u) & ~_in_disc(u, v, max(half_u - pattern.line_px, 0))
        case Bar():
            return _in_box(u, v, half_u, half_v)
        case RectangularFrame(line_px=line_px):
            return _in_box(u, v, half_u, half_v) & ~_in_box(u, v, half_u - line_px, half_v - line_px)
        case Polygon():
            return _in_polygon(u, v, pattern.corners_px)
        case Grid(of="dots", pitch_px=pitch_px):
            to_u, to_v = _to_nearest(u, pattern.columns, pitch_px), _to_nearest(v, pattern.rows, pitch_px)
            return _in_disc(to_u, to_v, pattern.line_px / 2)
        case Grid(pitch_px=pitch_px):
            on_column = abs(_to_nearest(u, pattern.columns + 1, pitch_px)) < pattern.line_px / 2
            on_row = abs(_to_nearest(v, pattern.rows + 1, pitch_px)) < pattern.line_px / 2
            return (on_column | on_row) & _in_box(u, v, half_u, half_v)


def _in_disc(u: Coordinates, v: Coordinates, radius_px: float) -> Mask:
    return u * u + v * v < radius_px**2


def _in_box(u: Coordinates, v: Coordinates, half_u: float, half_v: float) -> Mask:
    return (abs(u) < half_u) & (abs(v) < half_v)


def _in_polygon(u: Coordinates, v: Coordinates, corners: Sequence[tuple[float, float]]) -> Mask:
    """By the even-odd rule. OpenCV's fillPoly would light every pixel that an edge touches."""
    inside = np.zeros(np.broadcast_shapes(u.shape, v.shape), bool)
    for (u0, v0), (u1, v1) in zip(corners, [*corners[1:], corners[0]], strict=True):
        if v0 != v1:
            inside ^= ((v0 > v) != (v1 > v)) & (u < u0 + (v - v0) * (u1 - u0) / (v1 - v0))
    return inside


def _to_nearest(u: Coordinates, count: int, pitch_px: float) -> Coordinates:
    """The way from the nearest of `count` evenly spaced marks centred on 0."""
    place = u / pitch_px + (count - 1) / 2
    return (place - np.clip(np.rint(place), 0, count - 1)) * pitch_px


def _paste(
    window: NDArray[np.uint8], rgba: NDArray[np.uint8], u: Coordinates, v: Coordinates, tint: Coordinates
) -> None:
    height_px, width_px = rgba.shape[:2]
    columns = np.clip(np.floor(u + width_px / 2), 0, width_px - 1).astype(np.intp)
    rows = np.clip(np.floor(v + height_px / 2), 0, height_px - 1).astype(np.intp)
    source = rgba[rows, columns].astype(np.float32)
    opacity = source[..., 3:] / 255 * _in_box(u, v, width_px / 2, height_px / 2)[..., None]
    window[:] = np.rint(opacity * source[..., :3] * tint.astype(np.float32) + (1 - opacity) * window)
