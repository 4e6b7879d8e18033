"""The axis of a turn whose phase is known, and whether what repeats is the cell at all."""

import math

import numpy as np

from ..patch import DISTANCE, RADIUS, SIDE, Doubles, Floats, X, Y
from .flow import rotation_by_flow
from .series import design_for, slow_terms, solve, without
from .stretch import Axis
from .window import Window

_INSIDE = (DISTANCE < 0.9 * RADIUS).ravel()
_WITH_RIM = (DISTANCE < 1.1 * RADIUS).ravel()


def repeating_pictures(window: Window, phases: Doubles) -> Floats:
    """The patterns that go with the cosine and the sine of each multiple of the phase."""
    # A harmonic that aliases seems to run backward, and would flip the axis.
    resolved = int(0.9 * math.pi * len(phases) / (np.ptp(phases) + 1e-9))
    design = without(slow_terms(phases), design_for(phases, min(max(resolved, 2), 6)))
    return solve(design, window.detail.reshape(len(window), -1))


def is_cell_turning(pictures: Floats) -> bool:
    """False for a neighbour's turn, which lies to one side, and for flicker, which only pulses."""
    power = (pictures**2).sum(axis=0)
    inside = power * _WITH_RIM
    off_centre = math.hypot(inside @ X.ravel(), inside @ Y.ravel()) / (inside.sum() + 1e-30)
    if off_centre > 0.6 * RADIUS:
        return False
    pairs = pictures[:, _INSIDE].reshape(-1, 2, int(_INSIDE.sum()))
    weaker, stronger = np.linalg.eigvalsh(pairs @ pairs.transpose(0, 2, 1)).sum(axis=0)
    return bool(weaker > 0.06 * stronger)


def may_be_half_turn(pictures: Floats) -> bool:
    """Over a whole turn texture crosses from side to side. An oval that tumbles only swells and shrinks."""
    first = pictures[:2] * _WITH_RIM
    return bool(((first - first[:, ::-1]) ** 2).sum() / 4 < 0.05 * (first**2).sum())


def axis_of(pictures: Floats) -> Axis:
    orders = np.arange(1, len(pictures) // 2 + 1, dtype=np.float32)[:, None]
    changes = np.empty_like(pictures)
    changes[0::2], changes[1::2] = orders * pictures[1::2], -orders * pictures[0::2]
    # Sums over a whole turn equal sums over the harmonics, so no frames need to be rebuilt.
    vector = rotation_by_flow(pictures.reshape(-1, SIDE, SIDE), changes.reshape(-1, SIDE, SIDE))
    across = math.hypot(vector[0], vector[1]) + 1e-20
    along = float(vector[2]) / max(float(np.linalg.norm(vector)), 1.0)
    sideways = math.sqrt(max(1 - along**2, 0)) / across
    return float(vector[0] * sideways), float(vector[1] * sideways), along
