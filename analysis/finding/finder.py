"""Chooses the cells among a frame's outlines, which also hold granules, halos, clusters and light."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import NDArray

from ..results import Mark
from .appearance import edge_of, has_texture, profile_of, rim_radius_px
from .blobs import blobs_in
from .outlines import Outline, outlines_in
from .pyramid import Level, levels_of

_SMALLEST_EDGE_PX, _SMALLEST_RADIUS_PX = 4.8, 5.8
"""Cells are 14 px across or more; smaller things are dust. The inner edge of a rim lies further in."""
_LARGEST_RADIUS_PX = 130
_SMALLEST_RIM_PX = 7.0
_ROUGHLY_ROUND = 0.62
_ROUND = 0.76
_CLEARLY_ROUND = 0.85
_CIRCULAR = 0.92
_FAINTEST = 0.15
_BOLD = 12.0


class Find(NamedTuple):
    mark: Mark
    certain: bool
    """False for a shape that could as well be debris: it counts as a cell only once it is seen to turn."""
    bold: bool
    """True for an outline too strong for a blotch. If it has a cell's texture, it counts even when still."""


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
    """The roundish outlines within another, strongest first."""
    return [
        inner
        for inner in outlines
        if abs(inner.x_px - outer.x_px) < outer.radius_px
        and apart_px(inner, outer) < outer.radius_px
        and inner.radius_px < 1.15 * outer.radius_px
        and inner.roundness > 0
        and inner is not outer
    ]


def _is_better(inner: Outline, outer: Outline) -> bool:
    """True if the inner outline is the cell, and the outer its halo, or the cell with something attached."""
    size, strength = inner.radius_px / outer.radius_px, inner.strength / outer.strength
    if inner.roundness < _ROUND:
        return False
    if strength > (1.0 if size > 0.72 else 2.2 if size > 0.5 else 4.5):
        return True
    if outer.roundness >= _ROUND or strength < 0.35:
        return False
    # A ragged cell often has a round core in its middle.
    is_core = apart_px(inner, outer) < 0.25 * outer.radius_px
    return size > (0.7 if inner.roundness < _CIRCULAR else 0.55 if is_core else 0.3)


def _is_cluster(outer: Outline, held: Sequence[Outline]) -> bool:
    members = [
        inner
        for inner in _without_overlaps([each for each in held if each.radius_px < 0.8 * outer.radius_px])
        if inner.strength > 0.35 * outer.strength
        and inner.radius_px > 0.25 * outer.radius_px
        and apart_px(inner, outer) > 0.3 * outer.radius_px
    ]
    if len(members) < 2 or outer.roundness > _CIRCULAR or max(each.roundness for each in members) < _ROUND:
        return False
    covered = sum(inner.radius_px**2 for inner in members) / outer.radius_px**2
    return covered > (0.4 if outer.roundness >= _ROUND else 0.25)


def _is_cell(image: NDArray, levels: Sequence[Level], outline: Outline, held: Sequence[Outline]) -> bool:
    """A trap of light holds a cell on a plain ground; a cell holds its nucleus in textured plasma."""
    inners = {
        inner: edge_of(profile_of(image, inner), inner)
        for inner in held
        if inner.roundness >= _ROUND and inner.radius_px < 0.8 * outline.radius_px
    }
    cells = [inner for inner, edge in inners.items() if edge != "step" or has_texture(levels, inner, [])]
    edge = edge_of(profile_of(image, outline), outline)
    rimmed = [
        cell for cell in cells if inners[cell] in ("dark rim", "halo") and cell.roundness > _CLEARLY_ROUND
    ]
    largest = (
        max((cell.radius_px for cell in rimmed if cell.radius_px > _SMALLEST_RIM_PX), default=0)
        / outline.radius_px
    )
    # The dark rim of a cell that nearly fills a trap is also seen as the trap's.
    if largest > (0.55 if edge == "dark rim" else 0.15):
        return False
    if outline.radius_px > 0.39 * min(image.shape):
        return True  # A close crop shows no ground to compare with.
    if any(cell.radius_px > 0.45 * outline.radius_px for cell in cells):
        # There is no room beside it to look for texture.
        return edge in ("dark rim", "halo") or has_texture(levels, outline, [])
    return (edge != "step" and not cells) or has_texture(levels, outline, cells)


def _judge(image: NDArray, levels: Sequence[Level], outline: Outline, held: Sequence[Outline]) -> Find | None:
    if _is_cluster(outline, held) or any(
        _is_better(inner, outline) and _is_cell(image, levels, inner, []) for inner in held
    ):
        return None
    if not _is_cell(image, levels, outline, held):
        return None
    is_round = outline.roundness >= _ROUND
    radius_px = rim_radius_px(profile_of(image, outline), outline) if is_round else outline.radius_px
    if not _SMALLEST_RADIUS_PX <= radius_px <= _LARGEST_RADIUS_PX:
        return None
    traced = outline.roundness > 0 or any(inner.radius_px > 0.4 * outline.radius_px for inner in held)
    bold = traced and outline.strength > _BOLD * levels[0].clutter
    return Find(Mark(outline.x_px, outline.y_px, radius_px), certain=is_round, bold=bold)


def _choose(image: NDArray, levels: Sequence[Level], outlines: Sequence[Outline]) -> dict[Outline, Find]:
    """From the largest down, take each outline that is neither light nor a mere surround."""
    finds: dict[Outline, Find] = {}
    for outline in sorted(outlines, key=lambda each: -each.radius_px):
        is_free = not any(overlap(outline, other) for other in finds)
        if is_free and (find := _judge(image, levels, outline, _held_by(outline, outlines))):
            finds[outline] = find
    return finds


def find_cells(image: NDArray) -> list[Find]:
    """The cells that lie wholly in the frame, from the top down."""
    levels = list(levels_of(image))
    found = [each for level in levels for each in (*outlines_in(level, _ROUGHLY_ROUND), *blobs_in(level))]
    outlines = sorted(
        (each for each in found if each.radius_px >= _SMALLEST_EDGE_PX), key=lambda each: -each.strength
    )
    finds = _choose(image, levels, outlines)
    # Beside clear cells, a faint and ragged outline is a blotch on the chip.
    faintest = _FAINTEST * max(
        (outline.strength for outline, find in finds.items() if find.certain), default=0
    )
    blotches = {each for each in outlines if each.strength < faintest and each.roundness < _CIRCULAR}
    if blotches & finds.keys():
        finds = _choose(image, levels, [each for each in outlines if each not in blotches])
    return sorted(finds.values(), key=lambda find: (find.mark.y_px, find.mark.x_px))
