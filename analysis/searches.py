"""Which offsets to try in a window, when matching a template or a block.

A search reads a table of costs, and names the entries that it needs next. So it knows nothing of
what is matched, no offset is costed twice, and compiled callers can still be cached:

    costs, wanted = blank_table(reach_x, reach_y)
    while True:
        count, dx, dy = advance(search, costs, seeds, enough, wanted)
        if count == 0:
            break                               # (dx, dy) is the answer
        for x, y in wanted[:count]:
            costs[y + reach_y, x + reach_x] = cost_at(x, y)
"""

from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray

from .compiled import kernel

SearchName = Literal["full", "three-step", "logarithmic", "diamond", "epzs"]
Costs = NDArray[np.int32]
Offsets = NDArray[np.int64]
"""Rows of (x, y) from the window's centre."""

FULL, THREE_STEP, LOGARITHMIC, DIAMOND, EPZS = range(5)
SEARCHES: dict[SearchName, int] = {
    "full": FULL,
    "three-step": THREE_STEP,
    "logarithmic": LOGARITHMIC,
    "diamond": DIAMOND,
    "epzs": EPZS,
}
UNTRIED = -1
_ASKED = -2
ZERO, ONE = cast(list[int], list(np.arange(2)))
"""Handed a plain number, numba would compile a kernel once more, for that very value."""

# A pattern is a run of these points: the first four are a cross, the first eight a square.
_POINTS = np.array(
    [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1), (-2, 0), (2, 0), (0, -2), (0, 2)]
)
_CROSS, _SQUARE, _LARGE_DIAMOND = (0, 4), (0, 8), (4, 12)


@kernel
def blank_table(reach_x: int, reach_y: int) -> tuple[Costs, Offsets]:
    """The costs, and room for the offsets wanted. To search again, set all costs to UNTRIED."""
    costs = np.empty((2 * reach_y + 1, 2 * reach_x + 1), np.int32)
    costs[:] = UNTRIED
    return costs, np.empty((costs.size, 2), np.int64)


@kernel
def advance(search: int, costs: Costs, seeds: Offsets, enough: int, wanted: Offsets) -> tuple[int, int, int]:
    """Put the offsets to cost next into `wanted`. Return their count, and the best (x, y) so far.

    A fast search starts from the best of the centre and the `seeds`, and stops there if that costs
    less than `enough`. Then:

    - three-step tries a square of nine and halves its step, which makes 25 points for a reach of 7;
    - logarithmic walks a cross, halves its step when the centre is best, and ends with a square;
    - diamond walks a diamond of nine until the centre is best, and ends with a cross;
    - EPZS relies on its seeds, and walks a cross of single pixels.
    """
    if search == FULL:
        return _scan(costs, wanted)
    reach_y, reach_x = costs.shape[0] // 2, costs.shape[1] // 2
    if costs[reach_y, reach_x] == UNTRIED:
        wanted[0, 0] = wanted[0, 1] = 0
        return 1, 0, 0
    x = y = ZERO
    count, x, y = _try_points(costs, seeds, x, y, ONE, wanted)
    if count or costs[y + reach_y, x + reach_x] < enough:
        return count, x, y

    step = 2 if search == DIAMOND else 1
    while search in (THREE_STEP, LOGARITHMIC) and 2 * step <= max(reach_x, reach_y):
        step *= 2
    while step:
        if search == DIAMOND:
            (first, last), scale = _LARGE_DIAMOND if step > 1 else _CROSS, 1
        elif search == THREE_STEP or (search == LOGARITHMIC and step == 1):
            (first, last), scale = _SQUARE, step
        else:
            (first, last), scale = _CROSS, step
        count, best_x, best_y = _try_points(costs, _POINTS[first:last], x, y, scale, wanted)
        if count:
            return count, x, y
        walks = search == EPZS or (search != THREE_STEP and step > 1)
        if not walks or (best_x == x and best_y == y):
            step //= 2
        x, y = best_x, best_y
    return 0, x, y


@kernel
def _try_points(
    costs: Costs, points: Offsets, x: int, y: int, scale: int, wanted: Offsets
) -> tuple[int, int, int]:
    """Ask for the untried points about (x, y), and find the best of the others. (x, y) wins a tie."""
    reach_y, reach_x = costs.shape[0] // 2, costs.shape[1] // 2
    count, best_x, best_y, least = 0, x, y, costs[y + reach_y, x + reach_x]
    for index in range(len(points)):
        at_x, at_y = x + scale * points[index, 0], y + scale * points[index, 1]
        if abs(at_x) > reach_x or abs(at_y) > reach_y:
            continue
        cost = costs[at_y + reach_y, at_x + reach_x]
        if cost == UNTRIED:
            costs[at_y + reach_y, at_x + reach_x] = _ASKED  # seeds may repeat
            wanted[count, 0], wanted[count, 1] = at_x, at_y
            count += 1
        elif 0 <= cost < least:
            best_x, best_y, least = at_x, at_y, cost
    return count, best_x, best_y


@kernel
def _scan(costs: Costs, wanted: Offsets) -> tuple[int, int, int]:
    """Full search. Of equal costs, the nearest to the centre wins."""
    reach_y, reach_x = costs.shape[0] // 2, costs.shape[1] // 2
    count, best_x, best_y, least = 0, 0, 0, costs[reach_y, reach_x]
    for row in range(costs.shape[0]):
        for column in range(costs.shape[1]):
            cost, x, y = costs[row, column], column - reach_x, row - reach_y
            if cost > least:
                continue
            if cost == UNTRIED:
                wanted[count, 0], wanted[count, 1] = x, y
                count += 1
            elif cost < least or x * x + y * y < best_x * best_x + best_y * best_y:
                best_x, best_y, least = x, y, cost
    return count, best_x, best_y
