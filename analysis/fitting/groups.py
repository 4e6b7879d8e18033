"""Means of groups of cells, and the differences between them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from .results import Estimate, Floats

LEAST_CELLS = 2


class Difference(NamedTuple):
    estimate: Estimate
    """The second group's mean less the first's."""
    p: float
    paired: bool


def mean_of(values: Floats) -> Estimate:
    if len(values) < LEAST_CELLS:
        return Estimate(float(values[0]) if len(values) else np.nan, np.nan)
    error = values.std(ddof=1) / np.sqrt(len(values))
    return Estimate(float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * error))


def compare(first: Mapping[Hashable, float], second: Mapping[Hashable, float]) -> Difference | None:
    """A paired t-test if the groups are mostly the same cells, else Welch's. None with too few cells."""
    fewest, shared = min(len(first), len(second)), [cell for cell in first if cell in second]
    if fewest < LEAST_CELLS:
        return None
    if paired := len(shared) >= max(LEAST_CELLS, fewest / 2):
        samples = [np.array([second[cell] - first[cell] for cell in shared])]
    else:
        samples = [np.array(list(second.values())), -np.array(list(first.values()))]
    difference = float(sum(sample.mean() for sample in samples))
    variances = np.array([sample.var(ddof=1) / len(sample) for sample in samples])
    if not variances.any():
        return None
    freedom = variances.sum() ** 2 / np.sum(variances**2 / [len(sample) - 1 for sample in samples])
    error = np.sqrt(variances.sum())
    p = float(2 * stdtr(freedom, -abs(difference) / error))
    return Difference(Estimate(difference, float(stdtrit(freedom, 0.975) * error)), p, paired)


def holm(p_values: Sequence[float]) -> Floats:
    """The p-values, corrected for being one of several."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)
