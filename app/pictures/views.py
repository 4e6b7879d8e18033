"""Views of one cell with its measured motion taken out."""

import math
from collections.abc import Iterator, Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...analysis.results import Rotation, Track
from ...storage.footage import Image

Floats = NDArray[np.float32]

_SPIN_TILT_DEG = 15  # within the error of a measured tilt
_RIM_DEPTH = 0.55  # in radii: beyond 0.84 of the radius the rim, which does not turn, hides the texture


def axis_of(rotation: Rotation) -> NDArray[np.float64] | None:
    """The axis to undo the rotation about. A spin's is exactly the line of sight."""
    axis = rotation.axis
    if rotation.verdict != "rotating":
        return None
    if axis is None and rotation.direction:
        axis = (0, 0, 1 if rotation.direction == "cw" else -1)
    if axis is None:
        return None
    if abs(axis[2]) > math.cos(math.radians(_SPIN_TILT_DEG)):
        axis = (0, 0, math.copysign(1, axis[2]))
    return np.array(axis, float)


def sample(image: Image, track: Track, row: int, x: NDArray[np.floating], y: NDArray[np.floating]) -> Floats:
    """The image at offsets from the cell's centre, given in radii."""
    x_px = (track.x_px[row] + track.radius_px * x).astype(np.float32)
    y_px = (track.y_px[row] + track.radius_px * y).astype(np.float32)
    # Only the part in use is converted, which keeps the fractions of a grey level.
    left, right = np.clip([x_px.min() - 2, x_px.max() + 3], 0, image.shape[1] - 1).astype(int)
    top, bottom = np.clip([y_px.min() - 2, y_px.max() + 3], 0, image.shape[0] - 1).astype(int)
    part = image[top : bottom + 1, left : right + 1].astype(np.float32)
    x_px, y_px = x_px - np.float32(left), y_px - np.float32(top)
    return np.asarray(
        cv2.remap(part, x_px, y_px, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE), np.float32
    )


def turned(
    x: Floats, y: Floats, axis: NDArray[np.float64], turns: float
) -> tuple[NDArray[np.floating], NDArray[np.floating], NDArray[np.bool_]]:
    """Where the points that were seen at (x, y), in radii, are after so many turns, and which still show.

    A spin turns the whole plane. Otherwise the cell is a sphere seen by its near side, z < 0.
    """
    matrix = cv2.Rodrigues(2 * math.pi * turns * axis)[0].astype(np.float32)
    z = -np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    new_x, new_y, new_z = (row[0] * x + row[1] * y + row[2] * z for row in matrix)
    if abs(axis[2]) == 1:
        return new_x, new_y, np.ones(x.shape, bool)
    inside = z < -_RIM_DEPTH
    return np.where(inside, new_x, x), np.where(inside, new_y, y), ~inside | (new_z < -_RIM_DEPTH)


def rows_in_frame(tracks: Sequence[Track], frame: int) -> Iterator[tuple[Track, int]]:
    """Each track that has the frame, and its row for it."""
    for track in tracks:
        row = int(np.searchsorted(track.frames, frame))
        if row < len(track.frames) and track.frames[row] == frame:
            yield track, row


def grey_range(values: Image) -> tuple[float, float]:
    """Black and white, set so that a few hot pixels do not flatten the picture."""
    low, high = np.percentile(values, [0.1, 99.9])
    if low == high:
        low, high = values.min(), values.max()
    return float(low), float(high if high > low else low + 1)
