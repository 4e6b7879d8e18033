"""How unlike two blocks are, and where between whole pixels they are most alike.

Blocks are BLOCK_PX square. Images are 8-bit, of one size, and `padded`; positions are those of the
image without its padding.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..searches import ONE, ZERO
from .simd import BLOCK_PX, sum_of_absolute_differences, sum_of_squared_differences

Grey = NDArray[np.uint8]
Field = NDArray[np.float32]
"""Rows × columns × (x, y), in pixels."""
WholeField = NDArray[np.int64]
Errors = NDArray[np.int64]

BLOCK_AREA = BLOCK_PX**2
ABSOLUTE, SQUARED = ZERO, ONE


def padded(image: Grey) -> Grey:
    """With its edge repeated for a block's width, beyond which all blocks are the same."""
    border = BLOCK_PX
    return np.asarray(
        cv2.copyMakeBorder(image, border, border, border, border, cv2.BORDER_REPLICATE), np.uint8
    )


def block_grid(shape: tuple[int, ...]) -> tuple[int, int]:
    """The rows and columns of blocks that cover an image. The last may hang over its edge."""
    return -(-shape[0] // BLOCK_PX), -(-shape[1] // BLOCK_PX)


@kernel
def block_cost(first: Grey, second: Grey, x: int, y: int, dx: int, dy: int, criterion: int) -> int:
    """The sum of differences between the block of `first` at (x, y) and that of `second` (dx, dy) on."""
    height, width = first.shape
    last_x, last_y = width - BLOCK_PX, height - BLOCK_PX
    x, y = x + BLOCK_PX, y + BLOCK_PX
    start = min(max(y, 0), last_y) * width + min(max(x, 0), last_x)
    other_start = min(max(y + dy, 0), last_y) * width + min(max(x + dx, 0), last_x)
    if criterion == SQUARED:
        return sum_of_squared_differences(first, second, start, other_start)
    return sum_of_absolute_differences(first, second, start, other_start)


@kernel
def refine(first: Grey, second: Grey, whole: WholeField, vectors: Field) -> None:
    """Fill `vectors` with the lowest point of a paraboloid through the squared errors about `whole`."""
    near = np.empty((3, 3), np.float64)
    for row in range(whole.shape[0]):
        for column in range(whole.shape[1]):
            x, y, dx, dy = column * BLOCK_PX, row * BLOCK_PX, whole[row, column, 0], whole[row, column, 1]
            for j in range(-1, 2):
                for i in range(-1, 2):
                    cost = float(block_cost(first, second, x, y, dx + i, dy + j, SQUARED))
                    if abs(i) + abs(j) == 1:  # moving each block in turn keeps a perfect match at zero
                        cost = (cost + block_cost(first, second, x - i, y - j, dx + i, dy + j, SQUARED)) / 2
                    near[j + 1, i + 1] = cost
            slope_x, slope_y = (near[1, 2] - near[1, 0]) / 2, (near[2, 1] - near[0, 1]) / 2
            xx, yy = near[1, 2] + near[1, 0] - 2 * near[1, 1], near[2, 1] + near[0, 1] - 2 * near[1, 1]
            xy = (near[2, 2] + near[0, 0] - near[0, 2] - near[2, 0]) / 4
            determinant, step_x, step_y = xx * yy - xy * xy, 0.0, 0.0
            if xx > 0 and determinant > 0:
                step_x = min(max((xy * slope_y - yy * slope_x) / determinant, -0.75), 0.75)
                step_y = min(max((xy * slope_x - xx * slope_y) / determinant, -0.75), 0.75)
            vectors[row, column, 0], vectors[row, column, 1] = dx + step_x, dy + step_y
