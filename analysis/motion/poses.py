"""Rigid motions of the whole frame, and their robust fit to patches that were followed.

A pose is (x_px, y_px, angle_rad): a shift, then a turn about the frame's centre, clockwise on screen.
Points are complex numbers x + iy from that centre, so that a motion is `turn * point + shift`.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Poses = NDArray[np.float64]
"""A row for each frame."""

_TRIALS = 48
_ITERATIONS = 4
_OUTLIER_SIGMAS = 4.7  # Tukey's constant
_RIGID_SIGMAS = 3
_CORE_SHARE = 0.4  # of the patches: all that need belong to the chip
_TURN_PRIOR_RAD = 0.02
"""Keeps a turn or a zoom near what was expected, when there are too few patches to fix it."""
_SHIFT_PRIOR_PX = 2.0
_ZOOM_PRIOR = 3e-4
"""A microscope does not zoom. Only a frame full of patches outweighs this."""


class Motion(NamedTuple):
    turn: complex = 1
    """Its size is a zoom, which a hand-held camera has and which is fitted only to be left out."""
    shift: complex = 0

    def then(self, later: "Motion") -> "Motion":
        return Motion(later.turn * self.turn, later.turn * self.shift + later.shift)

    def inverse(self) -> "Motion":
        return Motion(1 / self.turn, -self.shift / self.turn)

    @classmethod
    def of(cls, x_px: float, y_px: float, angle_rad: float) -> "Motion":
        turn = cmath.rect(1, angle_rad)
        return cls(turn, turn * complex(x_px, y_px))

    def rigid(self) -> "Motion":
        return Motion(self.turn / abs(self.turn), self.shift)


class Fit(NamedTuple):
    motion: Motion
    agrees: NDArray[np.bool_]
    scatter: float
    """Of the patches that agree, in units of their expected error."""
    rigid_share: float
    """Of all patches, those within their expected error."""
    error_px: float
    """The standard error of the shift, in both axes together."""


def fit_motion(starts: Points, ends: Points, covariances: NDArray, expected: Motion, slack_px: float) -> Fit:
    """The motion that most patches share. A patch on a straight edge counts only across the edge."""
    whitening = np.linalg.cholesky(np.linalg.inv(covariances + slack_px**2 * np.eye(2))).swapaxes(1, 2)
    # Linear in the change of (turn, shift) from what was expected, each as a real and an imaginary part.
    design = whitening @ _as_rows(
        np.stack([starts, 1j * starts, *np.multiply.outer([1, 1j], np.ones(len(starts)))], 1)
    )
    misses = (whitening @ _as_rows((ends - expected.turn * starts - expected.shift)[:, None]))[..., 0]
    normals, pulls = design.swapaxes(1, 2) @ design, np.einsum("nij,ni->nj", design, misses)
    prior = np.diag(np.repeat([_TURN_PRIOR_RAD, _SHIFT_PRIOR_PX], 2) ** -2.0)

    def distances(changes: NDArray) -> NDArray:
        left = changes @ design.reshape(-1, 4).T - misses.ravel()
        return np.hypot(left[..., ::2], left[..., 1::2])

    # Least quantile of squares, from fits to three patches at a time; then Tukey's biweight.
    picks = np.random.default_rng(0).integers(len(starts), size=(_TRIALS, 3))
    trials = np.linalg.solve(normals[picks].sum(axis=1) + prior, pulls[picks].sum(axis=1)[..., None])[..., 0]
    core = min(max(int(_CORE_SHARE * len(starts)), 2), len(starts) - 1)
    scatters = np.partition(distances(trials), core, axis=1)[:, core]
    change, scatter = trials[scatters.argmin()], max(float(scatters.min()), 1.0)
    prior[0, 0] = _ZOOM_PRIOR**-2
    unzoom = prior[0] * (1 - abs(expected.turn))
    weights, information = np.ones(len(starts)), prior
    for _ in range(_ITERATIONS):
        weights = np.maximum(1 - (distances(change) / (_OUTLIER_SIGMAS * scatter)) ** 2, 0) ** 2
        information = (weights @ normals.reshape(-1, 16)).reshape(4, 4) + prior
        change = np.linalg.solve(information, weights @ pulls + unzoom)
    error_px = scatter * math.sqrt(np.linalg.inv(information)[2:, 2:].trace())
    turn, shift = change.view(np.complex128)
    return Fit(
        Motion(expected.turn + turn, expected.shift + shift),
        weights > 0,
        scatter,
        float(np.mean(distances(change) < _RIGID_SIGMAS)),
        error_px,
    )


def _as_rows(values: NDArray) -> NDArray[np.float64]:
    return np.stack([np.real(values), np.imag(values)], axis=1)


def centre_of(shape: tuple[int, ...]) -> complex:
    return complex(shape[1] - 1, shape[0] - 1) / 2


def lever_px(shape: tuple[int, ...]) -> float:
    """The pixels' RMS distance from the centre, which turns an angle into the distance that they move."""
    return math.hypot(shape[0], shape[1]) / math.sqrt(12)


def matrix_of(motion: Motion, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """The same motion as OpenCV's 2 × 3 matrix, on pixels counted from the top left."""
    turn, centre = complex(motion.turn), centre_of(shape)
    shift = motion.shift + centre - turn * centre
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])
