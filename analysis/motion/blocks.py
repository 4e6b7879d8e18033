"""Block matching between two frames, by any of the searches."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..searches import EPZS, SEARCHES, UNTRIED, SearchName, advance, blank_table
from .costs import (
    ABSOLUTE,
    BLOCK_AREA,
    BLOCK_PX,
    SQUARED,
    Errors,
    Field,
    Grey,
    WholeField,
    block_cost,
    block_grid,
    padded,
    refine,
)

_GOOD_ENOUGH = BLOCK_AREA  # EPZS stops at a predictor that is off by under one grey level a pixel
# Rows of (x, y) in blocks. In this field, those already matched; in the last, the block and those to come.
_MATCHED_NEIGHBOURS = np.array([(-1, 0), (0, -1), (1, -1)])
_PREVIOUS_NEIGHBOURS = np.array([(0, 0), (1, 0), (0, 1)])


class Matches(NamedTuple):
    vectors: Field
    """From each block of the first frame to its place in the second."""
    errors: NDArray[np.float64]
    """The mean absolute or squared difference at the nearest whole pixel."""


def match_blocks(
    first: Grey,
    second: Grey,
    reach_px: int | tuple[int, int],
    search: SearchName = "full",
    *,
    centres: NDArray | None = None,
    previous: NDArray | None = None,
    squared: bool = False,
    subpixel: bool = True,
) -> Matches:
    """Find each 16 × 16 block of `first` in `second`.

    Args:
        reach_px: how far to look each way, or (along x, along y).
        centres: a field of vectors, about which to look; by default about no motion.
        previous: the field of the frame before, from which EPZS also takes predictors.
        squared: compare by squared differences, not absolute ones.
    """
    if first.shape != second.shape or first.ndim != 2:
        raise ValueError(f"Two grey frames of one size are needed, not {first.shape} and {second.shape}.")
    shape = (*block_grid(first.shape), 2)
    reach_x, reach_y = reach_px if isinstance(reach_px, tuple) else (reach_px, reach_px)
    whole, before = (_whole_field(field, shape) for field in (centres, previous))
    errors = np.empty(shape[:2], np.int64)
    first, second, criterion = padded(first), padded(second), SQUARED if squared else ABSOLUTE
    _search_blocks(first, second, SEARCHES[search], reach_x, reach_y, criterion, before, whole, errors)
    vectors = whole.astype(np.float32)
    if subpixel:
        refine(first, second, whole, vectors)
    return Matches(vectors, errors / BLOCK_AREA)


def _whole_field(field: NDArray | None, shape: tuple[int, ...]) -> WholeField:
    whole = np.zeros(shape, np.int64)
    if field is not None:
        whole[:] = np.rint(np.nan_to_num(field))
    return whole


@kernel
def _search_blocks(
    first: Grey,
    second: Grey,
    search: int,
    reach_x: int,
    reach_y: int,
    criterion: int,
    previous: WholeField,
    field: WholeField,
    errors: Errors,
) -> None:
    """`field` holds the windows' centres at first, and the matches in the end."""
    costs, wanted = blank_table(reach_x, reach_y)
    seeds = np.empty((7 if search == EPZS else 0, 2), np.int64)
    enough = _GOOD_ENOUGH if search == EPZS else 0
    for row in range(field.shape[0]):
        for column in range(field.shape[1]):
            x, y = column * BLOCK_PX, row * BLOCK_PX
            centre_x, centre_y = field[row, column, 0], field[row, column, 1]
            if search == EPZS:
                _predict(field, previous, row, column, seeds)
            costs.fill(UNTRIED)
            while True:
                count, dx, dy = advance(search, costs, seeds, enough, wanted)
                if count == 0:
                    break
                for index in range(count):
                    dx, dy = wanted[index, 0], wanted[index, 1]
                    cost = block_cost(first, second, x, y, centre_x + dx, centre_y + dy, criterion)
                    costs[dy + reach_y, dx + reach_x] = cost
            field[row, column, 0], field[row, column, 1] = centre_x + dx, centre_y + dy
            errors[row, column] = costs[dy + reach_y, dx + reach_x]


@kernel
def _predict(field: WholeField, previous: WholeField, row: int, column: int, seeds: WholeField) -> None:
    """EPZS's predictors, from the window's centre: three neighbours' median, they, and three of before."""
    last_row, last_column = field.shape[0] - 1, field.shape[1] - 1
    for axis in range(2):
        for index in range(6):
            source, steps = (field, _MATCHED_NEIGHBOURS) if index < 3 else (previous, _PREVIOUS_NEIGHBOURS)
            at_row = min(max(row + steps[index % 3, 1], 0), last_row)
            at_column = min(max(column + steps[index % 3, 0], 0), last_column)
            seeds[index + 1, axis] = source[at_row, at_column, axis] - field[row, column, axis]
        left, top, top_right = seeds[1, axis], seeds[2, axis], seeds[3, axis]
        seeds[0, axis] = max(min(left, top), min(max(left, top), top_right))
