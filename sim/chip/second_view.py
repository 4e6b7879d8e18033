"""The chip as a second camera sees it, from the side and through the lid."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from ..rendering.kernels import Floats, Image
from ..rendering.sensor import Frame, Sensor
from ..rendering.specimen import Poses, Specimen
from .scene import Scene
from .world import World

_WATER_INDEX = 1.333


class Viewpoint(NamedTuple):
    """The first camera looks straight down."""

    angle_deg: float = 12
    """Between the two, in air. If positive, this one stands on the right: higher cells shift left."""
    offset_px: tuple[float, float] = (6, -4)
    turn_deg: float = 0.8
    """Clockwise on screen."""
    gain: float = 0.9


class SecondView:
    def __init__(self, scene: Scene, world: World, dust: Floats, viewpoint: Viewpoint) -> None:
        self._scene, self._world, self._gain = scene, world, viewpoint.gain
        in_air, turn = math.radians(viewpoint.angle_deg), math.radians(viewpoint.turn_deg)
        in_liquid = math.asin(math.sin(in_air) / _WATER_INDEX)
        self._lean = math.tan(in_liquid)
        self._turned = Rotation.from_euler("yz", [in_liquid, turn]).as_matrix()

        linear = Rotation.from_rotvec([0, 0, turn]).as_matrix()[:2, :2] * [math.cos(in_air), 1]
        middle = (np.array(scene.size_px) - 1) / 2
        self._floor_to_view = np.column_stack([linear, middle - linear @ middle + viewpoint.offset_px])
        dust = np.column_stack([self._project(dust[:, :2]), dust[:, 2:]])
        self._specimen = Specimen(scene.size_px, [cell.body for cell in world.cells], dust, scene.optics)
        self._sensor = Sensor(np.random.default_rng([scene.seed, 2]), scene.size_px[0], scene.noise)

    def picture(self, light: Image, exposure_s: float) -> Frame:
        """The whole sensor in 8 bits, under the `light` that the first camera sees on the floor."""
        centres_px, orientations, sweeps_rad = self._world.poses(exposure_s)
        heights_px = self._world.heights_um() / self._scene.um_per_px
        before_px = centres_px - np.outer(heights_px, [self._lean, 0])  # the floor behind each cell
        poses = Poses(self._project(before_px), self._turned @ orientations, sweeps_rad @ self._turned.T)
        seen = cv2.warpAffine(
            light, self._floor_to_view, self._scene.size_px, borderMode=cv2.BORDER_REPLICATE
        )
        return self._sensor.expose(np.asarray(seen, np.float32), self._specimen.draw(poses), self._gain)

    def _project(self, floor_px: Floats) -> Floats:
        return floor_px @ self._floor_to_view[:, :2].T + self._floor_to_view[:, 2]
