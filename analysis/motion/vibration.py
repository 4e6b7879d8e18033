"""How much the stage shakes and at what frequency, from its places at uneven times."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv

from .poses import Points
from .stage_watch import StagePath

_PIECE_S = 2.0
"""Within a piece, drift is taken to be straight and a vibration to keep its phase."""
_MOST_PIECES = 100
_LOWEST_HZ, _HIGHEST_HZ, _STEP_HZ = 1.0, 500.0, 0.1
_FALSE_ALARMS = 0.001


class Vibration(NamedTuple):
    drift_px_per_s: float
    vibration_px: float
    """The RMS distance from the drift's line. The noise of the measurement is in it."""
    vibration_hz: float | None
    """None if no frequency stands out."""


class _Piece(NamedTuple):
    times_s: NDArray[np.float64]
    shake_px: Points


def vibration_of(paths: Sequence[StagePath]) -> Vibration | None:
    """A vibration above half the frame rate is seen at its alias."""
    pieces = [piece for path in paths for piece in _pieces(path)]
    if not pieces:
        return None
    highest_hz = min(max(path.fps for path in paths) / 2, _HIGHEST_HZ)
    squares = sum(float(np.vdot(piece.shake_px, piece.shake_px).real) for piece in pieces)
    return Vibration(
        float(np.median([path.drift_px_per_s for path in paths])),
        math.sqrt(squares / sum(len(piece.times_s) - 2 for piece in pieces)),
        _main_frequency_hz(pieces[:: math.ceil(len(pieces) / _MOST_PIECES)], highest_hz),
    )


def _pieces(path: StagePath) -> list[_Piece]:
    count = max(min(round(np.ptp(path.times_s) / _PIECE_S), len(path.times_s) // 4), 1)
    pieces = []
    for rows in np.array_split(np.arange(len(path.times_s)), count):
        times_s, shifts_px = path.times_s[rows] - path.times_s[rows[0]], path.shifts_px[rows]
        pieces.append(_Piece(times_s, shifts_px - np.polyval(np.polyfit(times_s, shifts_px, 1), times_s)))
    return pieces


def _main_frequency_hz(pieces: Sequence[_Piece], highest_hz: float) -> float | None:
    """The peak of the pieces' summed periodograms, if noise would hardly ever give one as high."""
    frequencies_hz = np.arange(_LOWEST_HZ, highest_hz, _STEP_HZ)
    if not len(frequencies_hz):
        return None
    power = np.zeros(len(frequencies_hz))
    for times_s, shake_px in pieces:
        axes_px = np.column_stack([shake_px.real, shake_px.imag])
        waves = np.exp(-2j * np.pi * np.outer(frequencies_hz, times_s))
        power += (np.abs(waves @ axes_px) ** 2).sum(axis=1) / max((axes_px**2).sum(), 1e-12)
    # For noise along one axis, the worst case, each piece's power is exponential with a mean of 1.
    by_chance = gammainccinv(len(pieces), _FALSE_ALARMS / (highest_hz * _PIECE_S))
    peak = int(power.argmax())
    return round(float(frequencies_hz[peak]), 1) if peak and power[peak] > by_chance else None
