"""The functions of the angle that the fits are built from."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..patch import Doubles, Floats
from .stretch import TURN

_MOST_SLOW_TERMS = 10


@kernel
def harmonics(angles: Doubles, count: int) -> NDArray[np.complex64]:
    """exp(i k angle) for each frame (rows) and each k from 1 to `count`."""
    table = np.empty((len(angles), count), np.complex64)
    for frame in range(len(angles)):
        unit, power = cmath.exp(1j * angles[frame]), 1 + 0j
        for order in range(count):
            power *= unit
            table[frame, order] = power
    return table


@kernel
def slow_terms(angles: Doubles) -> Floats:
    """Orthonormal rows that span a constant and whatever changes much more slowly than the cell turns."""
    progress = np.zeros(len(angles))
    progress[1:] = np.cumsum(np.abs(np.diff(angles)))
    count = min(
        max(int(0.7 * (angles.max() - angles.min()) / TURN), 1), _MOST_SLOW_TERMS, len(angles) // 12 + 1
    )
    terms = np.ascontiguousarray(harmonics(progress * (math.pi / (progress[-1] + 1e-30)), count).real.T)
    terms[-1] = 1
    for row in range(count - 1, -1, -1):
        for done in range(row + 1, count):
            terms[row] -= (terms[row] * terms[done]).sum() * terms[done]
        terms[row] /= math.sqrt((terms[row] ** 2).sum()) + 1e-20
    return terms
