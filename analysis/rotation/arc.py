"""Less than a turn about any axis.

How fast a granule crosses the image depends on its depth, which is unknown. But it circles the axis, so the
bend of its path gives the angle, however deep it lies and whether or not the far side shows.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.ndimage
from numpy.typing import ArrayLike

from ..patch import MIDDLE, Doubles, Floats
from .ball import Ball, Fit, Sight
from .flow import rotation_through
from .smoothing import Curve
from .stretch import TURN, Axis
from .window import Window

_COARSE, _FINE = Ball(4.0, 2.3), Ball(2.6, 1.45)
_PICTURES = 14

_TRIAL_BEARINGS = np.arange(10) * math.pi / 10
_TRIAL_ANGLES = TURN * np.array([0.12, 0.25, 0.4, 0.6, 0.85, 1.15])
_TRIAL_DEPTHS = (-3, 0, 3)

# A guess holds: tilt, bearing, log angle; opacity, depth, log spot width; the rate's unevenness.
_ANGLE, _OPACITY, _DEPTH, _WIDTH, _UNEVEN = 2, 3, 4, 5, slice(6, None)
_EXPECTED = np.array([0, 0, 0, 0, 0, math.log(1.7), 0, 0, 0, 0])
_SPREAD = np.array([np.inf, np.inf, np.inf, 2, 0, 0.1, 0.2, 0.2, 0.15, 0.1])
"""How far each may stray until the pictures say otherwise. Depth is chosen by trial, not by steps."""
_INDEPENDENT = 300
"""About how many of the pictures' values err independently."""
_GROUPS = 12
_SETTLED = 0.005
_ERROR_AT_ONE_TURN = 0.02
_ERROR_PER_UNEXPLAINED = 2.0
"""Both are relative errors of the angle, as found on rendered cells and on parts of a real cell's roll."""


class Arc(NamedTuple):
    curve: Curve
    axis: Axis
    clarity: float


def _axis(guess: Doubles) -> Doubles:
    tilt, bearing = guess[:2]
    return np.array([math.sin(tilt) * math.cos(bearing), math.sin(tilt) * math.sin(bearing), math.cos(tilt)])


def _angles(guess: Doubles, progress: Doubles) -> Doubles:
    waves = np.arange(1, len(guess[_UNEVEN]) + 1)[:, None] * math.pi
    return math.exp(guess[_ANGLE]) * (progress + guess[_UNEVEN] @ (np.sin(waves * progress) / waves))


