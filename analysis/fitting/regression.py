"""Weighted least squares that finds its own noise level, and sets stray points aside.

A point's variance is its stated one, plus a scatter that is just large enough to explain the residuals
(Paule and Mandel's rule): a rate's interval says how well it was read, not how steadily the cell turns.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import stdtrit

from .results import Z95, Estimate, Floats, Mask

Model = Callable[[Floats], Floats]
"""From the parameters to a value for each point."""

# The scatter is proportional to the value, or constant, or between: its floor, as a share of the top value.
_FLOORS = (0.05, 0.3, 100.0)
_SCATTER_RANGE = (1e-4, 10.0)
USUAL_SCATTER = 0.05
ASSUMED_SCATTER = f"too few points to show a scatter, so each is taken as good to {USUAL_SCATTER:.0%} (SD)"
_LEAST_FREEDOM = 0.9
_FALSE_STRAYS = 0.01  # the chance that a clean spectrum loses a point
_LEAST_STRAY = 0.03  # of the top value: a smaller miss is the model's, however precise the point
_STEP = 1e-4


class Parameter(NamedTuple):
    """On a scale, such as a logarithm, on which 1 is a large change."""

    start: float
    lower: float = -np.inf
    upper: float = np.inf
    spread: float = 1e3
    """The standard deviation about `start` of what is known beforehand."""


@dataclass(frozen=True)
class Solution:
    best: Floats
    covariance: Floats
    quantile: float
    """Of Student's t: half a 95% interval, in standard errors."""
    deviance: float
    """Minus twice the log-likelihood, to compare models of the same points."""
    misfit: float
    """The RMS residual, as a share of the top value."""
    notes: tuple[str, ...]

    def parameter(self, index: int) -> Estimate:
        return Estimate(float(self.best[index]), self.quantile * float(self.covariance[index, index]) ** 0.5)

    def derive(self, function: Model) -> list[Estimate]:
        """Of quantities that follow from the parameters."""
        slopes = _slopes(function, self.best)
        errors = np.sqrt(np.abs(np.sum(slopes @ self.covariance * slopes, axis=1)))
        return [
            Estimate(float(v), self.quantile * float(e))
            for v, e in zip(function(self.best), errors, strict=True)
        ]


class _Linear(NamedTuple):
    """The weighted solution of the model's tangent."""

    sigmas: Floats
    step: Floats
    covariance: Floats
    chi_squared: float
    freedom: float


