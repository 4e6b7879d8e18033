"""Rendered video whose motion is known exactly."""

from collections.abc import Iterable, Iterator, Sequence

import cv2
import numpy as np

from odepbench.sim.clips import make_clip
from odepbench.sim.clips.recipe import CellRecipe

CIF = (352, 288)


def texture(rng: np.random.Generator, shape: tuple[int, int], contrast: float = 40) -> np.ndarray:
    """Detail at every scale, strong in some places and nearly absent in others, as in a photograph."""

    def blotches(size_px: float) -> np.ndarray:
        values = cv2.GaussianBlur(rng.standard_normal(shape, np.float32), (0, 0), size_px)
        return values / values.std()

    detail = sum(blotches(size_px) for size_px in (1, 2, 4, 8)) / 2
    return 128 + contrast * detail / (1 + np.exp(-2 * blotches(16)))


def moving_discs(
    seed: int, frames: int = 12, size_px: tuple[int, int] = CIF, speed_px: float = 12, noise: float = 3
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Textured discs over a panning background. Yields each frame, and each pixel's motion to the next."""
    rng = np.random.default_rng(seed)
    y, x = np.indices(size_px[::-1], np.float32)
    radii_px = [np.inf, *(rng.uniform(0.12, 0.25, 3) * min(size_px))]
    layers = []
    for radius_px in radii_px:
        velocity = rng.uniform(-speed_px, speed_px, 2) + np.cumsum(
            rng.normal(0, 0.3, (frames + 1, 2)), axis=0
        )
        path = np.cumsum(velocity, axis=0)
        path += rng.uniform(0.2, 0.8, 2) * size_px - path[frames // 2]
        layers.append((radius_px, texture(rng, (512, 512)), path.astype(np.float32)))
    for frame in range(frames):
        image, motion = np.zeros(x.shape, np.float32), np.zeros((*x.shape, 2), np.float32)
        for radius_px, surface, path in layers:
            across, down = x - path[frame, 0], y - path[frame, 1]
            inside = np.hypot(across, down) < radius_px
            seen = cv2.remap(surface, across + 256, down + 256, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT)
            image[inside], motion[inside] = seen[inside], path[frame + 1] - path[frame]
        yield to_bytes(image + rng.normal(0, noise, x.shape)), motion


def to_bytes(image: np.ndarray) -> np.ndarray:
    return np.rint(image).clip(0, 255).astype(np.uint8)


def chip_with_drifting_cells(
    seed: int, frames: int = 60, size_px: tuple[int, int] = (320, 240), cells: int = 12, dust: int = 14
) -> Iterator[np.ndarray]:
    """Without noise. All that shows of the chip is faint dust, while turning cells all drift to the right."""
    cell = CellRecipe(radius_px=(11, 15), drift_px_per_s=0, diffusion_px2_per_s=0)
    common = {"size_px": size_px, "noise": 0, "frames": frames}
    chip = next(make_clip("spin", seed, cells=(), dust=dust, slope=0, **common).frames())
    swarm = make_clip("spin", seed, cells=(cell,) * cells, dust=0, slope=0, **common)
    for number, image in enumerate(swarm.frames()):
        drifted = moved(image.astype(np.float32), (0.3 * (number - frames / 2), 0, 0))
        yield chip * drifted / np.median(image)


def moved(image: np.ndarray, pose: Sequence[float]) -> np.ndarray:
    """Shifted by (pose[0], pose[1]), then turned clockwise about the centre by pose[2] degrees."""
    height, width = image.shape[:2]
    matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), -pose[2], 1)
    matrix[:, 2] += matrix[:, :2] @ pose[:2]
    return cv2.warpAffine(image, matrix, (width, height), None, cv2.INTER_LANCZOS4, cv2.BORDER_REFLECT)


def shake(seed: int, frames: int, shift_px: float = 2, angle_deg: float = 0.2) -> np.ndarray:
    """A pose for each frame, of the given RMS. The first frame is at rest."""
    poses = np.random.default_rng(seed).normal(0, [shift_px, shift_px, angle_deg], (frames, 3))
    poses[0] = 0
    return poses


def filmed(
    images: Iterable[np.ndarray], poses: np.ndarray, noise: float = 2.5, seed: int = 0
) -> Iterator[np.ndarray]:
    """Each image at its pose, with the camera's noise."""
    rng = np.random.default_rng(seed)
    for image, pose in zip(images, poses, strict=False):
        yield to_bytes(moved(image.astype(np.float32), pose) + rng.normal(0, noise, image.shape))
