"""The cells on the chip, drawn at random about the values of their kinds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.dielectric import Particle
from ..clips.motion import random_axis
from ..rendering.body import Body, random_body
from ..rendering.kernels import Floats
from .cell_kinds import CellKind
from .scene import Scene

_SIZE_SPREAD = 0.08
_COUPLING_SPREAD = 0.15
WALL_MARGIN_PX = 12.0
"""Cells stay this far inside the view, so that their halos show."""


@dataclass(frozen=True)
class Cell:
    kind: str
    particle: Particle
    coupling: float
    body: Body
    axis: Floats


def populate(rng: np.random.Generator, scene: Scene) -> list[Cell]:
    cells = []
    for index in range(scene.cells):
        of_its_kind, which = divmod(index, len(scene.kinds))
        tilt_deg = scene.tilts_deg[of_its_kind % len(scene.tilts_deg)]
        cells.append(_random_cell(rng, scene.kinds[which], tilt_deg, scene.um_per_px))
    return cells


def scatter(rng: np.random.Generator, scene: Scene, radii_px: Floats) -> Floats:
    """A centre for each cell, each somewhere in its own box of a grid over the view."""
    count = len(radii_px)
    if not count:
        return np.empty((0, 2))
    floor_px = np.array(scene.size_px) - 1 - 2 * WALL_MARGIN_PX
    grids = (np.array([columns, math.ceil(count / columns)]) for columns in range(1, count + 1))
    grid = max(grids, key=lambda grid: min(floor_px / grid))
    box_px = floor_px / grid
    room_px = box_px / 2 - radii_px[:, None]
    if room_px.min() < 0:
        width, height = scene.size_px
        raise ValueError(
            f"{count} simulated cells up to {2 * radii_px.max():.0f} px across do not fit in "
            f"{width} × {height} px. Ask for fewer cells, a larger frame or a larger um_per_px."
        )
    rows, columns = np.divmod(rng.permutation(grid.prod())[:count], grid[0])
    middles_px = WALL_MARGIN_PX + box_px * (np.column_stack([columns, rows]) + 0.5)
    return middles_px + room_px * rng.uniform(-0.5, 0.5, (count, 2))


def _random_cell(rng: np.random.Generator, kind: CellKind, tilt_deg: float, um_per_px: float) -> Cell:
    scale = 1 + rng.uniform(-_SIZE_SPREAD, _SIZE_SPREAD)
    particle = replace(kind.particle, radius_m=scale * kind.particle.radius_m)
    return Cell(
        kind=kind.name,
        particle=particle,
        coupling=kind.coupling * (1 + rng.uniform(-_COUPLING_SPREAD, _COUPLING_SPREAD)),
        body=random_body(rng, 1e6 * particle.radius_m / um_per_px, kind.texture),
        axis=random_axis(rng, tilt_deg),
    )
