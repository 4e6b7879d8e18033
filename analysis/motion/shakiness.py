"""How much a path shakes: the measures that suit a moving scene. Paths are rows of (x, y, turn) in pixels."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from .paths import rms, slow_part

RANDOM_P = 0.01
_NO_MOTION_PX = 0.05  # a step smaller than its own error has no sign


def residual_motion(path: NDArray) -> NDArray[np.float64]:
    """The standard deviation of each component's steps from frame to frame."""
    return np.diff(path, axis=0).std(axis=0)


def sign_bits(values: NDArray) -> NDArray[np.bool_]:
    """0 for the first frame; then 1 for a step up, 0 for one down, and the last bit again for none."""
    steps = np.diff(values, prepend=values[0])
    last_moved = np.maximum.accumulate(np.where(np.abs(steps) > _NO_MOTION_PX, np.arange(len(steps)), 0))
    return steps[last_moved] > 0


def randomness(bits: NDArray[np.bool_]) -> float:
    """Wald and Wolfowitz's runs test: the chance that random bits would come in so few runs.

    It is one-sided, as shaking about a fixed point turns back more often than chance, and is no less shake.
    """
    count, ones = len(bits), int(bits.sum())
    runs, mixed = 1 + np.count_nonzero(np.diff(bits)), 2 * ones * (count - ones) / count
    variance = mixed * (mixed - 1) / (count - 1)
    return float(ndtr((runs - mixed - 1) / math.sqrt(variance))) if variance > 0 else 0.0


def jitter(times_s: NDArray, path: NDArray) -> float:
    """The RMS of the part above 1 Hz."""
    return rms(path - slow_part(times_s, path))


def divergence(times_s: NDArray, path: NDArray, intended: NDArray) -> float:
    """The RMS of the part below 1 Hz of the path's error. A fixed offset is no error."""
    error = slow_part(times_s, path - intended)
    return rms(error - error.mean(axis=0))
