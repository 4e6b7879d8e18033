"""A ball of texture seen from outside: the model behind rolls of less than a turn.

The texture is a sum of Gaussian spots on a lattice that fills the ball. For a given motion the pictures are
linear in the spots' strengths, so these are integrated out and the motion alone is scored.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from ..compiled import kernel
from ..patch import RADIUS, Doubles, Floats
from .texture import LIGHT_WIDTH

_BODY = 0.92 * RADIUS
SEEN = 0.83 * RADIUS
"""Further out, the rim hides the texture."""


class Sight(NamedTuple):
    """Where the spots are in each picture, and how they show."""

    axis: Doubles
    angles: Doubles
    opacity: float
    """0 if the far side shows as well as the near one."""
    depth: float
    """How much stronger the texture is toward the surface."""
    spot_width: float


@dataclass(frozen=True)
class Fit:
    strengths: Floats
    misses: Floats
    cost: float
    """Twice the negative log of the evidence, but for a constant."""
    design: Floats
    factor: Doubles


@kernel
def _design(
    spots: Doubles, lines: Doubles, columns: NDArray[np.int64], rows: NDArray[np.int64], sight: Sight
) -> Floats:
    """What each spot adds to each point of each picture, less its mean over the pictures."""
    design = np.empty((len(sight.angles), len(rows), len(spots)), np.float32)
    profiles = np.empty((2, 2, len(lines), len(spots)), np.float32)
    # Taking the light out of a patch leaves a wide, faint spot of the other sign round each spot.
    wide = sight.spot_width**2 + LIGHT_WIDTH**2
    x, y, z = sight.axis
    for picture, angle in enumerate(sight.angles):
        cos, sin = math.cos(angle), math.sin(angle)
        for spot in range(len(spots)):
            a, b, c = spots[spot]
            along = (x * a + y * b + z * c) * (1 - cos)
            at_x = a * cos + (y * c - z * b) * sin + x * along
            at_y = b * cos + (z * a - x * c) * sin + y * along
            at_z = (c * cos + (x * b - y * a) * sin + z * along) / RADIUS
            shown = math.exp(sight.depth * (a * a + b * b + c * c) / RADIUS**2)
            shown /= 1 + math.exp(2 * sight.opacity * at_z)
            for kind, (variance, height) in enumerate(
                ((sight.spot_width**2, shown), (wide, -shown * sight.spot_width**2 / wide))
            ):
                for way, (at, scale) in enumerate(((at_x, height), (at_y, 1.0))):
                    # A Gaussian on an even grid by two products a step.
                    gap = lines[1] - lines[0]
                    value = scale * math.exp(-((lines[0] - at) ** 2) / (2 * variance))
                    ratio, shrink = (
                        math.exp(-gap * (lines[0] - at + gap / 2) / variance),
                        math.exp(-gap * gap / variance),
                    )
                    for line in range(len(lines)):
                        profiles[kind, way, line, spot] = value if abs(value) > 1e-8 else 0.0
                        value, ratio = value * ratio, ratio * shrink
        for point in range(len(rows)):
            narrow_x, narrow_y = profiles[0, 0, columns[point]], profiles[0, 1, rows[point]]
            wide_x, wide_y, out = (
                profiles[1, 0, columns[point]],
                profiles[1, 1, rows[point]],
                design[picture, point],
            )
            for spot in range(len(spots)):
                out[spot] = narrow_x[spot] * narrow_y[spot] + wide_x[spot] * wide_y[spot]
    return design


class Ball:
    def __init__(self, spot_spacing: float, point_spacing: float) -> None:
        cube = np.mgrid[-8:9, -8:9, -8:9].reshape(3, -1).T
        lattice = cube[cube.sum(axis=1) % 2 == 0] * spot_spacing / math.sqrt(2)
        self._spots = lattice[np.linalg.norm(lattice, axis=1) < _BODY]
        reach = int(SEEN / point_spacing)
        self._lines = np.arange(-reach, reach + 1) * point_spacing
        self._rows, self._columns = (
            each.copy() for each in np.nonzero(np.hypot(self._lines, self._lines[:, None]) < SEEN)
        )
        self.points = np.array([self._lines[self._columns], self._lines[self._rows]])
        """The x and y, in samples from the centre, at which the pictures are compared."""

    def _design(self, sight: Sight) -> Floats:
        return _design(self._spots, self._lines, self._columns, self._rows, sight)

    def pictures(self, sight: Sight, strengths: Floats) -> Floats:
        pictures = self._design(sight) @ strengths
        return (pictures - pictures.mean(axis=0)).ravel()

    def fit(self, sight: Sight, pictures: Floats, noise: float) -> Fit:
        """`pictures` have their mean removed, and with it all that does not turn."""
        design = self._design(sight)
        design -= design.mean(axis=0)
        design = design.reshape(-1, len(self._spots))
        normal = (design.T @ design).astype(np.float64)
        ridge = noise * np.trace(normal) / len(normal) + 1e-20
        factor = np.linalg.cholesky(normal + ridge * np.eye(len(normal)))
        strengths = scipy.linalg.cho_solve((factor, True), design.T @ pictures, check_finite=False).astype(
            np.float32
        )
        misses = pictures - design @ strengths
        cost = len(pictures) * math.log(misses @ misses + ridge * (strengths @ strengths) + 1e-30)
        cost += 2 * float(np.log(np.diag(factor)).sum()) - len(normal) * math.log(ridge)
        return Fit(strengths, misses, cost, design, factor)
