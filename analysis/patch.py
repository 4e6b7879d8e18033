"""The patch: a small square picture centred on a cell and scaled to its radius.

Everything after tracking works on patches, so cost and thresholds do not depend on the cell's size.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .compiled import kernel

Floats = NDArray[np.floating]
"""Single precision: pictures, and what is made from them."""
Doubles = NDArray[np.floating]
"""Double precision: times, angles and positions."""

SIDE = 32
RADIUS = 12.0
"""The cell's radius in samples; the margin holds its halo and any lumps."""
MIDDLE = (SIDE - 1) / 2

Y, X = (np.mgrid[:SIDE, :SIDE] - MIDDLE).astype(np.float32)
DISTANCE = np.hypot(X, Y)


@kernel
def _spline_taps(centre_px: float, step_px: float) -> tuple[NDArray[np.int64], Floats]:
    """Each sample's first pixel, and the weights of the pixels from there on (rows) for each sample.

    The filter is a quadratic B-spline, widened to the step so that large cells do not alias.
    """
    width_px = max(step_px, 1.0)
    firsts = np.empty(SIDE, np.int64)
    weights = np.empty((3 * math.ceil(width_px) + 2, SIDE), np.float32)
    starts, totals = len(weights) - 2, len(weights) - 1
    for sample in range(SIDE):
        at_px = centre_px + (sample - MIDDLE) * step_px
        firsts[sample] = math.ceil(at_px - 1.5 * width_px)
        weights[starts, sample], weights[totals, sample] = firsts[sample] - at_px, 0
    zero, half, three, scale = np.float32(0), np.float32(0.5), np.float32(3), np.float32(1 / width_px)
    for tap in range(starts):
        for sample in range(SIDE):
            away = abs(weights[starts, sample] + np.float32(tap)) * scale
            outer, inner = max(three * half - away, zero), max(half - away, zero)
            weights[tap, sample] = outer * outer - three * inner * inner
            weights[totals, sample] += weights[tap, sample]
    for tap in range(starts):
        for sample in range(SIDE):
            weights[tap, sample] /= weights[totals, sample]
    return firsts, weights[:starts]


@kernel
def cut_patch(image: NDArray, x_px: float, y_px: float, radius_px: float, patch: Floats) -> None:
    """Fill `patch` from around a point. Beyond the frame, its edge is repeated."""
    bottom, right = image.shape[0] - 1, image.shape[1] - 1
    tops, down = _spline_taps(y_px, radius_px / RADIUS)
    lefts, across = _spline_taps(x_px, radius_px / RADIUS)
    # A whole number of vector lanes wide, where the frame allows.
    width = min((lefts[-1] + len(across) - lefts[0] + 31) // 32 * 32, right + 1)
    left = min(max(lefts[0], 0), right + 1 - width)
    strip = np.zeros((SIDE, width), np.float32)
    for sample in range(SIDE):
        for tap in range(0, len(down), 3):
            row = tops[sample] + tap
            first, second = np.uint64(min(max(row, 0), bottom)), np.uint64(min(max(row + 1, 0), bottom))
            third = np.uint64(min(max(row + 2, 0), bottom))
            a, b, c = down[tap, sample], down[tap + 1, sample], down[tap + 2, sample]
            for pixel in range(width):
                at = np.uint64(left + pixel)  # Unsigned, or numba checks for an index from the end.
                strip[sample, pixel] += (
                    a * np.float32(image[first, at])
                    + b * np.float32(image[second, at])
                    + c * np.float32(image[third, at])
                )
    mixing = np.zeros((width, SIDE), np.float32)
    for tap in range(len(across)):
        for sample in range(SIDE):
            mixing[min(max(lefts[sample] + tap, 0), right) - left, sample] += across[tap, sample]
    np.dot(strip, mixing, patch)
