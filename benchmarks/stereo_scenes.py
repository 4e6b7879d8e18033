"""Pairs of views whose disparity is known exactly."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from video_scenes import texture, to_bytes

VGA = (640, 480)


class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    disparity_px: np.ndarray


def pan_across(still: Pair, frames: int, size_px: tuple[int, int] = VGA, noise: float = 1) -> Iterator[Pair]:
    """A window that swings from corner to corner of a still pair, off the pixel grid, with fresh noise."""
    rng = np.random.default_rng(0)
    size_px = tuple(np.minimum(size_px, np.array(still.first.shape[::-1]) - 16).tolist())
    room_px = np.array(still.first.shape[::-1]) - size_px
    for share in (1 - np.cos(np.linspace(0, np.pi, frames))) / 2:
        shift = np.column_stack([np.eye(2), -share * room_px])
        views = [
            cv2.warpAffine(np.float32(view), shift, size_px, flags=cv2.INTER_CUBIC) for view in still[:2]
        ]
        truth = cv2.warpAffine(np.float32(still.disparity_px), shift, size_px, flags=cv2.INTER_NEAREST)
        yield Pair(*(to_bytes(view + rng.normal(0, noise, view.shape)) for view in views), truth)


def floating_discs(
    seed: int, frames: int, size_px: tuple[int, int] = VGA, nearest_px: float = 70, noise: float = 2
) -> Iterator[Pair]:
    """Textured discs that move sideways and in depth, before a panning background."""
    rng = np.random.default_rng(seed)
    y, x = np.indices(size_px[::-1], np.float32)
    layers = []
    for index, radius_px in enumerate([np.inf, *(rng.uniform(0.12, 0.25, 3) * min(size_px))]):
        middle = [*(rng.uniform(0.25, 0.75, 2) * size_px), nearest_px * (index + 0.5) / 4]
        velocity = rng.uniform(-1, 1, 3) * [3, 3, min(nearest_px / 4 / frames, 0.5)]
        path = middle + np.outer(np.arange(frames) - frames / 2, velocity)
        layers.append((radius_px, texture(rng, (512, 512)), path.astype(np.float32)))
    for frame in range(frames):
        views, truth = np.zeros((2, *x.shape), np.float32), np.zeros(x.shape, np.float32)
        for radius_px, surface, path in layers:
            centre_x, centre_y, disparity_px = path[frame]
            for view, shift_px in zip(views, (0, disparity_px), strict=True):
                across, down = x + shift_px - centre_x, y - centre_y
                seen = cv2.remap(surface, across + 256, down + 256, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT)
                np.copyto(view, seen, where=np.hypot(across, down) < radius_px)
            truth[np.hypot(x - centre_x, y - centre_y) < radius_px] = disparity_px
        yield Pair(*(to_bytes(view + rng.normal(0, noise, view.shape)) for view in views), truth)
