"""Each block's disparity, predicted from the motion in both views.

Motion and disparity close a loop: DV(t + T) = DV(t) + MV(second view) − MV(first view).
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..compiled import kernel
from ..motion.costs import ABSOLUTE, BLOCK_AREA, BLOCK_PX, Grey, WholeField, block_cost
from .block_motion import BlockMotion, small_search

DEFAULT_REACH_PX = 96
REACH_Y_PX = 2
"""For what is left between aligned views, such as the lenses' distortion."""

_WORSE = 1.05
"""The prediction has failed where a poor match is also this much worse than before: more than noise."""
_REVISIT_FRAMES = 24
"""A typical block is searched widely this often all the same, and a poor one sooner, so no error lasts."""
_NEIGHBOURS = np.array([(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0)])


class BlockDisparity:
    """Takes the views' frames of one time after another, and matches each view to the next."""

    def __init__(self, reach_px: tuple[int, int] = (DEFAULT_REACH_PX, REACH_Y_PX)) -> None:
        self._reach_px, self._frame = reach_px, 0
        self._views: list[BlockMotion] = []
        self._matches: list[WholeField] = []  # (dx, dy, cost, squared costs since the last wide search)
        self.wide_searches = 0
        """How many blocks have needed one."""

    def add(self, images: Sequence[Grey]) -> list[WholeField]:
        """For each pair of views, the vectors from the first one's blocks to the second."""
        if self._views:
            for view, image in zip(self._views, images, strict=True):
                view.add(image)
        else:
            self._views = [BlockMotion(image) for image in images]
            self._matches = [np.zeros((*view.backward.shape[:2], 4), np.int64) for view in self._views[1:]]
        for pair, (first, second) in enumerate(pairwise(self._views)):
            before, self._matches[pair] = self._matches[pair], np.empty_like(self._matches[pair])
            costs = before[..., 2]
            typical = int(max(np.vdot(costs, costs) / costs.size, BLOCK_AREA**2) ** 0.5)
            images_and_motion = first.image, second.image, first.backward, second.backward
            self.wide_searches += _match(
                *images_and_motion, before, self._reach_px, typical, self._frame, self._matches[pair]
            )
        self._frame += 1
        return [matches[..., :2] for matches in self._matches]


@kernel
def _block_at(position_px: int, blocks: int) -> int:
    return min(max((position_px + BLOCK_PX // 2) // BLOCK_PX, 0), blocks - 1)


@kernel
def _match(
    first: Grey,
    second: Grey,
    first_backward: WholeField,
    second_backward: WholeField,
    before: WholeField,
    reach: tuple[int, int],
    typical: int,
    frame: int,
    matches: WholeField,
) -> int:
    """Fill `matches`, and return the number of wide searches."""
    rows, columns, searches = matches.shape[0], matches.shape[1], 0
    for row in range(rows):
        for column in range(columns):
            x, y = column * BLOCK_PX, row * BLOCK_PX
            back_x, back_y = first_backward[row, column, 0], first_backward[row, column, 1]
            j, i = _block_at(y + back_y, rows), _block_at(x + back_x, columns)
            dx, dy, cost_before, debt = before[j, i, 0], before[j, i, 1], before[j, i, 2], before[j, i, 3]
            j, i = _block_at(y + dy, rows), _block_at(x + dx, columns)
            dx = min(max(dx + back_x - second_backward[j, i, 0], -reach[0]), reach[0])
            dy = min(max(dy + back_y - second_backward[j, i, 1], -reach[1]), reach[1])
            cost = block_cost(first, second, x, y, dx, dy, ABSOLUTE)

            if cost > min(typical, _WORSE * cost_before):  # a neighbour's surface may have moved in
                for index in range(len(_NEIGHBOURS)):
                    j, i = row + _NEIGHBOURS[index, 0], column + _NEIGHBOURS[index, 1]
                    if 0 <= j < rows and 0 <= i < columns:
                        source = matches if j + i < row + column else before
                        if source[j, i, 0] != dx or source[j, i, 1] != dy:
                            near = block_cost(first, second, x, y, source[j, i, 0], source[j, i, 1], ABSOLUTE)
                            if near < cost:
                                dx, dy, cost = source[j, i, 0], source[j, i, 1], near
            dx, dy, cost = small_search(first, second, x, y, (dx, dy, cost), reach)

            debt += cost * cost
            if not frame or cost > max(typical, _WORSE * cost_before) or debt > _REVISIT_FRAMES * typical**2:
                wide = _wide_search(first, second, x, y, reach, frame, frame > 0 and cost > 2 * typical)
                dx, dy, cost = wide if wide[2] < cost else (dx, dy, cost)
                debt, searches = 0, searches + 1
            matches[row, column, 0], matches[row, column, 1] = dx, dy
            matches[row, column, 2], matches[row, column, 3] = cost, debt
    return searches


@kernel
def _wide_search(
    first: Grey, second: Grey, x: int, y: int, reach: tuple[int, int], frame: int, every_row: bool
) -> tuple[int, int, int]:
    """Every other offset on every row or every third, then a small search from the best."""
    found, step = (0, 0, 1 << 30), 1 if every_row else 3
    for dy in range(-(reach[1] // step * step), reach[1] + 1, step):
        for dx in range((frame + dy) % 2 - reach[0], reach[0] + 1, 2):
            cost = block_cost(first, second, x, y, dx, dy, ABSOLUTE)
            if cost < found[2]:
                found = (dx, dy, cost)
    return small_search(first, second, x, y, found, reach)
