"""The peak of a bell-shaped spectrum, with no theory of why the cell turns.

No one shape suits all cells, and a wrong one gives a tight interval about a wrong peak. So several are
fitted and averaged by Akaike's weights, and their disagreement widens the interval (Buckland's rule).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .lobe import judge_lobe, measure_lobe, unfit_for_a_lobe
from .regression import Parameter, Regression, Solution, best_match
from .results import Z95, CellFit, Estimate, Floats, Points

_SPARE_POINTS = 3  # beyond its parameters, for a shape to be tried
_EXPONENT = Parameter(2, -1, 6, spread=1)  # the force on a dipole goes with the square of the field


class _Shape(NamedTuple):
    """None stands for a value that is fitted."""

    skew: float | None
    tails: float | None
    """1 for those of a Debye relaxation; toward 0, those of a Gaussian."""
    split: float | None = 0
    """How much wider the upper half is than the lower, whatever the tails."""

    @property
    def free(self) -> list[Parameter]:
        lean = Parameter(0, -0.8, 0.8, spread=0.5)
        parameters = lean, Parameter(1, 0.05, 4, spread=1), lean
        return [parameter for parameter, fixed in zip(parameters, self, strict=True) if fixed is None]

    def rates(self, trial: Floats, frequency_hz: Floats) -> Floats:
        log_peak, log_height, log_scale, _, *rest = trial
        skew, tails, split = (rest.pop(0) if fixed is None else fixed for fixed in self)
        offsets = np.log(frequency_hz) - log_peak
        u = tails * offsets / np.exp(log_scale + split * np.sign(offsets))
        log_fall = np.logaddexp(
            np.log((1 - skew) / 2) + (1 + skew) * u, np.log((1 + skew) / 2) - (1 - skew) * u
        )
        return np.exp(log_height - log_fall / tails**2)


_DEBYE, _SKEWED = _Shape(0, 1), _Shape(None, 1)
_SHAPES = (_DEBYE, _Shape(0, 0.05), _SKEWED, _Shape(0, 0.05, None), _Shape(None, None))


def fit_peak(points: Points) -> CellFit:
    """Gives peak_hz, peak_rpm at the main amplitude, and width_decades. The rates' signs are ignored."""
    if refusal := unfit_for_a_lobe(points):
        return refusal
    rates, amplitudes, start = np.abs(points.value), points.relative_amplitudes, _start(points)

    def regression(shape: _Shape) -> Regression:
        def model(trial: Floats) -> Floats:
            return shape.rates(trial, points.frequency_hz) * amplitudes ** trial[3]

        return Regression(model, [*start, _EXPONENT, *shape.free], rates, points.ci95)

    room = points.frequency_count - 3 - _SPARE_POINTS
    regressions = {shape: regression(shape) for shape in _SHAPES if len(shape.free) <= max(room, 0)}
    strays = regressions[_SKEWED if room >= 3 else _DEBYE].find_strays()
    solutions = {shape: each.solve(~strays) for shape, each in regressions.items()}
    scores = np.array([solution.deviance + 2 * len(solution.best) for solution in solutions.values()])
    weights = np.exp((scores.min() - scores) / 2)
    weights /= weights.sum()
    lobes = [_lobe(*pair) for pair in solutions.items()]
    lobe = [_average(estimates, weights) for estimates in zip(*lobes, strict=True)]
    fit = judge_lobe(points, strays, lobe, float(weights @ [each.misfit for each in solutions.values()]))
    fit = replace(fit, notes=fit.notes + solutions[_DEBYE].notes)
    if min(points.value.max(), -points.value.min()) > 0.2 * rates.max():
        fit = replace(fit, notes=(*fit.notes, "it turns both ways: the size of the rate was fitted"))

    def curve(frequency_hz: Floats) -> Floats:
        return weights @ [shape.rates(solution.best, frequency_hz) for shape, solution in solutions.items()]

    return replace(fit, curve=curve if fit.values else None)


def _start(points: Points) -> list[Parameter]:
    log_hz, rates = np.log(points.frequency_hz), np.abs(points.value) / points.relative_amplitudes**2
    peaks, scales = np.meshgrid(np.linspace(log_hz.min() - 1, log_hz.max() + 1, 41), [0.3, 0.5, 1, 2])
    index, height = best_match(1 / np.cosh((log_hz - peaks.reshape(-1, 1)) / scales.reshape(-1, 1)), rates)
    log_height = np.log(max(height, 0.1 * rates.max()))
    return [
        Parameter(peaks.flat[index], log_hz.min() - 3, log_hz.max() + 3),
        Parameter(log_height, log_height - 5, log_height + 5),
        Parameter(np.log(scales.flat[index]), np.log(0.05), np.log(10)),
    ]


def _lobe(shape: _Shape, solution: Solution) -> list[Estimate]:
    log_width = solution.derive(lambda trial: measure_lobe(lambda hz: shape.rates(trial, hz)))[2]
    return [solution.parameter(0), solution.parameter(1), log_width]


def _average(estimates: Sequence[Estimate], weights: Floats) -> Estimate:
    values, intervals = np.array(estimates).T
    mean = float(weights @ values)
    return Estimate(mean, float(weights @ np.hypot(intervals, Z95 * (values - mean))))
