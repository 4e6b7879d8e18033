"""Maps between the projector's pixels, the sensor's and a frame's."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating]


def mapped(matrix: Floats, points: ArrayLike) -> Floats:
    """One (x, y), or rows of them, through a 3 × 3 projective map."""
    scaled = np.asarray(points, float) @ matrix[:, :2].T + matrix[:, 2]
    return scaled[..., :2] / scaled[..., 2:]


def to_frame(to_sensor: ArrayLike, corner_px: tuple[int, int]) -> Floats:
    """The same map, into a frame whose top left pixel is at `corner_px` on the sensor."""
    x_px, y_px = corner_px
    return np.array([[1.0, 0, -x_px], [0, 1, -y_px], [0, 0, 1]]) @ np.asarray(to_sensor, float)


def jacobian(matrix: Floats, point: ArrayLike) -> Floats:
    """Its columns are where a step in x and a step in y from the point lead."""
    return (mapped(matrix, np.add(point, np.eye(2))) - mapped(matrix, point)).T


def magnification(matrix: Floats, point: ArrayLike) -> float:
    """By how much the map stretches lengths near the point."""
    return float(np.sqrt(abs(np.linalg.det(jacobian(matrix, point)))))
