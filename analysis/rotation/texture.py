"""Takes the lighting out of a cell's patches, and describes what is left ring by ring."""

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..patch import MIDDLE, RADIUS, SIDE, Floats

Waves = NDArray[np.complex64]
"""Indexed by order, frame and ring. Spinning by an angle multiplies order m by exp(-i m angle)."""

RING_RADII = np.linspace(1.5, 1.19 * RADIUS, 12)
ORDERS = np.arange(1, 13)

_LIGHT_WIDTH = 0.22 * RADIUS
"""Whatever is smoother than this is taken for lighting; granules are finer."""
_AXIS = np.arange(SIDE)
_BLUR = np.exp(-0.5 * ((_AXIS[:, None] - _AXIS) / _LIGHT_WIDTH) ** 2).astype(np.float32)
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
_RING_WEIGHT = (np.sqrt(RING_RADII) * (ORDERS[:, None, None] <= 2 * RING_RADII)).astype(np.float32)


def detail_of(patches: Floats) -> Floats:
    """Contrast against the local brightness, in which flicker and uneven light cancel."""
    light = _BLUR @ (patches.reshape(-1, SIDE) @ _BLUR.T).reshape(patches.shape)
    _divide_by_light(patches.reshape(len(patches), -1), light.reshape(len(patches), -1))
    return light


@kernel
def _divide_by_light(patches: Floats, light: Floats) -> None:
    for frame in range(len(patches)):
        total = np.float32(0)
        for at in range(SIDE * SIDE):
            total += abs(light[frame, at])
        # The floor keeps the noise of a dark background from being blown up.
        floor = np.float32(0.2 * total / (SIDE * SIDE) + 1e-20)
        for at in range(SIDE * SIDE):
            light[frame, at] = (patches[frame, at] - light[frame, at]) / (abs(light[frame, at]) + floor)


@kernel
def _sample_rings(pictures: Floats) -> Floats:
    rings = np.empty((len(pictures), len(_CORNER)), np.float32)
    for frame in range(len(pictures)):
        here = pictures[frame]
        right, below, across = here[1:], here[SIDE:], here[SIDE + 1 :]
        for at in range(len(_CORNER)):
            corner = _CORNER[at]
            top = here[corner] + _RIGHT[at] * (right[corner] - here[corner])
            bottom = below[corner] + _RIGHT[at] * (across[corner] - below[corner])
            rings[frame, at] = top + _DOWN[at] * (bottom - top)
    return rings


def waves_of(detail: Floats) -> Waves:
    """The Fourier series round each ring. Order 0, the same at every angle, is left out."""
    rings = _sample_rings(detail.reshape(len(detail), -1))
    waves = (
        (rings.reshape(-1, _SPOKES) @ _FOURIER).view(np.complex64).reshape(len(detail), len(RING_RADII), -1)
    )
    return np.multiply(waves.transpose(2, 0, 1), _RING_WEIGHT, order="C")
