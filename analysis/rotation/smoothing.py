"""Turns noisy angles into a smooth curve with an error bar.

The rate is taken to wander at random. How fast it wanders is estimated from the angles themselves, so a
steady cell gets a straight line and an unsteady one is followed.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled import kernel
from ..patch import Doubles

_WANDERS = 10.0 ** np.arange(-13.0, 2.1, 1.0)
"""The variance that the rate gains in a frame, over the variance of one measured angle."""
_UNKNOWN = 1e8


class Curve(NamedTuple):
    angles: Doubles
    error: float
    """The standard error of the angle from the first frame to the last."""
    scatter: float
    """The standard deviation of one frame's angle about the curve."""


@kernel
def _filter(gaps: Doubles, wander: float) -> Doubles:
    """A Kalman filter's variances, which need no data: per frame, predicted (3 values) and filtered (3)."""
    table = np.empty((len(gaps), 6))
    angle, both, rate = _UNKNOWN, 0.0, _UNKNOWN
    for frame, gap in enumerate(gaps):
        angle += gap * (2 * both + gap * rate) + wander * gap**3 / 3
        both += gap * rate + wander * gap**2 / 2
        rate += wander * gap
        table[frame, 0], table[frame, 1], table[frame, 2] = angle, both, rate
        rate -= both * both / (angle + 1)
        both /= angle + 1
        angle /= angle + 1
        table[frame, 3], table[frame, 4], table[frame, 5] = angle, both, rate
    return table


@kernel
def _surprises(gaps: Doubles, table: Doubles, values: Doubles) -> Doubles:
    """How far each value lies from what the filter expected."""
    surprises = np.empty(len(values))
    angle, rate = values[0], 0.0
    for frame in range(len(values)):
        angle += gaps[frame] * rate
        surprises[frame] = values[frame] - angle
        angle += table[frame, 3] * surprises[frame]
        rate += table[frame, 4] * surprises[frame]
    return surprises


@kernel
def _smoothed(gaps: Doubles, table: Doubles, values: Doubles) -> Doubles:
    """Every value in the light of all the others, by the disturbance smoother's backward pass."""
    surprises = _surprises(gaps, table, values)
    smoothed = np.empty(len(values))
    on_angle = on_rate = 0.0
    for frame in range(len(values) - 1, -1, -1):
        noise = (
            surprises[frame] / (table[frame, 0] + 1) - table[frame, 3] * on_angle - table[frame, 4] * on_rate
        )
        smoothed[frame] = values[frame] - noise
        on_angle += noise
        on_rate += gaps[frame] * on_angle
    return smoothed


@kernel
def _likeliest_wander(gaps: Doubles, values: Doubles) -> tuple[float, float]:
    """Return the wander and the variance of one angle."""
    best, best_wander, best_variance = np.inf, 0.0, 0.0
    for wander in _WANDERS:
        table = _filter(gaps, wander)
        surprises = _surprises(gaps, table, values)
        variance, log_spread, spread = 1e-14, 0.0, 1.0
        for frame in range(2, len(values)):
            variance += surprises[frame] ** 2 / (table[frame, 0] + 1) / (len(values) - 2)
            spread *= table[frame, 0] + 1
            if spread > 1e100:
                log_spread, spread = log_spread + math.log(spread), 1.0
        cost = (len(values) - 2) * math.log(variance) + log_spread + math.log(spread)
        if cost < best:
            best, best_wander, best_variance = cost, wander, variance
    return best_wander, best_variance


def _gaps(times_s: Doubles) -> Doubles:
    gaps = np.zeros(len(times_s))
    gaps[1:] = (times_s[1:] - times_s[:-1]) * ((len(times_s) - 1) / (times_s[-1] - times_s[0]))
    return gaps


def smooth(times_s: Doubles, angles: Doubles) -> Doubles:
    gaps = _gaps(times_s)
    return _smoothed(gaps, _filter(gaps, _likeliest_wander(gaps, angles)[0]), angles)


def settle(times_s: Doubles, angles: Doubles, pulls: Doubles, stiffness: Doubles) -> Curve:
    """Correct the angles by one Gauss-Newton step, smooth them, and say how well their span is known.

    `pulls` and `stiffness` are the step's numerator and denominator for each group of features (rows) and
    frame. Dust or a light edge can bias many frames alike, which no scatter in time would show; but it
    sets the groups against each other, and that counts toward the error.
    """
    total = stiffness.sum(axis=0) + 1e-30
    step = pulls.sum(axis=0) / total
    shares = stiffness.sum(axis=1) / total.sum()
    disputes = (pulls - stiffness * step) / (total * math.sqrt(max(1 - float(shares @ shares), 0.05)))
    gaps = _gaps(times_s)
    wander, variance = _likeliest_wander(gaps, angles + step)
    table = _filter(gaps, wander)
    at_end = float(table[-1, 3])
    lasting = np.array([_smoothed(gaps, table, dispute) for dispute in disputes])
    disputed = float(((lasting[:, -1] - lasting[:, 0]) ** 2).sum() + 2 * lasting.var(axis=1).sum()) / 2
    # The two ends of a straight line err in opposite senses.
    ends = 2 + float(table[-1, 3] < 5 / len(gaps))
    error = math.sqrt(ends * at_end * variance / 2 + disputed)
    return Curve(_smoothed(gaps, table, angles + step), error, math.sqrt(variance))
