"""The chip and its cells through time.

The world moves in fixed steps and only when it is looked at. Changes of drive and light wait in
queues with their times, so what happens does not depend on when, or how often, the camera looks.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...drivers.generator import Drive
from ...drivers.patterns import Pattern
from ...drivers.raster import is_moving
from ..rendering.kernels import Floats
from ..rendering.specimen import Poses
from . import electrics, mechanics
from .lighting import illuminate
from .population import populate, scatter
from .scene import Scene

STEP_S = 0.005
_STEPS_PER_REFRESH = 4
# After a long pause only its end is simulated, so that the next frame is not held up.
_LONGEST_CATCH_UP_S = 30.0
_NET_WEIGHT_N_PER_M3 = 60 * 9.81  # a cell is some 6% denser than its medium


class CellState(NamedTuple):
    """The truth about a cell, in the pixels of the whole sensor."""

    kind: str
    x_px: float
    y_px: float
    radius_px: float
    turns: float
    """Since the start. Like `rpm` it is signed, about `axis` by the right-hand rule."""
    rpm: float
    axis: tuple[float, float, float]
    height_um: float
    """Of its centre above the floor."""


class World:
    """`set_drive` and `set_light` are safe from any thread; the rest is for the camera's."""

    def __init__(self, scene: Scene, rng: np.random.Generator, start_s: float) -> None:
        self._scene, self._rng = scene, rng
        self.cells = populate(rng, scene)
        self._radii_px = np.array([cell.body.radius_px for cell in self.cells])
        self._axes = np.reshape([cell.axis for cell in self.cells], (-1, 3))
        self._mobilities = electrics.mobilities(scene, self.cells)[:, None]
        self._jitters_px = np.sqrt(2 * STEP_S * electrics.diffusivities_px2_per_s(scene, self.cells))[:, None]

        self._drives: deque[tuple[float, Drive | None]] = deque()
        self._lights: deque[tuple[float, Sequence[Pattern]]] = deque()
        self._response = electrics.respond(scene, self.cells, None)
        self._moving_light: tuple[float, Sequence[Pattern]] | None = None
        self.lighting = illuminate(scene, (), 0)

        self._start_s, self._step, self._into_step = start_s, 0, 0.0
        self._centres_px = scatter(rng, scene, self._radii_px)
        self._turns = np.zeros(len(self.cells))
        self._next_centres_px, self._turns_per_s = self._plan_step()

    def set_drive(self, time_s: float, drive: Drive | None) -> None:
        self._drives.append((time_s, drive))

    def set_light(self, time_s: float, patterns: Sequence[Pattern]) -> None:
        self._lights.append((time_s, patterns))

    def advance(self, time_s: float) -> None:
        steps = (time_s - self._start_s) / STEP_S
        self._step = max(self._step, math.floor(steps - _LONGEST_CATCH_UP_S / STEP_S))
        while self._step + 1 < steps:
            self._step += 1
            self._centres_px = self._next_centres_px
            self._turns = self._turns + STEP_S * self._turns_per_s
            self._take_changes(self._start_s + self._step * STEP_S)
            self._next_centres_px, self._turns_per_s = self._plan_step()
        self._into_step = max(steps - self._step, 0.0)

    def poses(self, exposure_s: float) -> Poses:
        centres_px, turns = self._now()
        orientations = Rotation.from_rotvec(2 * np.pi * turns[:, None] * self._axes).as_matrix()
        return Poses(
            centres_px, orientations, 2 * np.pi * exposure_s * self._turns_per_s[:, None] * self._axes
        )

    def stage_px(self) -> tuple[float, float]:
        return self._scene.stage_px((self._step + self._into_step) * STEP_S)

    def heights_um(self) -> Floats:
        scene, radii_um = self._scene, self._radii_px * self._scene.um_per_px
        starts_um = np.minimum(np.resize(scene.heights_um, len(radii_um)), scene.channel_um - radii_um)
        weights_n = _NET_WEIGHT_N_PER_M3 * 4 / 3 * np.pi * (1e-6 * radii_um) ** 3
        sunk_px = weights_n * self._mobilities[:, 0] * (self._step + self._into_step) * STEP_S
        return np.maximum(starts_um - sunk_px * scene.um_per_px, radii_um)

    def truth(self) -> list[CellState]:
        centres_px, turns = self._now()
        rows = np.column_stack(
            [centres_px + self.stage_px(), self._radii_px, turns, 60 * self._turns_per_s]
        ).tolist()
        return [
            CellState(cell.kind, *row, axis=tuple(cell.axis.tolist()), height_um=height_um)
            for cell, row, height_um in zip(self.cells, rows, self.heights_um().tolist(), strict=True)
        ]

    def _now(self) -> tuple[Floats, Floats]:
        centres_px = self._centres_px + self._into_step * (self._next_centres_px - self._centres_px)
        return centres_px, self._turns + self._into_step * STEP_S * self._turns_per_s

    def _take_changes(self, time_s: float) -> None:
        while self._drives and self._drives[0][0] <= time_s:
            self._response = electrics.respond(self._scene, self.cells, self._drives.popleft()[1])
        is_due = self._step % _STEPS_PER_REFRESH == 0
        while self._lights and self._lights[0][0] <= time_s:
            self._moving_light, is_due = self._lights.popleft(), True
        if self._moving_light and is_due:
            shown_s, patterns = self._moving_light
            self.lighting = illuminate(self._scene, patterns, time_s - shown_s)
            if not is_moving(patterns, time_s - shown_s):
                self._moving_light = None

    def _plan_step(self) -> tuple[Floats, Floats]:
        """Where the cells will be after this step, and their rates during it."""
        pull, dipoles, turns_per_s = self._response
        in_view_px = self._centres_px + self._scene.stage_px(self._step * STEP_S)
        field = mechanics.sample_field(self.lighting.field, in_view_px)
        lit, slope, turning = field[:, 0], field[:, 1:3], field[:, 3]
        forces = mechanics.dipole_forces(self._centres_px, (1 - lit) * dipoles[:, 0] + lit * dipoles[:, 1])
        steps_px = STEP_S * (pull[:, None] * slope + self._mobilities * forces)
        steps_px += self._jitters_px * self._rng.standard_normal(steps_px.shape)
        moved_px = mechanics.move(self._centres_px, steps_px, self._radii_px, self._scene.size_px)
        return moved_px, turning * turns_per_s
