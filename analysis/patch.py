"""The patch: a small square picture centred on a cell and scaled to its radius.

Everything after tracking works on patches, so cost and thresholds do not depend on the cell's size.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .compiled import kernel

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

SIDE = 32
RADIUS = 12.0
"""The cell's radius in samples; the margin holds its halo and any lumps."""
MIDDLE = (SIDE - 1) / 2

Y, X = (np.mgrid[:SIDE, :SIDE] - MIDDLE).astype(np.float32)
DISTANCE = np.hypot(X, Y)


@kernel
def _spline_taps(centre_px: float, step_px: float, length: int) -> tuple[NDArray[np.int64], Floats]:
    """Pixels and weights of a quadratic B-spline, widened to the step so that large cells do not alias."""
    width_px = max(step_px, 1.0)
    count = math.ceil(3 * width_px)
    pixels = np.empty((SIDE, count), np.int64)
    weights = np.empty((SIDE, count), np.float32)
    for sample in range(SIDE):
        at_px = centre_px + (sample - MIDDLE) * step_px
        first = math.ceil(at_px - 1.5 * width_px)
        total = 0.0
        for tap in range(count):
            away = abs(first + tap - at_px) / width_px
            weight = max(1.5 - away, 0.0) ** 2 - 3 * max(0.5 - away, 0.0) ** 2
            pixels[sample, tap] = min(max(first + tap, 0), length - 1)
            weights[sample, tap] = weight
            total += weight
        for tap in range(count):
            weights[sample, tap] /= total
    return pixels, weights


@kernel
def cut_patch(image: NDArray, x_px: float, y_px: float, radius_px: float, patch: Floats) -> None:
    """Fill `patch` from around a point. Beyond the frame, its edge is repeated."""
    rows, row_weights = _spline_taps(y_px, radius_px / RADIUS, image.shape[0])
    columns, column_weights = _spline_taps(x_px, radius_px / RADIUS, image.shape[1])
    left, right = columns[0, 0], columns[-1, -1] + 1
    strip = np.zeros((SIDE, right - left), np.float32)
    for sample in range(SIDE):
        for tap in range(rows.shape[1]):
            weight, line = row_weights[sample, tap], image[rows[sample, tap], left:right]
            for pixel in range(right - left):
                strip[sample, pixel] += weight * np.float32(line[pixel])
    # Turned on its side, the second pass also runs along memory.
    turned = np.empty((right - left, SIDE), np.float32)
    for pixel in range(right - left):
        for sample in range(SIDE):
            turned[pixel, sample] = strip[sample, pixel]
    column = np.empty(SIDE, np.float32)
    for across in range(SIDE):
        column[:] = 0
        for tap in range(columns.shape[1]):
            weight, source = column_weights[across, tap], turned[columns[across, tap] - left]
            for sample in range(SIDE):
                column[sample] += weight * source[sample]
        for sample in range(SIDE):
            patch[sample, across] = column[sample]
