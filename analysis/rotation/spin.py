"""A spin in the image plane: a texture that turns rigidly, over one that does not turn.

    waves[m, t] = fixed[m, t] + template[m] exp(-i m angle[t])

The fixed part is free to change slowly. It takes up relief, dust and the edge of the light.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..patch import Doubles, Floats
from .lock import lapses_in
from .series import harmonics, slow_terms, without
from .smoothing import Curve, settle, smooth
from .stretch import TURN
from .texture import ORDERS, RING_RADII, Waves

_RINGS = len(RING_RADII)
_GROUPS = np.repeat(np.eye(_RINGS // 2, dtype=np.float32), 2, axis=1)
"""Pairs of rings, whose disagreement measures the error."""
_MOST_ROUNDS = 10
_SETTLED = 0.004
_SHORT_ARC = 1.25 * TURN
"""Below this, part of the turning texture can pass for fixed, which shrinks or stretches every angle."""


@dataclass(frozen=True)
class Spin:
    curve: Curve
    explained: Floats
    """For each order and ring, the variance that the turning template accounts for."""
    changing: Floats
    """For each order and ring, all the variance that is not slow."""
    lapses: int = 0
    lapsed_share: float = 0.0

    @property
    def turns(self) -> float:
        return float(np.ptp(self.curve.angles)) / TURN


class _Fit:
    """Least squares for the template at given angles, with the fixed part projected out."""

    def __init__(self, waves: Waves, angles: Doubles) -> None:
        self._slow = slow_terms(angles)
        pairs = without(self._slow, waves.view(np.float32))
        self._waves = pairs.view(np.complex64)
        power = np.einsum("mtr,mtr->mr", pairs, pairs)
        self.changing = (power[:, ::2] + power[:, 1::2]) / len(angles)
        self.solve(angles)

    def solve(self, angles: Doubles) -> None:
        self._back = harmonics(angles, len(ORDERS))
        self._lost = (self._slow.T @ (self._slow @ self._back.view(np.float32))).view(np.complex64)
        self._kept = (np.abs(self._back - self._lost) ** 2).sum(axis=0)[:, None] + 1e-4
        self.template = (self._back.T[:, None, :] @ self._waves)[:, 0] / self._kept
        self.explained = np.abs(self.template) ** 2 * self._kept / len(angles)

    def weights(self) -> Floats:
        """The inverse of what is left unexplained, pooled so that no single term takes over."""
        left = np.maximum(self.changing - self.explained, 0)
        return 1 / (left + 0.5 * left.mean(axis=0) + 0.1 * left.mean() + 1e-20)

    def _matches(self, groups: Floats) -> tuple[Waves, Floats]:
        """Each frame against the template turned to its angle, and the template against itself."""
        matched = (self.weights() * self.template.conj())[:, :, None] * groups.T
        power = (matched * self.template[:, :, None]).real.sum(axis=1)
        cross = self._waves @ matched + self._lost.T.conj()[:, :, None] * power[:, None, :]
        return cross * self._back.T[:, :, None], power

    def step(self, groups: Floats) -> tuple[Doubles, Doubles]:
        """The Gauss-Newton terms for every frame's angle, for each group of rings."""
        cross, power = self._matches(groups)
        pulls = -np.einsum("m,mtg->gt", ORDERS.astype(np.float32), cross.imag)
        return pulls.astype(np.float64), ORDERS**2 @ power + 1e-30

    def hold(self) -> Doubles:
        cross, power = self._matches(np.ones((1, _RINGS), np.float32))
        return ORDERS @ cross.real[:, :, 0] / (ORDERS @ power + 1e-30)


def _rescale(fit: _Fit, angles: Doubles) -> tuple[Doubles, float]:
    """Stretch a short arc to fit best; also return the relative error of the stretch."""
    weights = fit.weights()

    def explained_at(log_scale: float) -> Doubles:
        fit.solve(angles * math.exp(log_scale))
        return _GROUPS @ (weights * fit.explained).sum(axis=0, dtype=np.float64)

    log_scale, error = 0.0, math.inf
    for reach in (0.25, 0.1, 0.1):
        below, at, above = (explained_at(log_scale + offset) for offset in (-reach, 0, reach))
        slopes, bends = (above - below) / (2 * reach), (2 * at - above - below) / reach**2
        if (bend := float(bends.sum())) <= 0:
            log_scale, error = log_scale + math.copysign(reach, slopes.sum()), math.inf
            continue
        move = float(slopes.sum()) / bend
        log_scale += min(max(move, -2 * reach), 2 * reach)
        shares = np.abs(bends) / np.abs(bends).sum()
        disputed = float(((slopes - bends * move) ** 2).sum()) / max(1 - float(shares @ shares), 0.05)
        error = math.sqrt(disputed / bend**2 + 2 / (len(angles) * bend) + (move / 2) ** 2)
    fit.solve(angles * math.exp(log_scale))
    return angles * math.exp(log_scale), error


def explained_by(waves: Waves, angles: Doubles) -> Spin:
    """The fit at the angles given, unrefined: a cheap way to compare starts."""
    fit = _Fit(waves, angles)
    return Spin(Curve(angles, math.inf, math.inf), fit.explained, fit.changing)


def fit_spin(waves: Waves, times_s: Doubles, angles: Doubles) -> Spin:
    fit = _Fit(waves, angles)
    short = np.ptp(angles) < _SHORT_ARC
    scale_error = 0.0
    for _ in range(_MOST_ROUNDS):
        pulls, stiffness = fit.step(np.ones((1, _RINGS), np.float32))
        before, angles = angles, smooth(times_s, angles + np.clip(pulls[0] / stiffness[0], -0.4, 0.4))
        fit.solve(angles)
        if short:
            angles, scale_error = _rescale(fit, angles)
        if np.ptp(angles - before) < _SETTLED * min(np.ptp(angles), TURN):
            break
    curve = settle(times_s, angles, *fit.step(_GROUPS))
    error = math.hypot(curve.error, min(scale_error, 1) * (curve.angles[-1] - curve.angles[0]))
    return Spin(curve._replace(error=error), fit.explained, fit.changing, *lapses_in(fit.hold()))