class _Problem:
    def __init__(self, window: Window, ball: Ball, count: int, blur: float, noise: float) -> None:
        self._ball, self._blur, self._noise = ball, blur, noise
        # Short exposures, so that the motion does not smear them.
        frames = max(len(window) // (3 * count), 1)
        picks = np.linspace(0, len(window) - frames, count).astype(int)[:, None] + np.arange(frames)
        self._progress = _progress(window)[picks].mean(axis=1)
        self.pictures = self._sampled(window.detail[picks].mean(axis=1))
        middles = np.clip(picks[:, frames // 2], 1, len(window) - 2)
        flutter = self._sampled(
            window.detail[middles - 1] - 2 * window.detail[middles] + window.detail[middles + 1]
        )
        self._noise_power = float(flutter @ flutter) / (6 * frames)
        bearings = np.arctan2(*ball.points) / TURN % 1
        self._groups = np.tile(np.eye(_GROUPS)[(bearings * _GROUPS).astype(int) % _GROUPS].T, count)

    def _sampled(self, pictures: Floats) -> Floats:
        blurred = scipy.ndimage.gaussian_filter(pictures, (0, self._blur, self._blur))
        at = MIDDLE + self._ball.points[::-1]
        values = np.array([scipy.ndimage.map_coordinates(picture, at) for picture in blurred])
        return (values - values.mean(axis=0)).ravel()

    def unexplained(self, fit: Fit) -> float:
        """The share of the change in the pictures that is neither fitted nor noise."""
        missed = float(fit.misses @ fit.misses)
        return max(missed - self._noise_power, 0.1 * missed) / float(self.pictures @ self.pictures + 1e-30)

    def _sight(self, guess: Doubles) -> Sight:
        width = math.hypot(math.exp(guess[_WIDTH]), math.sqrt(self._blur**2 - 1))
        return Sight(_axis(guess), _angles(guess, self._progress), guess[_OPACITY], guess[_DEPTH], width)

    def fit(self, guess: Doubles) -> Fit:
        return self._ball.fit(self._sight(guess), self.pictures, self._noise)

    def step(self, guess: Doubles, fit: Fit) -> tuple[Doubles, float]:
        """A Gauss-Newton step in which the spots follow the motion, and the error of the log angle."""
        predicted = self.pictures - fit.misses
        free = _SPREAD > 0
        nudged = (self._sight(guess + 0.01 * unit) for unit in np.eye(len(guess))[free])
        slopes = np.array([self._ball.pictures(sight, fit.strengths) - predicted for sight in nudged]) / 0.01
        followed = scipy.linalg.cho_solve((fit.factor, True), (slopes @ fit.design).T, check_finite=False)
        kept = slopes - (fit.design @ followed.astype(np.float32)).T
        prior = float(fit.misses @ fit.misses) / _INDEPENDENT / _SPREAD[free] ** 2 + 1e-20
        inverse = np.linalg.pinv(kept @ slopes.T + np.diag(prior))
        step = np.zeros(len(guess))
        step[free] = inverse @ (slopes @ fit.misses - prior * (guess - _EXPECTED)[free])
        disputes = self._groups @ (inverse[_ANGLE] @ kept * fit.misses)
        return step, math.sqrt(_GROUPS * float(disputes.var(ddof=1)))

    def refine(self, guess: Doubles, rounds: int) -> tuple[Doubles, Fit, float]:
        fit, error = self.fit(guess), math.inf
        for _ in range(rounds):
            step, error = self.step(guess, fit)
            step /= max(float(np.abs(step[:_OPACITY]).max()) / 0.25, float(np.abs(step).max()), 1)
            guess, before = guess + step, fit
            fit = self.fit(guess)
            if before.cost - fit.cost < _SETTLED * len(self.pictures):
                break
            # Far from the answer, Gauss-Newton steps fall short.
            while (further := self.fit(guess + step)).cost < fit.cost:
                guess, fit, step = guess + step, further, 2 * step
        return guess, fit, error


def _progress(window: Window) -> Doubles:
    return (window.times_s - window.times_s[0]) / (window.times_s[-1] - window.times_s[0])


def _changed(guess: Doubles, where: int | slice, value: ArrayLike) -> Doubles:
    changed = guess.copy()
    changed[where] = value
    return changed


def fit_arc(window: Window) -> Arc:
    coarse = _Problem(window, _COARSE, 9, blur=1.8, noise=0.1)
    # Flow gives the angle about the line of sight, which ties the tilt to the whole angle.
    spun = rotation_through(window.exposures(min(48, len(window))))[2]
    trials = [
        _changed(
            _EXPECTED, slice(3), (math.acos(np.clip(spun / angle, -0.98, 0.98)), bearing, math.log(angle))
        )
        for angle in _TRIAL_ANGLES
        for bearing in _TRIAL_BEARINGS
    ]
    starts = sorted(trials, key=lambda trial: coarse.fit(trial).cost)[:3]
    guess = min((coarse.refine(start, 8) for start in starts), key=lambda refined: refined[1].cost)[0]
    fine = _Problem(window, _FINE, min(_PICTURES, len(window)), blur=1.0, noise=0.03)
    guess = fine.refine(guess, 5)[0]
    fits = (fine.refine(_changed(guess, _DEPTH, depth), 4) for depth in _TRIAL_DEPTHS)
    guess, fit, error = min(fits, key=lambda refined: refined[1].cost)
    # The mirror image in depth gives the same pictures; the near side is the one that shows more.
    x, y, z = (_axis(guess) * (*[math.copysign(1, guess[_OPACITY])] * 2, 1)).tolist()
    angles = _angles(guess, _progress(window))
    unexplained = fine.unexplained(fit)
    # A path's bend grows as the square of its angle, and a cell is never quite the ball of the model.
    unbent = _ERROR_AT_ONE_TURN * (1 - z * z) * (TURN / angles[-1]) ** 2
    error = math.hypot(error, unbent, _ERROR_PER_UNEXPLAINED * unexplained)
    return Arc(Curve(angles, error * angles[-1], 0.0), (x, y, z), 1 - unexplained)
