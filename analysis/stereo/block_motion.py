"""Each block's motion in one view: predicted by a Kalman filter, then refined by a small search."""

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..motion.costs import ABSOLUTE, BLOCK_PX, Errors, Grey, WholeField, block_cost, block_grid, padded

_REACH_PX = 32
_STEP = np.array([[1.0, 1.0], [0.0, 1.0]])
_ACCELERATION = 0.1 * np.array([[0.25, 0.5], [0.5, 1.0]])  # a third of a pixel a frame², RMS
_ROUNDING = 1 / 12  # the variance of a match to whole pixels


class BlockMotion:
    """The state is (x, vx, y, vy), in frames. All blocks and both axes share one covariance."""

    def __init__(self, image: Grey) -> None:
        self.image = padded(image)
        self.backward = np.zeros((*block_grid(image.shape), 2), np.int64)
        """From each block of the latest frame to its place in the frame before."""
        self._states = np.zeros((*self.backward.shape, 2))
        self._costs = np.zeros(self.backward.shape[:2], np.int64)
        self._covariance = np.diag([_ROUNDING, _REACH_PX**2])

    def add(self, image: Grey) -> None:
        predicted = _STEP @ self._covariance @ _STEP.T + _ACCELERATION
        gains = predicted[0] / (predicted[0, 0] + _ROUNDING)
        self._covariance = predicted - np.outer(gains, predicted[0])
        before, self.image = self.image, padded(image)
        _filter_blocks(self.image, before, gains, self._states, self._costs, self.backward)


@kernel
def small_search(
    first: Grey, second: Grey, x: int, y: int, start: tuple[int, int, int], reach: tuple[int, int]
) -> tuple[int, int, int]:
    """Walk downhill from `start` = (dx, dy, cost), a pixel at a time, to a minimum within `reach`.

    It keeps no table of costs, as the general searches do: for a walk this short, that would cost more.
    """
    dx, dy, least = start
    direction = failures = 0
    while failures < 4:
        step = 1 - 2 * (direction & 1)
        at_x, at_y = (dx, dy + step) if direction & 2 else (dx + step, dy)
        if abs(at_x) <= reach[0] and abs(at_y) <= reach[1]:
            cost = block_cost(first, second, x, y, at_x, at_y, ABSOLUTE)
            if cost < least:
                dx, dy, least, failures = at_x, at_y, cost, 0
                continue
        direction, failures = direction + 1, failures + 1
    return dx, dy, least


@kernel
def _filter_blocks(
    image: Grey, before: Grey, gains: NDArray, states: NDArray, costs: Errors, backward: WholeField
) -> None:
    """Positions in `states` count from the last match, so that they stay small."""
    for row in range(backward.shape[0]):
        for column in range(backward.shape[1]):
            x, y = column * BLOCK_PX, row * BLOCK_PX
            dx = round(states[row, column, 0, 0] + states[row, column, 0, 1])
            dy = round(states[row, column, 1, 0] + states[row, column, 1, 1])
            cost = block_cost(image, before, x, y, dx, dy, ABSOLUTE)
            if cost > costs[row, column]:  # it fits worse than the last search did
                for j, i in ((row, max(column - 1, 0)), (max(row - 1, 0), column)):
                    near_x, near_y = backward[j, i, 0], backward[j, i, 1]
                    if near_x != dx or near_y != dy:
                        near_cost = block_cost(image, before, x, y, near_x, near_y, ABSOLUTE)
                        if near_cost < cost:
                            dx, dy, cost = near_x, near_y, near_cost
                dx, dy, cost = small_search(image, before, x, y, (dx, dy, cost), (_REACH_PX, _REACH_PX))
                costs[row, column] = cost + cost // 4
            backward[row, column, 0], backward[row, column, 1] = dx, dy
            for axis in range(2):
                position, speed = states[row, column, axis, 0], states[row, column, axis, 1]
                surprise = backward[row, column, axis] - position - speed
                states[row, column, axis, 0] = (gains[0] - 1) * surprise
                states[row, column, axis, 1] = speed + gains[1] * surprise
