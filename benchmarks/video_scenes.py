"""Rendered video whose motion is known exactly."""

from collections.abc import Iterator

import cv2
import numpy as np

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
