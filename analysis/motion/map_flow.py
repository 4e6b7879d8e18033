"""Multi-frame MAP motion estimation: a prior at the top of a pyramid, then a cheap descent."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from .blocks import Matches
from .costs import (
    BLOCK_AREA,
    BLOCK_PX,
    SQUARED,
    Errors,
    Grey,
    WholeField,
    block_cost,
    block_grid,
    padded,
    refine,
)

DEFAULT_REACH_PX = 32
_TOP_REACH_PX = 8
"""The pyramid is made tall enough to bring the search at its top within this."""
_ITERATIONS = 2
# The prior's weights, in units of a typical block's least error, for each pixel of disagreement.
_SPACE_WEIGHT, _TIME_WEIGHT = 0.1, 0.1
_EDGE_PX = 3
"""A larger disagreement costs no more, so that the field can have edges."""
_OCCLUDED = 4
"""A forward match is bad if its error is this many times both the typical and the backward one."""


class MapEstimator:
    """Takes frames one by one, and gives the motion from each to the next."""

    def __init__(self, reach_px: int = DEFAULT_REACH_PX) -> None:
        self._reach_px = reach_px
        self._pyramids: list[list[Grey]] = []
        self._previous: WholeField | None = None  # in pixels of the frame, on the top level's blocks

    def forget(self) -> None:
        """Start afresh, as after a scene cut."""
        self._pyramids, self._previous = [], None

    def add(self, image: Grey) -> Matches | None:
        """The motion from the frame before to this one, with mean squared errors. None for the first."""
        levels = pyramid_of(image, self._reach_px)
        self._pyramids = [*self._pyramids[-2:], [padded(level) for level in levels]]
        if len(self._pyramids) == 1:
            return None
        before = self._pyramids[0] if len(self._pyramids) == 3 else None
        current, following = self._pyramids[-2:]

        top = len(levels) - 1
        field = self._at_top(current[top], following[top], block_grid(levels[top].shape), 2**top)
        errors = np.empty(0, np.int64)
        for level in range(top - 1, -1, -1):
            parents, field = field, np.empty((*block_grid(levels[level].shape), 2), np.int64)
            errors = np.full(field.shape[:2], -1, np.int64)
            _descend(current[level], following[level], parents, field, errors)
            if before:
                _mend_occlusions(current[level], before[level], parents, field, errors)
        vectors = np.empty(field.shape, np.float32)
        refine(current[0], following[0], field, vectors)
        return Matches(vectors, errors / BLOCK_AREA)

    def _at_top(self, current: Grey, following: Grey, grid: tuple[int, int], scale: int) -> WholeField:
        side = 2 * math.ceil(self._reach_px / scale) + 1
        tables, field = np.empty((*grid, side, side), np.int64), np.empty((*grid, 2), np.int64)
        _fill_tables(current, following, tables, field)
        typical = _typical(tables.reshape(*grid, -1).min(axis=2))
        previous, time_weight = (field, 0.0) if self._previous is None else (self._previous, _TIME_WEIGHT)
        for _ in range(_ITERATIONS):
            _iterate_map(tables, previous, _SPACE_WEIGHT * typical, time_weight * typical, field)
        self._previous = field
        return field


def pyramid_of(image: Grey, reach_px: int) -> list[Grey]:
    """A Gaussian pyramid of two levels or more, whose top still holds a block."""
    levels = [image, np.asarray(cv2.pyrDown(image))]
    while reach_px > _TOP_REACH_PX * 2 ** (len(levels) - 1) and min(levels[-1].shape) >= 2 * BLOCK_PX:
        levels.append(np.asarray(cv2.pyrDown(levels[-1])))
    return levels


def _typical(errors: Errors) -> float:
    """The median error, but no less than one grey level a pixel."""
    return float(max(np.sort(errors, axis=None)[errors.size // 2], BLOCK_AREA))


def _mend_occlusions(
    current: Grey, before: Grey, parents: WholeField, field: WholeField, errors: Errors
) -> None:
    """Where a block is hidden in the next frame but was seen in the last, turn its backward vector round."""
    suspect = errors > _OCCLUDED * _typical(errors)
    backward, backward_errors = np.empty_like(field), np.where(suspect, -1, errors)
    _descend(current, before, -parents, backward, backward_errors)
    hidden = errors > _OCCLUDED * backward_errors
    field[hidden], errors[hidden] = -backward[hidden], backward_errors[hidden]


@kernel
def _fill_tables(current: Grey, following: Grey, tables: NDArray[np.int64], field: WholeField) -> None:
    """Full search, keeping every error. Of equal ones, no motion wins."""
    reach = tables.shape[2] // 2
    for row in range(tables.shape[0]):
        for column in range(tables.shape[1]):
            x, y, least = column * BLOCK_PX, row * BLOCK_PX, np.inf
            for dy in range(-reach, reach + 1):
                for dx in range(-reach, reach + 1):
                    cost = block_cost(current, following, x, y, dx, dy, SQUARED)
                    tables[row, column, dy + reach, dx + reach] = cost
                    if cost + abs(dx) + abs(dy) < least:
                        least, field[row, column, 0], field[row, column, 1] = cost + abs(dx) + abs(dy), dx, dy


@kernel
def _iterate_map(
    tables: NDArray[np.int64],
    previous: WholeField,
    space_weight: float,
    time_weight: float,
    field: WholeField,
) -> None:
    """One sweep of iterated conditional modes: each vector takes the least energy, given the others."""
    rows, columns, reach = tables.shape[0], tables.shape[1], tables.shape[2] // 2
    for row in range(rows):
        for column in range(columns):
            best_x, best_y = field[row, column, 0], field[row, column, 1]
            # Nothing can beat the present vector if its error alone is over this.
            least = (
                tables[row, column, best_y + reach, best_x + reach]
                + _EDGE_PX * (8 * space_weight + time_weight)
                + 1
            )
            for dy in range(-reach, reach + 1):
                for dx in range(-reach, reach + 1):
                    energy = float(tables[row, column, dy + reach, dx + reach])
                    if energy >= least:
                        continue
                    for j in range(max(row - 1, 0), min(row + 2, rows)):
                        for i in range(max(column - 1, 0), min(column + 2, columns)):
                            source, weight = (
                                (previous, time_weight) if j == row and i == column else (field, space_weight)
                            )
                            energy += weight * min(
                                abs(dx - source[j, i, 0]) + abs(dy - source[j, i, 1]), _EDGE_PX
                            )
                    if energy < least:
                        least, best_x, best_y = energy, dx, dy
            field[row, column, 0], field[row, column, 1] = best_x, best_y


@kernel
def _descend(current: Grey, other: Grey, parents: WholeField, field: WholeField, errors: Errors) -> None:
    """Each block whose error is negative tries, to ±1 px, its parent's vector and its two nearest uncles'."""
    for row in range(field.shape[0]):
        for column in range(field.shape[1]):
            if errors[row, column] >= 0:
                continue
            x, y, own_row, own_column = column * BLOCK_PX, row * BLOCK_PX, row // 2, column // 2
            near_row = min(max(own_row + 2 * (row % 2) - 1, 0), parents.shape[0] - 1)
            near_column = min(max(own_column + 2 * (column % 2) - 1, 0), parents.shape[1] - 1)
            own_x, own_y = 2 * parents[own_row, own_column, 0], 2 * parents[own_row, own_column, 1]
            best_x, best_y, least = own_x, own_y, block_cost(current, other, x, y, own_x, own_y, SQUARED)
            for candidate in range(3):
                j, i = near_row if candidate == 2 else own_row, near_column if candidate == 1 else own_column
                centre_x, centre_y = 2 * parents[j, i, 0], 2 * parents[j, i, 1]
                if candidate and centre_x == own_x and centre_y == own_y:
                    continue
                for dy in range(centre_y - 1, centre_y + 2):
                    for dx in range(centre_x - 1, centre_x + 2):
                        cost = block_cost(current, other, x, y, dx, dy, SQUARED)
                        if cost < least:
                            least, best_x, best_y = cost, dx, dy
            field[row, column, 0], field[row, column, 1], errors[row, column] = best_x, best_y, least
