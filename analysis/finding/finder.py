"""Chooses the cells among a frame's outlines, which also hold granules, halos, clusters and light."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import NDArray

from ..results import Mark
from .appearance import is_light, look_at, rim_radius_px
from .blobs import blobs_in
from .outlines import Outline, outlines_in
from .pyramid import levels_of

_SMALLEST_RADIUS_PX = 5.8
"""Cells are 14 px across or more; smaller things are dust."""
_ROUGHLY_ROUND = 0.62
_ROUND = 0.76
_CIRCULAR = 0.92


class Find(NamedTuple):
    mark: Mark
    certain: bool
    """False for a shape that could as well be debris: it counts as a cell only once it is seen to turn."""


def apart_px(one: Outline | Mark, other: Outline | Mark) -> float:
    return math.hypot(one.x_px - other.x_px, one.y_px - other.y_px)


def overlap(one: Outline | Mark, other: Outline | Mark) -> bool:
    """True if they share too much to be two cells that touch."""
    small_px, large_px = sorted((one.radius_px, other.radius_px))
    return apart_px(one, other) < large_px + 0.2 * small_px


def _without_overlaps(outlines: Sequence[Outline]) -> list[Outline]:
    kept: list[Outline] = []
    for outline in outlines:
        if not any(overlap(outline, other) for other in kept):
            kept.append(outline)
    return kept


def _held_by(outer: Outline, outlines: Sequence[Outline]) -> list[Outline]:
    """The round outlines within another that are too large to be its granules, strongest first."""
    return _without_overlaps(
        [
            inner
            for inner in outlines
            if apart_px(inner, outer) < outer.radius_px
            and 0.15 * outer.radius_px < inner.radius_px < 1.15 * outer.radius_px
            and inner.roundness >= _ROUND
            and inner is not outer
        ]
    )


def _only_surrounds(outer: Outline, held: Sequence[Outline]) -> bool:
    """True for a halo round a cell, a cluster of cells, or a poorer tracing of the same cell."""
    for inner in held:
        size, strength = inner.radius_px / outer.radius_px, inner.strength / outer.strength
        if strength > (1.0 if size > 0.72 else 2.2 if size > 0.5 else 6.0):
            return True
        if (
            outer.roundness < _ROUND
            and strength > 0.5
            and size > (0.45 if inner.roundness > _CIRCULAR else 0.7)
        ):
            return True
    cells = [inner for inner in held if inner.strength > 0.6 * outer.strength]
    covered = sum(inner.radius_px**2 for inner in cells) / outer.radius_px**2
    return len(cells) > 1 and covered > 0.4 and outer.roundness < _CIRCULAR


def find_cells(image: NDArray) -> list[Find]:
    """The cells that lie wholly in the frame, in reading order."""
    levels = list(levels_of(image))
    outlines = [
        found for level in levels for found in (*outlines_in(level, _ROUGHLY_ROUND), *blobs_in(level))
    ]
    outlines = sorted((o for o in outlines if o.radius_px >= _SMALLEST_RADIUS_PX), key=lambda o: -o.strength)
    chosen: list[Outline] = []
    finds = []
    for outline in sorted(outlines, key=lambda o: -o.radius_px):
        if any(overlap(outline, other) for other in chosen):
            continue
        held = _held_by(outline, outlines)
        if _only_surrounds(outline, held):
            continue
        look = look_at(image, outline)
        cells = [inner for inner in held if inner.radius_px < 0.72 * outline.radius_px]
        if is_light(look, outline, cells, levels[0].clutter):
            continue
        chosen.append(outline)
        radius_px = rim_radius_px(look, outline) if outline.roundness >= _ROUND else outline.radius_px
        certain = outline.roundness >= _ROUND or bool(held)
        finds.append(Find(Mark(outline.x_px, outline.y_px, radius_px), certain))
    return sorted(finds, key=lambda find: (find.mark.y_px, find.mark.x_px))
