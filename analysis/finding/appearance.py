"""What lies within an outline: a cell or projected light, and where exactly its rim is."""

from collections.abc import Sequence
from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from ..patch import DISTANCE, RADIUS, SIDE, Doubles, Floats, X, Y, cut_patch
from .outlines import Outline

Kind = Literal["light", "rimmed", "rimless"]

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


def kind_of(look: Floats, outline: Outline, held: Sequence[Outline], clutter: float) -> Kind:
    """Projected light has no dark rim, and is plain inside but for the cells that it holds."""
    step_px = outline.radius_px * _WIDENING / RADIUS
    # The corners of a polygon between bars of light reach far into a circle of its area.
    free = (0.75 if outline.roundness > 0.85 else 0.55) > _SHARE
    for cell in held:
        away_px = np.hypot(X * step_px + outline.x_px - cell.x_px, Y * step_px + outline.y_px - cell.y_px)
        free &= away_px > 1.3 * cell.radius_px
    profile = _profile(look)
    values = np.sort(look[free if free.sum() > 20 else _SHARE < 0.75])
    low, inside, high = values[[len(values) // 6, len(values) // 2, -len(values) // 6]]
    outside = profile[(_RING_SHARE > 1.35) & (_RING_SHARE < 1.7)].mean()
    rim = profile[(_RING_SHARE > 0.7) & (_RING_SHARE < 1.35)]
    contrast = max(rim.max(), inside, outside) - min(rim.min(), inside, outside)
    # A ring of light has the same ground on both sides; a phase halo has the darker cell on one.
    has_halo = rim.max() > outside + 0.15 * contrast and inside < outside - 0.12 * contrast
    if has_halo or rim.min() < min(inside, outside) - 0.15 * contrast:
        return "rimmed"
    noise = 0.55 * _NOISE_PER_CLUTTER * clutter / max(step_px, 1.0)
    if (high - low) / 2 < 0.04 * contrast + 1.3 * noise:
        return "light"
    glows = outside < 0.5 * inside
    grain = np.abs(look - cv2.GaussianBlur(look, (0, 0), 1.2))[free]
    return (
        "light"
        if not glows and len(grain) > 20 and np.median(grain) < 0.006 * contrast + 0.6 * noise
        else "rimless"
    )


def rim_radius_px(look: Floats, outline: Outline) -> float:
    """The middle of the rim, of which the outline is the stronger flank."""
    power = np.diff(_profile(look)) ** 2
    share = (_RING_SHARE[1:] + _RING_SHARE[:-1]) / 2
    near = (share > 0.6) & (share < 1.3)
    return outline.radius_px * float(np.average(share[near], weights=power[near] + 1e-20))
