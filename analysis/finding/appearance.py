"""What lies within an outline: a cell or projected light, and where exactly its rim is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..patch import DISTANCE, RADIUS, SIDE, Doubles, Floats, X, Y, cut_patch
from .outlines import Outline

_WIDENING = 1.25
"""The look is this much wider than a patch, to see past a halo."""
_SHARE = DISTANCE * _WIDENING / RADIUS
"""Distance from the centre, as a share of the outline's radius."""
_RING = np.rint(DISTANCE).astype(int).ravel()
_RING_SIZES = np.maximum(np.bincount(_RING), 1)
_RING_SHARE = np.arange(len(_RING_SIZES)) * _WIDENING / RADIUS
_NOISE_PER_CLUTTER = 4.0
"""The noise of a pixel over the slope that it causes at the finest level."""


def look_at(image: NDArray, outline: Outline) -> Floats:
    look = np.empty((SIDE, SIDE), np.float32)
    cut_patch(image, outline.x_px, outline.y_px, outline.radius_px * _WIDENING, look)
    return look


def _profile(look: Floats) -> Doubles:
    return np.bincount(_RING, look.ravel()) / _RING_SIZES


def is_light(look: Floats, outline: Outline, held: Sequence[Outline], clutter: float) -> bool:
    """Projected light is flat inside, but for the cells it holds, and has no dark rim."""
    step_px = outline.radius_px * _WIDENING / RADIUS
    # The corners of a polygon between bars of light reach far into a circle of its area.
    free = (0.75 if outline.roundness > 0.85 else 0.55) > _SHARE
    for cell in held:
        away_px = np.hypot(X * step_px + outline.x_px - cell.x_px, Y * step_px + outline.y_px - cell.y_px)
        free &= away_px > 1.3 * cell.radius_px
    if free.sum() < 20:
        return False
    profile = _profile(look)
    values = np.sort(look[free])
    low, inside, high = values[[len(values) // 6, len(values) // 2, -len(values) // 6]]
    outside = profile[(_RING_SHARE > 1.35) & (_RING_SHARE < 1.7)].mean()
    rim = profile[(_RING_SHARE > 0.7) & (_RING_SHARE < 1.35)]
    contrast = max(rim.max(), inside, outside) - min(rim.min(), inside, outside)
    noise = 0.55 * _NOISE_PER_CLUTTER * clutter / max(step_px, 1.0)
    flat = (high - low) / 2 < 0.04 * contrast + 1.3 * noise
    dark_rim = rim.min() < min(inside, outside) - 0.15 * contrast
    # A ring of light has the same ground on both sides; a phase halo has the cell on one.
    halo = rim.max() > max(inside, outside) + 0.15 * contrast and abs(inside - outside) > 0.12 * contrast
    return bool(flat and not dark_rim and not halo)


def rim_radius_px(look: Floats, outline: Outline) -> float:
    """The middle of the rim, of which the outline is the stronger flank."""
    power = np.diff(_profile(look)) ** 2
    share = (_RING_SHARE[1:] + _RING_SHARE[:-1]) / 2
    near = (share > 0.6) & (share < 1.3)
    return outline.radius_px * float(np.average(share[near], weights=power[near] + 1e-20))
