"""Takes the lighting out of a cell's patches, and describes what is left ring by ring."""

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..patch import MIDDLE, RADIUS, SIDE, Floats

Waves = NDArray[np.complex64]
"""Indexed by order, frame and ring. Spinning by an angle multiplies order m by exp(-i m angle)."""

RING_RADII = np.linspace(1.5, 1.19 * RADIUS, 12)
ORDERS = np.arange(1, 13)

LIGHT_WIDTH = 0.22 * RADIUS
"""Whatever is smoother than this is taken for lighting; granules are finer."""
_AXIS = np.arange(SIDE)
_BLUR = np.exp(-0.5 * ((_AXIS[:, None] - _AXIS) / LIGHT_WIDTH) ** 2).astype(np.float32)
_BLUR /= _BLUR.sum(axis=1, keepdims=True)

_SPOKES = 40
_ANGLES = np.arange(_SPOKES) * 2 * np.pi / _SPOKES
_X = (MIDDLE + np.outer(RING_RADII, np.cos(_ANGLES))).ravel()
_Y = (MIDDLE + np.outer(RING_RADII, np.sin(_ANGLES))).ravel()
_CORNER = (_Y.astype(int) * SIDE + _X.astype(int)).astype(np.uint32)
_RIGHT, _DOWN = (_X % 1).astype(np.float32), (_Y % 1).astype(np.float32)
_FOURIER = np.ascontiguousarray(np.exp(-1j * np.outer(_ANGLES, ORDERS)) / _SPOKES, np.complex64).view(
    np.float32
)
# By the root of its length, a ring counts for its area. A short ring holds no high orders.
_RING_WEIGHT = (np.sqrt(RING_RADII) * (ORDERS[:, None] <= 2 * RING_RADII)).astype(np.float32)


@kernel
def _contrast(patches: Floats, blur: Floats, blur_across: Floats) -> Floats:
    detail = np.empty_like(patches)
    half, light = np.empty((SIDE, SIDE), np.float32), np.empty((SIDE, SIDE), np.float32)
    for frame in range(len(patches)):
        np.dot(np.dot(blur, patches[frame], half), blur_across, light)
        seen, lit, out = patches[frame].ravel(), light.ravel(), detail[frame].ravel()
        total = np.float32(0)
        for at in range(len(lit)):
            total += abs(lit[at])
        # The floor keeps the noise of a dark background from being blown up.
        floor = np.float32(0.2 * total / len(lit) + 1e-20)
        for at in range(len(lit)):
            out[at] = (seen[at] - lit[at]) / (abs(lit[at]) + floor)
    return detail


def detail_of(patches: Floats) -> Floats:
    """Contrast against the local brightness, in which flicker and uneven light cancel."""
    return _contrast(patches, _BLUR, _BLUR.T.copy())


@kernel
def _ring_series(pictures: Floats, fourier: Floats) -> Waves:
    waves = np.empty((len(ORDERS), len(pictures), len(RING_RADII)), np.complex64)
    rings = np.empty((len(RING_RADII), _SPOKES), np.float32)
    series, samples = np.empty((len(RING_RADII), 2 * len(ORDERS)), np.float32), rings.ravel()
    for frame in range(len(pictures)):
        here = pictures[frame]
        right, below, across = here[1:], here[SIDE:], here[SIDE + 1 :]
        for at in range(len(_CORNER)):
            corner = _CORNER[at]
            top = here[corner] + _RIGHT[at] * (right[corner] - here[corner])
            bottom = below[corner] + _RIGHT[at] * (across[corner] - below[corner])
            samples[at] = top + _DOWN[at] * (bottom - top)
        np.dot(rings, fourier, series)
        for order in range(len(ORDERS)):
            for ring in range(len(RING_RADII)):
                weight = _RING_WEIGHT[order, ring]
                waves[order, frame, ring] = complex(
                    weight * series[ring, 2 * order], weight * series[ring, 2 * order + 1]
                )
    return waves


def waves_of(detail: Floats) -> Waves:
    """The Fourier series round each ring. Order 0, the same at every angle, is left out."""
    return _ring_series(detail.reshape(len(detail), -1), _FOURIER)
