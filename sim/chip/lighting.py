"""The projector's pattern as it lands on the chip, in the camera's pixels."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...drivers.patterns import Pattern
from ...drivers.raster import rasterise
from ..rendering.kernels import Floats, Image
from .scene import Scene

GRID_PX = 4
"""The field is smooth, so it is kept on a grid this coarse."""

_OVERSCAN = 1.1
_FOCUS_PX = 1.5
_FIELD_SPREAD_UM = 6.0
_ROTATION_RANGE_UM = 25.0
_FAR_ROTATION = 0.5


class Lighting(NamedTuple):
    brightness: Image
    """From 0 to 1 at each of the camera's pixels."""
    field: Image
    """On the coarse grid: the lit share that a cell feels, its slopes for each pixel in x and in y,
    and the share of its full rate at which a cell there turns."""


def projector_to_camera(scene: Scene) -> Floats:
    """The 3 × 3 map of (x, y, 1). The projector's image is a little larger than the view."""
    camera_px, projector_px = np.array(scene.size_px), np.array(scene.projector_size_px)
    scale, turn = _OVERSCAN * max(camera_px / projector_px), np.radians(scene.projector_turn_deg)
    centred, tilted, placed = np.eye(3), np.eye(3), np.eye(3)
    centred[:2, 2] = -(projector_px - 1) / 2
    tilted[0, 0] = -1 if scene.projector_mirrored else 1
    tilted[2, :2] = 2 * np.array(scene.projector_keystone) / projector_px
    placed[:2, :2] = scale * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    placed[:2, 2] = (camera_px - 1) / 2 + scene.projector_offset_px
    return placed @ tilted @ centred


def illuminate(scene: Scene, patterns: Sequence[Pattern], elapsed_s: float) -> Lighting:
    shown = cv2.cvtColor(rasterise(patterns, scene.projector_size_px, elapsed_s), cv2.COLOR_RGB2GRAY)
    width, height = scene.size_px
    whole_boxes_px = (width + -width % GRID_PX, height + -height % GRID_PX)
    landed = cv2.warpPerspective(shown, projector_to_camera(scene), whole_boxes_px).astype(np.float32) / 255
    brightness = cv2.GaussianBlur(landed[:height, :width], (0, 0), _FOCUS_PX)
    coarse = cv2.resize(landed, None, fx=1 / GRID_PX, fy=1 / GRID_PX, interpolation=cv2.INTER_AREA)
    return Lighting(
        np.asarray(brightness, np.float32), _field(coarse.astype(np.float32), GRID_PX * scene.um_per_px)
    )


def _field(lit: Image, grid_um: float) -> Image:
    felt = cv2.GaussianBlur(lit, (0, 0), _FIELD_SPREAD_UM / grid_um, borderType=cv2.BORDER_REPLICATE)
    slope_y, slope_x = np.gradient(felt, GRID_PX)
    unlit = (lit <= lit.max() / 2).astype(np.uint8)
    nearness = np.zeros_like(lit)
    if lit.any():
        distance_um = grid_um * cv2.distanceTransform(unlit, cv2.DIST_L2, cv2.DIST_MASK_5)
        nearness = lit.max() * np.exp(-distance_um / _ROTATION_RANGE_UM)
    turning = _FAR_ROTATION + (1 - _FAR_ROTATION) * nearness
    return np.dstack([felt, slope_x, slope_y, turning]).astype(np.float32)
