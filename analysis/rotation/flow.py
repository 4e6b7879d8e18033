"""The rotation that best explains how texture moves across the cell, as if it lay on a sphere's near side.

The part about the line of sight holds at any depth. The part across it comes out too small where the
texture lies deep or the far side shows, so it gives the direction of a roll but not its rate.
"""

import numpy as np

from ..compiled import kernel
from ..patch import DISTANCE, RADIUS, SIDE, Doubles, Floats, X, Y

_INSIDE = np.flatnonzero(DISTANCE < 0.82 * RADIUS)
_X, _Y = X.ravel(), Y.ravel()
_NEAR_Z = -np.sqrt(np.maximum(RADIUS**2 - DISTANCE**2, 0)).ravel().astype(np.float32)


@kernel
def _normal_equations(pictures: Floats, changes: Floats) -> Doubles:
    sums = np.zeros((4, 4))
    terms = np.empty((4, len(_INSIDE)), np.float32)
    for index in range(len(pictures)):
        picture = pictures[index]
        for point, at in enumerate(_INSIDE):
            across = (8 * (picture[at + 1] - picture[at - 1]) - picture[at + 2] + picture[at - 2]) / 12
            down = 8 * (picture[at + SIDE] - picture[at - SIDE])
            down = (down - picture[at + 2 * SIDE] + picture[at - 2 * SIDE]) / 12
            terms[0, point] = down * _NEAR_Z[at]
            terms[1, point] = -across * _NEAR_Z[at]
            terms[2, point] = across * _Y[at] - down * _X[at]
            terms[3, point] = changes[index, at]
        for row in range(4):
            for column in range(4):
                sums[row, column] += np.dot(terms[row], terms[column])
    return sums


def rotation_by_flow(pictures: Floats, changes: Floats) -> Doubles:
    """The rotation vector that gives those changes."""
    sums = _normal_equations(pictures.reshape(len(pictures), -1), changes.reshape(len(changes), -1))
    return np.linalg.solve(sums[:3, :3] + (1e-6 * np.trace(sums[:3, :3]) + 1e-30) * np.eye(3), sums[:3, 3])


def rotation_through(pictures: Floats) -> Doubles:
    """The whole rotation vector over successive pictures, each close to the one before."""
    return rotation_by_flow((pictures[1:] + pictures[:-1]) / 2, np.diff(pictures, axis=0)) * len(pictures)