class Regression:
    def __init__(
        self, model: Model, parameters: Sequence[Parameter], values: Floats, ci95: Floats, even: bool = False
    ) -> None:
        """`even` says that the scatter does not shrink with the value."""
        self._model, self._values = model, values
        self._floors = _FLOORS[-1:] if even else _FLOORS
        self._floor = _FLOORS[-1 if even else 1]
        self._start, self._lower, self._upper, self._spreads = np.array(parameters, float).T
        stated = ci95[np.isfinite(ci95)]
        self._errors = np.nan_to_num(ci95, nan=np.median(stated) if len(stated) else 0) / Z95
        self._guess = np.clip(self._start, self._lower, self._upper)
        self._all = np.ones(len(values), bool)

    def find_strays(self) -> Mask:
        """Rosner's test, on the points that a robust fit misses most. At most a fifth can be strays."""
        for _ in range(2):
            sigmas = np.hypot(self._errors, USUAL_SCATTER * _shape(self._model(self._guess), self._floor))
            self._guess = self._minimise(sigmas, self._all, "cauchy")
        fitted, slopes = self._model(self._guess), _slopes(self._model, self._guess)
        residuals = self._values - fitted
        suspects = np.argsort(-np.abs(residuals) / _shape(fitted, self._floor))
        for count in range(len(fitted) // 5, 0, -max(1, len(fitted) // 100)):
            kept, mildest = self._all.copy(), suspects[count - 1]
            kept[suspects[:count]] = False
            rest = self._with_scatter(slopes, residuals, _shape(fitted, self._floor), kept)
            miss = abs(residuals[mildest] - slopes[mildest] @ rest.step)
            expected = np.hypot(
                rest.sigmas[mildest], np.sqrt(slopes[mildest] @ rest.covariance @ slopes[mildest])
            )
            limit = -stdtrit(max(rest.freedom, 0.5), _FALSE_STRAYS / 2 / len(fitted))
            if miss > max(limit * expected, _LEAST_STRAY * np.abs(fitted).max()):
                return ~kept
        return ~self._all

    def solve(self, kept: Mask) -> Solution:
        sigmas = np.hypot(self._errors, USUAL_SCATTER * _shape(self._model(self._guess), self._floor))
        self._guess = self._minimise(sigmas, kept)
        linear = self._likeliest_noise(kept)
        if blind := linear.freedom < _LEAST_FREEDOM and not self._errors.any():
            self._errors = sigmas  # a curve through every point says nothing of their scatter
        self._guess = self._minimise(sigmas if blind else linear.sigmas, kept)
        linear, fitted = self._likeliest_noise(kept), self._model(self._guess)
        residuals, sigmas = (self._values - fitted)[kept], linear.sigmas[kept]
        # Only the share of the variance that was estimated here is uncertain (Satterthwaite).
        estimated = max(1 - float(np.mean((self._errors[kept] / sigmas) ** 2)), 1e-3)
        return Solution(
            self._guess,
            linear.covariance,
            float(stdtrit(max(linear.freedom, 1) / estimated**2, 0.975)),
            float(np.sum((residuals / sigmas) ** 2 + 2 * np.log(sigmas))),
            float(np.sqrt(np.mean(residuals**2)) / _shape(fitted, 0).max()),
            (ASSUMED_SCATTER,) if blind else (),
        )

    def _minimise(self, sigmas: Floats, kept: Mask, loss: str = "linear") -> Floats:
        def misses(trial: Floats) -> Floats:
            of_points = (self._model(trial) - self._values) / sigmas
            return np.concatenate([of_points[kept], (trial - self._start) / self._spreads])

        bounds = self._lower, self._upper
        return least_squares(misses, self._guess, bounds=bounds, loss=loss, ftol=1e-6, max_nfev=60).x

    def _likeliest_noise(self, kept: Mask) -> _Linear:
        def restricted_deviance(linear: _Linear) -> float:
            volume = np.linalg.slogdet(linear.covariance)[1]
            return linear.chi_squared + 2 * np.log(linear.sigmas[kept]).sum() - volume

        fitted, slopes = self._model(self._guess), _slopes(self._model, self._guess)
        trials = (
            self._with_scatter(slopes, self._values - fitted, _shape(fitted, f), kept) for f in self._floors
        )
        return min(trials, key=restricted_deviance)

    def _with_scatter(self, slopes: Floats, residuals: Floats, shape: Floats, kept: Mask) -> _Linear:
        prior_rows, prior_misses = np.diag(1 / self._spreads), (self._start - self._guess) / self._spreads

        def solved(log_scatter: float) -> _Linear:
            sigmas = np.hypot(self._errors, np.exp(log_scatter) * shape)
            rows, misses = (slopes / sigmas[:, None])[kept], (residuals / sigmas)[kept]
            left, singular, right = np.linalg.svd(np.vstack([rows, prior_rows]), full_matrices=False)
            step = right.T @ (left.T @ np.concatenate([misses, prior_misses]) / singular)
            freedom = len(rows) - np.sum(left[: len(rows)] ** 2)
            return _Linear(
                sigmas, step, right.T / singular**2 @ right, np.sum((misses - rows @ step) ** 2), freedom
            )

        def excess(log_scatter: float) -> float:
            linear = solved(log_scatter)
            return linear.chi_squared - max(linear.freedom, 1)

        least, most = np.log(_SCATTER_RANGE)
        if excess(least) <= 0 or excess(most) >= 0:
            return solved(least if excess(least) <= 0 else most)
        return solved(brentq(excess, least, most, xtol=0.01))  # pyright: ignore[reportArgumentType]


def _shape(fitted: Floats, floor: float) -> Floats:
    """How the scatter varies between points: it is 1 × the top value at the top."""
    top = max(np.abs(fitted).max(), 1e-12)
    return np.maximum(np.hypot(fitted, floor * top) / np.hypot(1, floor), 1e-12)


def _slopes(function: Model, at: Floats) -> Floats:
    steps = _STEP * np.eye(len(at))
    return np.column_stack([(function(at + step) - function(at - step)) / (2 * _STEP) for step in steps])


def best_match(candidates: Floats, values: Floats) -> tuple[int, float]:
    """The row that fits best once scaled, and its scale: a start that one stray point does not move."""
    ratios = values / np.where(candidates == 0, 1e-300, candidates)
    order = np.argsort(ratios, axis=1)
    weights = np.take_along_axis(np.abs(candidates), order, axis=1).cumsum(axis=1)
    middles = np.argmax(weights >= weights[:, -1:] / 2, axis=1)
    rows = np.arange(len(candidates))
    scales = ratios[rows, order[rows, middles]]  # the weighted median has the least absolute error
    best = int(np.argmin(np.abs(values - scales[:, None] * candidates).sum(axis=1)))
    return best, float(scales[best])
