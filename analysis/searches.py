"""Which offsets to try in a square window, when matching a template or a block.

A search reads a table of costs, and names the entries that it needs next. So it knows nothing of
what is matched, no offset is costed twice, and compiled callers can still be cached:

    costs = blank_table(reach)
    wanted = next_entries(search, costs)
    while len(wanted):
        for row, column in wanted:
            costs[row, column] = cost_at(column - reach, row - reach)
        wanted = next_entries(search, costs)
    row, column = best_entry(costs)
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .compiled import kernel

SearchName = Literal["full", "three-step", "logarithmic"]
Costs = NDArray[np.float64]
Entries = NDArray[np.int64]

FULL, THREE_STEP, LOGARITHMIC = range(3)
SEARCHES: dict[SearchName, int] = {"full": FULL, "three-step": THREE_STEP, "logarithmic": LOGARITHMIC}

# The centre comes first, so that it wins a tie.
_SQUARE = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)])
_CROSS_POINTS = 5


@kernel
def blank_table(reach: int) -> Costs:
    """For offsets up to `reach` each way. NaN is an offset not yet tried."""
    return np.full((2 * reach + 1, 2 * reach + 1), np.nan)


@kernel
def next_entries(search: int, costs: Costs) -> Entries:
    """Rows of (row, column) to fill in next; none once the search is over.

    Three-step search tries a square of nine and halves its step, which makes 25 points for a reach
    of 7. Logarithmic search walks a cross of five, halves its step when the centre is best, and ends
    with a square of nine.
    """
    if search == FULL:
        return np.argwhere(np.isnan(costs)).astype(np.int64)
    row = column = reach = len(costs) // 2
    step = 1
    while 2 * step <= reach:
        step *= 2
    while step:
        walks = search == LOGARITHMIC and step > 1
        points = _inside(costs, row, column, step, _CROSS_POINTS if walks else len(_SQUARE))
        found = np.array([costs[point[0], point[1]] for point in points])
        if np.isnan(found).any():
            return points[np.isnan(found)]
        best = np.argmin(found)
        row, column = points[best, 0], points[best, 1]
        if best == 0 or not walks:
            step //= 2
    return np.empty((0, 2), np.int64)


@kernel
def best_entry(costs: Costs) -> tuple[int, int]:
    """The (row, column) of the least cost tried; of equal ones, the nearest to the centre."""
    reach = len(costs) // 2
    best, least = (reach, reach), (np.inf, 0)
    for row in range(len(costs)):
        for column in range(len(costs)):
            rank = (costs[row, column], (row - reach) ** 2 + (column - reach) ** 2)
            if not np.isnan(rank[0]) and rank < least:
                best, least = (row, column), rank
    return best


@kernel
def _inside(costs: Costs, row: int, column: int, step: int, count: int) -> Entries:
    """The first `count` points of the square about an entry, without those beyond the table."""
    points = np.array([row, column]) + step * _SQUARE[:count]
    return points[((points >= 0) & (points < len(costs))).sum(axis=1) == 2]
