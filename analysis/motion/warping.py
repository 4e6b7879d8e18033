"""Moving pixels along fields of vectors."""

from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

from .costs import BLOCK_PX, Field

Floats = NDArray[np.float32]


@lru_cache(maxsize=4)
def pixel_grid(height: int, width: int) -> Field:
    return np.ascontiguousarray(np.indices((height, width), np.float32)[::-1].transpose(1, 2, 0))


def fetch(image: NDArray, field: Field, share: float, interpolation: int = cv2.INTER_LINEAR) -> NDArray:
    """For each pixel, what lies `share` of its vector away. Beyond the image its edge is repeated."""
    return sample(image, cv2.scaleAdd(field, share, pixel_grid(*field.shape[:2])), interpolation)


def sample(image: NDArray, places: NDArray, interpolation: int = cv2.INTER_LINEAR) -> NDArray:
    return cv2.remap(image, places, None, interpolation, borderMode=cv2.BORDER_REPLICATE)  # pyright: ignore


def to_pixels(vectors: Field, shape: tuple[int, ...], interpolation: int = cv2.INTER_LINEAR) -> Field:
    """A vector for each pixel, from one for each block."""
    field = cv2.resize(vectors, None, fx=BLOCK_PX, fy=BLOCK_PX, interpolation=interpolation)
    return np.ascontiguousarray(field[: shape[0], : shape[1]], np.float32)


def as_type(values: NDArray, dtype: np.dtype) -> NDArray:
    """Rounded and clipped to fit."""
    if dtype.kind == "f":
        return values.astype(dtype, copy=False)
    return np.rint(values).clip(0, np.iinfo(dtype).max).astype(dtype)
