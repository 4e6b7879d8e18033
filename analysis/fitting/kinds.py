"""Tells a cell's kind from its spectrum and size.

Each kind is a Gaussian over the log rates at set frequencies and the log radius, with one covariance for
all. What was not measured is left out exactly, so a cell can be judged from a few of the frequencies.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, softmax

from .results import Floats, Points, levels

_SAME_AMPLITUDE = 0.05
_SAME_FREQUENCY, _WIDEST_GAP = 0.02, np.log(2.6)  # a sweep by 1, 2, 5 can be interpolated
_SLOWEST_RPM = 1.0  # keeps the logarithm of a still cell's rate finite
_UNLIKE_P = 1e-6  # far out, since a few cells give a covariance with too thin tails


class Verdict(NamedTuple):
    kind: str
    """Empty if it cannot be told."""
    probability: float
    """If the kinds are equally common, and the cell is of one of them."""
    reason: str = ""


@dataclass(frozen=True)
class Features:
    frequencies_hz: tuple[float, ...]
    amplitude_vpp: float
    """NaN if it is not known."""
    with_radius: bool

    def of(self, points: Points, radius_um: float) -> Floats:
        """NaN stands for a frequency that the cell's sweep does not cover, or an unknown radius."""
        points = at_amplitude(points, self.amplitude_vpp)
        rates = np.full(len(self.frequencies_hz), np.nan)
        if len(points.value):
            level = levels(points.frequency_hz)
            logs = np.log([points.frequency_hz, np.abs(points.value) + _SLOWEST_RPM])
            log_hz, log_rpm = np.array([np.median(logs[:, level == n], axis=1) for n in np.unique(level)]).T
            wanted = np.log(self.frequencies_hz)
            ends = np.concatenate([[-np.inf], log_hz, [np.inf]])
            above = np.searchsorted(ends, wanted)
            up, down = ends[above] - wanted, wanted - ends[above - 1]
            covered = (np.minimum(up, down) < _SAME_FREQUENCY) | (up + down < _WIDEST_GAP)
            rates[covered] = np.interp(wanted[covered], log_hz, log_rpm)
        return np.append(rates, [np.log(radius_um)] if self.with_radius else [])


def at_amplitude(points: Points, amplitude_vpp: float) -> Points:
    """An unknown amplitude, on either side, is taken to match."""
    return points.where(~(np.abs(points.amplitude_vpp / amplitude_vpp - 1) > _SAME_AMPLITUDE))


@dataclass(frozen=True)
class Classifier:
    kinds: tuple[str, ...]
    features: Features
    means: Floats
    """A row for each kind."""
    covariance: Floats

    def classify(self, points: Points, radius_um: float = np.nan) -> Verdict:
        measured = self.features.of(points, radius_um)
        known = np.isfinite(measured)
        frequencies_hz, vpp = self.features.frequencies_hz, self.features.amplitude_vpp
        if not known[: len(frequencies_hz)].any():
            drive = f"{frequencies_hz[0] / 1e3:g} to {frequencies_hz[-1] / 1e3:g} kHz"
            drive += f" at {vpp:g} Vpp" if np.isfinite(vpp) else ""
            return Verdict("", np.nan, f"no kind: it has no rate where the kinds were learnt, {drive}")
        offsets = (measured - self.means)[:, known]
        distances = np.sum(
            offsets.T * np.linalg.solve(self.covariance[np.ix_(known, known)], offsets.T), axis=0
        )
        nearest = int(np.argmin(distances))
        unlike = chdtrc(known.sum(), distances[nearest]) < _UNLIKE_P
        reason = "it is unlike the cells of every kind that was learnt" if unlike else ""
        return Verdict(self.kinds[nearest], float(softmax(-distances / 2)[nearest]), reason)
