"""The background's translation between two frames, by the published oscillating block search."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..motion.costs import (
    ABSOLUTE,
    BLOCK_AREA,
    BLOCK_PX,
    Grey,
    WholeField,
    block_cost,
    block_grid,
    padded,
    refine,
)

Criterion = Literal["mad", "mpc"]
"""Mean absolute difference, or matching pel count."""

_REACH_PX = 32
_SWING = np.array([0, 1, -1, 2, -2, 3, -3])
# Outward from the neighbour's vector ring by ring, and from side to side within a ring.
_OSCILLATION = np.array(sorted(((x, y) for y in _SWING for x in _SWING), key=lambda at: np.abs(at).max()))
_MATCHING_LEVELS = 6
_GOOD_ENOUGH = {"mad": 3 * BLOCK_AREA, "mpc": BLOCK_AREA // 10}
_MOST_BLOCKS = 120


def background_shift(first: Grey, second: Grey, criterion: Criterion) -> NDArray[np.float64]:
    """The median (x, y) of the blocks' motion. Large frames have only some of their blocks searched."""
    grid = block_grid(first.shape)
    stride = math.ceil(math.sqrt(grid[0] * grid[1] / _MOST_BLOCKS))
    first, second, whole = padded(first), padded(second), np.zeros((*grid, 2), np.int64)
    _oscillate(first, second, stride, criterion == "mpc", _GOOD_ENOUGH[criterion], whole)
    vectors = np.empty(whole.shape, np.float32)
    refine(first, second, whole, vectors)
    return np.median(vectors[::stride, ::stride], axis=(0, 1)).astype(float)


@kernel
def mismatch(first: Grey, second: Grey, x: int, y: int, dx: int, dy: int, by_count: bool) -> int:
    """The sum of absolute differences, or the number of pixels that do not match. The images are padded."""
    if not by_count:
        return block_cost(first, second, x, y, dx, dy, ABSOLUTE)
    left = min(max(x + dx + BLOCK_PX, 0), second.shape[1] - BLOCK_PX)
    top = min(max(y + dy + BLOCK_PX, 0), second.shape[0] - BLOCK_PX)
    count = 0
    for row in range(BLOCK_PX):
        own, other = first[y + BLOCK_PX + row, x + BLOCK_PX :], second[top + row, left:]
        for at in range(BLOCK_PX):
            count += abs(np.int64(own[at]) - other[at]) > _MATCHING_LEVELS
    return count


@kernel
def _oscillate(
    first: Grey, second: Grey, stride: int, by_count: bool, enough: int, field: WholeField
) -> None:
    """Take the first offset that is good enough; if none is, the best of a full search."""
    side = 2 * _REACH_PX + 1
    for row in range(0, field.shape[0], stride):
        for column in range(0, field.shape[1], stride):
            near = field[row, column - stride] if column else field[max(row - stride, 0), 0]
            near_x, near_y, least = near[0], near[1], 1 << 30
            for trial in range(len(_OSCILLATION) + side * side):
                if trial < len(_OSCILLATION):
                    dx, dy = near_x + _OSCILLATION[trial, 0], near_y + _OSCILLATION[trial, 1]
                else:
                    down, across = divmod(trial - len(_OSCILLATION), side)
                    dx, dy = across - _REACH_PX, down - _REACH_PX
                cost = mismatch(first, second, column * BLOCK_PX, row * BLOCK_PX, dx, dy, by_count)
                if cost < least:
                    least, field[row, column, 0], field[row, column, 1] = cost, dx, dy
                if least <= enough and trial < len(_OSCILLATION):
                    break
