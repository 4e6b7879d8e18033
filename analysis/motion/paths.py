"""A clip's poses over time: their slow and fast parts, and the stage's vibration."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.signal import periodogram
from scipy.sparse.linalg import splu

SPLIT_HZ = 1.0
"""Slower motion is drift or a pan; faster motion is shake."""
_KNOTS_A_PERIOD = 12
_FALSE_PEAK_CHANCE = 1e-3
_FEWEST_FOR_SPECTRUM = 16
_FINER = 8  # how many times more finely the spectrum is drawn than it resolves


class Vibration(NamedTuple):
    rms_px: float
    """Of the motion above 1 Hz, in both axes together."""
    frequency_hz: float | None
    """None if no peak stands out. One above half the frame rate appears at its alias."""
    drift_px_per_s: float


def slow_part(times_s: NDArray, values: NDArray, cutoff_hz: float = SPLIT_HZ) -> NDArray[np.float64]:
    """A smoothing spline through each column: of a sine at f it keeps 1 / (1 + (f / cutoff)⁴).

    Unlike a filter it takes uneven times, and follows a steady pan right up to the clip's ends.
    """
    span_s = times_s[-1] - times_s[0]
    pieces = min(math.ceil(span_s * cutoff_hz * _KNOTS_A_PERIOD), len(times_s))
    places = np.clip((times_s - times_s[0]) * (pieces / span_s), 0, pieces)
    basis = BSpline.design_matrix(places, np.arange(-3.0, pieces + 4), 3)
    bends = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(pieces + 1, pieces + 3))  # pyright: ignore
    stiffness = min(
        len(times_s) / pieces / (2 * math.pi * cutoff_hz * span_s / pieces) ** 4, 1e6 * len(times_s)
    )
    normal = sparse.csc_array(basis.T @ basis + stiffness * (bends.T @ bends))
    return basis @ splu(normal).solve(basis.T @ values)


def rms(values: NDArray) -> float:
    """Of the rows' lengths."""
    return math.sqrt(np.square(values).sum() / len(values))


def vibration(times_s: ArrayLike, x_px: ArrayLike, y_px: ArrayLike) -> Vibration:
    """From two or more poses at rising times, which may be uneven."""
    times_s, path_px = np.asarray(times_s, float), np.column_stack([x_px, y_px]).astype(float)
    fast_px = path_px - slow_part(times_s, path_px)
    drift = np.polyfit(times_s - times_s[0], path_px, 1)[0]
    return Vibration(rms(fast_px), _main_frequency_hz(times_s, fast_px), math.hypot(*drift))


def _main_frequency_hz(times_s: NDArray, values: NDArray) -> float | None:
    if len(times_s) < _FEWEST_FOR_SPECTRUM:
        return None
    # Lost frames are left at zero: to bridge them would tilt the spectrum.
    steps_s = np.diff(times_s)
    step_s = (times_s[-1] - times_s[0]) / np.maximum(np.rint(steps_s / np.median(steps_s)), 1).sum()
    step_s = max(step_s, steps_s.mean() / _FINER)  # a long pause must not fill the memory
    slots = np.rint((times_s - times_s[0]) / step_s).astype(int)
    even = np.zeros((slots[-1] + 1, 2))
    even[slots] = values
    frequencies_hz, power = periodogram(even, 1 / step_s, "hann", _FINER * len(even), axis=0)
    power = power.sum(axis=1)
    by_chance = np.median(power) * math.log2(len(even) / _FALSE_PEAK_CHANCE)
    return float(frequencies_hz[power.argmax()]) if power.max() > by_chance else None
