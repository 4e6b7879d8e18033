"""Where to measure next, so as to learn most about the peaks of spectra."""

from collections.abc import Sequence

import numpy as np

from .peak import fit_peak
from .results import Z95, Floats, Points

_CANDIDATES = 97
_OPENING = (0.5, 0.32, 0.68, 0.14, 0.86)
"""Shares of the range. Its very ends come later if at all, as cells are slow there and cost most time."""
_MOST_CELLS = 12
_LEAST_ERROR = 0.01
"""Of a log rate: no bell describes a cell better."""
_FURTHEST = 1.0
"""Where the rate has fallen by a third. Beyond, a point tells more of the bell's shape than of its top."""
_HALF_HEIGHT = np.arccosh(2)
_USUAL_WIDTH_DECADES = 2 * _HALF_HEIGHT / np.log(10)
_SPREADS = np.array([10, 10, 1, 0.2, 0.3])
"""How far peak, height, scale, skew and tails may be from what is assumed, before any measurement."""


def next_frequency_hz(
    spectra: Sequence[Points], tried_hz: Sequence[float], lowest_hz: float, highest_hz: float
) -> float:
    """The one that most shrinks the cells' summed variance of log peak frequency.

    Until there is a peak to go by, it is the one furthest from all that were tried.
    """
    candidates = np.linspace(np.log(lowest_hz), np.log(highest_hz), _CANDIDATES)
    if len(tried_hz) < len(_OPENING):
        chosen = np.quantile(candidates, _OPENING[len(tried_hz)])
    else:
        gaps = np.abs(candidates[:, None] - np.log(tried_hz)).min(axis=1)
        gains = np.zeros(_CANDIDATES)
        for points in sorted(spectra, key=lambda points: -len(points.value))[:_MOST_CELLS]:
            gains += _gains(points, candidates)
        # A fit tells shapes apart only by frequencies that differ.
        gains[gaps < 2.5 * (candidates[1] - candidates[0])] = 0
        chosen = candidates[(gains if gains.any() else gaps).argmax()]
    return min(max(float(f"{np.exp(chosen):.4g}"), lowest_hz), highest_hz)


def _gains(points: Points, candidates: Floats) -> Floats:
    values = fit_peak(points).values
    if "peak_hz" not in values:
        return np.zeros(len(candidates))
    width_decades = values["width_decades"].value if "width_decades" in values else _USUAL_WIDTH_DECADES
    log_peak, scale = np.log(values["peak_hz"].value), width_decades / _USUAL_WIDTH_DECADES
    errors = np.hypot(np.nan_to_num(points.ci95 / Z95 / np.maximum(np.abs(points.value), 1e-9)), _LEAST_ERROR)
    known = _slopes((np.log(points.frequency_hz) - log_peak) / scale, scale) / errors[:, None]
    covariance = np.linalg.inv(known.T @ known + np.diag(_SPREADS**-2.0))
    offsets = (candidates - log_peak) / scale
    new = _slopes(offsets, scale)
    # A slow cell makes fewer turns in the time, so its rate is less sure.
    variances = (np.median(errors) * np.cosh(offsets)) ** 2
    gains = (new @ covariance[0]) ** 2 / (variances + np.sum(new @ covariance * new, axis=1))
    return gains * (np.abs(offsets) < _FURTHEST)


def _slopes(u: Floats, scale: float) -> Floats:
    """Of the log rate by each parameter, at the Debye bell 1 / cosh(u)."""
    tanh = np.tanh(u)
    return np.column_stack(
        [tanh / scale, np.ones_like(u), u * tanh, tanh - u, 2 * np.log(np.cosh(u)) - u * tanh]
    )
