"""Takes out what belongs to the chip, such as dust and the edges of light, as a cell travels over it."""

import numpy as np

from ..compiled import kernel
from ..patch import RADIUS, SIDE, Doubles, Floats

_ROUNDS = 6


@kernel
def _ground_under(pictures: Floats, corners: Doubles, height: int, width: int) -> Floats:
    """Lay the pictures on the chip at their corners, average them there, and cut each one out again."""
    sums, counts = np.zeros((height, width), np.float32), np.full((height, width), 1e-3, np.float32)
    under = np.zeros_like(pictures)
    for cutting in (False, True):
        for frame in range(len(pictures)):
            x, y = corners[frame]
            for down in range(2):
                for across in range(2):
                    left, top = np.uint64(int(x) + across), np.uint64(int(y) + down)
                    weight = np.float32((1 - abs(x - left)) * (1 - abs(y - top)))
                    for row in range(np.uint64(SIDE)):
                        for column in range(np.uint64(SIDE)):
                            at = top + row, left + column
                            if cutting:
                                under[frame, row, column] += weight * sums[at] / counts[at]
                            else:
                                sums[at] += weight * pictures[frame, row, column]
                                counts[at] += weight
    return under


def without_ground(detail: Floats, places: Doubles) -> Floats:
    """Split the detail, by turns, into a layer that travels with the cell and one that stays on the chip."""
    corners = (places - places.min(axis=0)) * RADIUS
    width, height = (corners.max(axis=0) + SIDE + 2).astype(int).tolist()
    cell = np.median(detail[:: max(len(detail) // 32, 1)], axis=0)
    cleaned = detail
    for _ in range(_ROUNDS):
        cleaned = detail - _ground_under(detail - cell, corners, height, width)
        cell = cleaned.mean(axis=0)
    return cleaned
