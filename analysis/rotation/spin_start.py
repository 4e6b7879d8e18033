"""First guesses at a spin, for the fit to start from."""

import cmath
import math

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..compiled import kernel
from ..patch import Doubles, Floats
from .stretch import TURN, frame_time_s, grid_places
from .texture import ORDERS, Waves

_STEPS = 64
_OFFSETS = (np.arange(_STEPS) - _STEPS // 2) * TURN / _STEPS
_COS, _SIN = (trig(np.outer(ORDERS, _OFFSETS)).astype(np.float32) for trig in (np.cos, np.sin))
_SURPRISE_COST = (np.abs(_OFFSETS) / math.pi).astype(np.float32)
_FORGETTING = np.float32(0.97)
"""Real cells change their look, so old frames fade from the template."""


@kernel
def _best_offset(cross: NDArray[np.complex64], scale: float, reluctance: float) -> float:
    """The peak of a circular correlation given by its spectrum; of equal peaks, the one nearest zero."""
    scores = np.zeros(_STEPS, np.float32)
    for order in range(len(cross)):
        for step in range(_STEPS):
            scores[step] += cross[order].real * _COS[order, step] - cross[order].imag * _SIN[order, step]
    best = int(np.argmax(scores - np.float32(reluctance * scale) * _SURPRISE_COST))
    before, at, after = scores[best - 1], scores[best], scores[(best + 1) % _STEPS]
    shift = 0.5 * (after - before) / max(2 * at - before - after, 1e-30)
    return _OFFSETS[best] + min(max(shift, -1.0), 1.0) * TURN / _STEPS


@kernel
def _opening_rate(waves: Waves, times_s: Doubles, frame_s: float) -> float:
    cross = np.zeros(len(waves), np.complex64)
    for frame in range(1, min(len(times_s), 20)):
        if times_s[frame] - times_s[frame - 1] < 1.4 * frame_s:
            for order in range(len(waves)):
                for ring in range(waves.shape[2]):
                    cross[order] += waves[order, frame, ring] * np.conj(waves[order, frame - 1, ring])
    return _best_offset(cross, float(np.abs(cross).sum()), 0.1) / frame_s


@kernel
def _follow(waves: Waves, times_s: Doubles, rate: float) -> Doubles:
    orders, frames, rings = waves.shape
    template = waves[:, 0].copy()
    cross = np.empty(orders, np.complex64)
    angles = np.zeros(frames)
    for frame in range(1, frames):
        gap_s = times_s[frame] - times_s[frame - 1]
        expected = angles[frame - 1] + rate * gap_s
        unit, back, scale = cmath.exp(1j * expected), 1 + 0j, 0.0
        for order in range(orders):
            total = np.complex64(0)
            for ring in range(rings):
                total += waves[order, frame, ring] * np.conj(template[order, ring])
            back *= unit
            cross[order] = total * back
            scale += math.sqrt(total.real**2 + total.imag**2)
        offset = _best_offset(cross, scale, 0.6)
        angles[frame] = expected + offset
        rate += 0.25 * offset / gap_s
        unit, back = cmath.exp(1j * angles[frame]), 1 + 0j
        for order in range(orders):
            back *= unit
            turn = np.complex64(back)
            for ring in range(rings):
                template[order, ring] = _FORGETTING * template[order, ring] + turn * waves[order, frame, ring]
    return angles


def followed_angles(waves: Waves, times_s: Doubles) -> Doubles:
    """Match each frame to those before it, turned back. The rate may change at will."""
    return _follow(waves, times_s, _opening_rate(waves, times_s, frame_time_s(times_s)))


def steady_angles(changing: Waves, times_s: Doubles) -> Doubles:
    """The steady rate that best explains waves whose mean is removed. It finds the faintest spins."""
    places, step_s = grid_places(times_s)
    length = int(scipy.fft.next_fast_len(3 * (int(places[-1]) + 1)) or 0)
    even = np.zeros((len(changing), changing.shape[2], length), np.complex64)
    even[:, :, places] = changing.transpose(0, 2, 1)
    spectra: Floats = np.asarray(scipy.fft.fft(even, overwrite_x=True)).view(np.float32)
    power = np.einsum("mrf,mrf->mf", spectra, spectra).reshape(len(even), length, 2).sum(axis=2)
    # A slow wave lost much of itself with the mean; least squares makes up for that.
    taken = np.abs(np.fft.fft(np.bincount(places, minlength=length))) ** 2 / len(places) ** 2
    power /= np.maximum(1 - taken, 0.05)
    bins = np.arange(-2 * length, 2 * length) / 4
    explained = sum(
        np.interp((-order * bins) % length, np.arange(length), row)
        for order, row in zip(ORDERS, power, strict=True)
    )
    best = np.argmax(explained * (1 - 0.1 * np.abs(bins) / length))
    return (times_s - times_s[0]) * (TURN * bins[best] / length / step_s)
