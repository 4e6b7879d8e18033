"""One step of the cells' overdamped motion, compiled. Lengths are in pixels."""

import math

import numpy as np
from numba import njit

from ..rendering.kernels import Floats, Image
from .lighting import GRID_PX
from .population import WALL_MARGIN_PX

# Whatever the force, a step never carries a cell through a neighbour.
_LONGEST_STEP_RADII = 0.25


@njit(cache=True, nogil=True)
def sample_field(field: Image, centres_px: Floats) -> Floats:
    """The coarse field at each centre, by bilinear interpolation."""
    rows, columns, layers = field.shape
    samples = np.empty((len(centres_px), layers))
    for cell in range(len(centres_px)):
        x = min(max((centres_px[cell, 0] + 0.5) / GRID_PX - 0.5, 0), columns - 1.001)
        y = min(max((centres_px[cell, 1] + 0.5) / GRID_PX - 0.5, 0), rows - 1.001)
        column, row, right, down = int(x), int(y), x % 1, y % 1
        for layer in range(layers):
            upper = (1 - right) * field[row, column, layer] + right * field[row, column + 1, layer]
            lower = (1 - right) * field[row + 1, column, layer] + right * field[row + 1, column + 1, layer]
            samples[cell, layer] = (1 - down) * upper + down * lower
    return samples


@njit(cache=True, nogil=True)
def dipole_forces(centres_px: Floats, dipoles: Floats) -> Floats:
    """The field is upright, so the dipoles that it induces stand side by side and repel."""
    forces = np.zeros_like(centres_px)
    for cell in range(len(centres_px)):
        for other in range(len(centres_px)):
            dx, dy = centres_px[cell, 0] - centres_px[other, 0], centres_px[cell, 1] - centres_px[other, 1]
            if dx or dy:
                strength = dipoles[cell] * dipoles[other] / math.hypot(dx, dy) ** 5
                forces[cell, 0] += strength * dx
                forces[cell, 1] += strength * dy
    return forces


@njit(cache=True, nogil=True)
def move(centres_px: Floats, steps_px: Floats, radii_px: Floats, size_px: tuple[int, int]) -> Floats:
    """The centres after the steps, with cells kept out of each other and inside the view."""
    moved = centres_px.copy()
    for cell in range(len(moved)):
        longest = _LONGEST_STEP_RADII * radii_px[cell]
        moved[cell] += (
            steps_px[cell] * longest / max(math.hypot(steps_px[cell, 0], steps_px[cell, 1]), longest)
        )
    for cell in range(len(moved)):
        for other in range(cell):
            dx, dy = moved[cell, 0] - moved[other, 0], moved[cell, 1] - moved[other, 1]
            distance = max(math.hypot(dx, dy), 1e-9)
            share = 0.5 * (radii_px[cell] + radii_px[other] - distance) / distance
            if share > 0:
                for axis, apart in enumerate((dx, dy)):
                    moved[cell, axis] += share * apart
                    moved[other, axis] -= share * apart
    for cell in range(len(moved)):
        nearest = radii_px[cell] + WALL_MARGIN_PX
        for axis in range(2):
            moved[cell, axis] = min(max(moved[cell, axis], nearest), size_px[axis] - 1 - nearest)
    return moved
