"""First guesses at the phase of a look that repeats, for the fit to start from."""

from collections.abc import Iterator

import numpy as np
import scipy.fft
import scipy.ndimage

from ..patch import Doubles
from .components import Components
from .stretch import TURN, grid_places

_HARMONIC_WEIGHTS = (1.0, 0.8, 0.6, 0.4)
"""They fall, or half the rate would score as well as the rate."""


def steady_phases(components: Components, times_s: Doubles) -> Iterator[Doubles]:
    """The steady rates at whose multiples the spectrum is strongest, best first."""
    places, step_s = grid_places(times_s)
    length = int(scipy.fft.next_fast_len(6 * (int(places[-1]) + 1), real=True) or 0)
    used = max(components.clear, 6)
    even = np.zeros((min(used, len(components.variances)), length), np.float32)
    even[:, places] = (components.scores / np.sqrt(components.variances + 3 * components.noise))[:, :used].T
    power = (np.abs(np.asarray(scipy.fft.rfft(even))) ** 2).sum(axis=0)
    # Only peaks count: slow drift raises all the low frequencies alike.
    per_cycle = length // (int(places[-1]) + 1)
    power -= scipy.ndimage.grey_opening(power, size=3 * per_cycle)
    bins = np.arange(int(1.9 * length / places[-1]) * 2, int(0.36 * length) * 2) / 2
    folded = [np.abs((order * bins + length / 2) % length - length / 2) for order in range(1, 5)]
    comb = _HARMONIC_WEIGHTS @ np.interp(folded, np.arange(len(power)), power)
    for _ in range(3 if len(bins) else 0):
        best = int(np.argmax(comb))
        yield (times_s - times_s[0]) * (TURN * bins[best] / length / step_s)
        comb[max(best - 2 * per_cycle, 0) : best + 2 * per_cycle] = 0


def circling_phases(components: Components, times_s: Doubles) -> Iterator[Doubles]:
    """The angles of the planes in which the components circle, however the rate changes.

    Each harmonic of the turn circles in a plane of its own; the planes are the eigenvectors of the linear
    map from a frame to a later one (dynamic mode decomposition).
    """
    used = min(max(components.clear, 4), 20)
    white = (components.scores / np.sqrt(components.variances))[:, :used]
    lag = 1
    while lag < len(white) // 16 and np.vdot(white[lag:], white[:-lag]) > 0.6 * white.size:
        lag *= 2
    values, vectors = np.linalg.eig(white[lag:].T @ white[:-lag])
    modes = white @ vectors[:, np.imag(values) > 0].conj()
    sizes = np.abs(modes)
    unevenness = sizes.std(axis=0) / (sizes.mean(axis=0) + 1e-20)
    for mode in np.argsort(unevenness)[:3]:
        phases = _unwrap(modes[:, mode], times_s)
        yield phases if phases[-1] > 0 else -phases


def _unwrap(mode: np.ndarray, times_s: Doubles) -> Doubles:
    """Unwrap about the local rate, so that a gap of missing frames loses no turn."""
    gaps_s = np.diff(times_s)
    moves = mode[1:] * mode[:-1].conj()
    usual_s = float(np.median(gaps_s))
    local = np.convolve(moves * (gaps_s < 1.4 * usual_s), np.ones(min(15, len(moves))), mode="same")
    expected = np.angle(local) * gaps_s / usual_s
    return np.concatenate([[0.0], np.cumsum(expected + np.angle(moves * np.exp(-1j * expected)))])
