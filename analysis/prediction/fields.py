"""Small operations on images and fields, which may have a last axis of channels."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..motion.costs import Field
from ..motion.warping import Floats


def blur(values: NDArray, sigma_px: float) -> Floats:
    return np.asarray(cv2.GaussianBlur(values, (0, 0), sigma_px), np.float32)


def weighted(weight: NDArray, values: NDArray) -> NDArray:
    """Each pixel's channels times its weight."""
    return values * (cv2.merge([weight] * values.shape[2]) if values.ndim == 3 else weight)


def dot(first: Field, second: Field) -> NDArray:
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]
