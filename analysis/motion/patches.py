"""A frame's detail, and the patches of it that stand out from noise."""

import math
from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from ..results import Mark
from .poses import Points
from .warping import Floats, sample

PATCH_PX = 17
RIM_PX = 3  # of the frame, where the filter sees a mirror image
_SMOOTH_PX, _SHADING_PX = 1.0, 4.0
_HALO_RADII, _HALO_PX = 1.25, 6
"""What is hidden about a cell: its halo, and as far as the filter spreads it."""
_LOCAL_PX = 2.0
_OVER_NOISE = 5
DETAILED = 0.62
"""The local squared gradient is then 8 times that of noise alone, which noise all but never reaches."""
_PLAIN_PERCENT = 30
_STEPS = np.arange(PATCH_PX) - PATCH_PX // 2
OFFSETS: Points = (_STEPS + 1j * _STEPS[:, None]).ravel()
"""Of a patch's pixels from its centre."""


def band_of(grey: Floats) -> Floats:
    """The detail, without the noise of single pixels, and without shading, which stays with the lamp."""
    smooth = cv2.GaussianBlur(grey, (0, 0), _SMOOTH_PX)
    return np.asarray(smooth - cv2.GaussianBlur(smooth, (0, 0), _SHADING_PX), np.float32)


def slopes_of(band: Floats) -> Floats:
    slopes = [cv2.Sobel(band, cv2.CV_32F, 1 - axis, axis, ksize=1, scale=0.5) for axis in range(2)]
    return np.dstack(slopes).astype(np.float32, copy=False)


def noise_of(grey: Floats) -> float:
    """The standard deviation of a pixel, from the finest checkering in the frame's plainer parts."""
    curve = np.array([1, -2, 1], np.float32)
    finest = np.abs(cv2.sepFilter2D(grey, -1, curve, curve))
    by_area = cv2.blur(finest, (PATCH_PX, PATCH_PX))[::8, ::8]
    return float(np.percentile(by_area, _PLAIN_PERCENT)) * math.sqrt(math.pi / 2) / 6


def detail_of(band: Floats, noise: float, hidden: Sequence[Mark]) -> Floats:
    """From 0 to 1, how much of the gradient about each pixel is not noise. 0 about the hidden circles."""
    shown = np.zeros(band.shape, np.float32)
    shown[RIM_PX:-RIM_PX, RIM_PX:-RIM_PX] = 1
    for x_px, y_px, radius_px in hidden:
        cv2.circle(shown, (round(x_px), round(y_px)), round(_HALO_RADII * radius_px + _HALO_PX), (0,), -1)
    slopes = slopes_of(band)
    energy = cv2.GaussianBlur(shown * (slopes[..., 0] ** 2 + slopes[..., 1] ** 2), (0, 0), _LOCAL_PX)
    return shown * energy / (energy + np.float32(_OVER_NOISE * _energy_of_noise() * noise**2))


def choose_patches(detail: Floats, about: int) -> Points:
    """The centre of the most detailed patch in each of `about` squares, where that is more than noise."""
    margin = PATCH_PX // 3
    inner = detail[margin:-margin, margin:-margin]
    step = max(PATCH_PX - 5, int(np.sqrt(inner.size / about)))
    rows, columns = -(-np.array(inner.shape) // step)
    squares = np.zeros((rows * step, columns * step), np.float32)
    squares[: inner.shape[0], : inner.shape[1]] = inner
    best = squares.reshape(rows, step, columns, step).swapaxes(1, 2).reshape(rows, columns, -1).argmax(axis=2)
    y, x = (np.indices((rows, columns)) * step + np.divmod(best, step) + margin).reshape(2, -1)
    points = (x + 1j * y)[detail[y, x] > DETAILED]
    # A speck on the line between two squares would count twice.
    is_twin = np.triu(np.abs(points[:, None] - points) < PATCH_PX / 3, 1).any(axis=0)
    return points[~is_twin]


def cut(image: NDArray, places: Points, interpolation: int = cv2.INTER_LINEAR) -> NDArray:
    """The image at a table of places."""
    return sample(image, as_pairs(places), interpolation)


def as_pairs(points: NDArray) -> Floats:
    return points.astype(np.complex64)[..., None].view(np.float32)


@cache
def _energy_of_noise() -> float:
    """The squared gradient that noise of one unit leaves in the band."""
    impulse = np.zeros((65, 65), np.float32)
    impulse[32, 32] = 1
    return float(np.square(slopes_of(band_of(impulse))).sum())
