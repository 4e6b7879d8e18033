"""The renderer's compiled loops. Those that draw add to an image of contrast."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from .optics import PROFILE_STEP_PX

Image = NDArray[np.float32]
Floats = NDArray[np.float64]

_SIGMAS_DRAWN = 3.5
_OUTLINE_POINTS = 180
_LUMP_SHARPNESS = 9.0
_MOST_BLUR_STEPS = 12


@njit(cache=True, nogil=True, fastmath=True)
def add_gaussians(image: Image, spots: Floats) -> None:
    """Add a Gaussian for each row of (x, y, sigma, height)."""
    height, width = image.shape
    across = np.empty(width, np.float32)
    for index in range(len(spots)):
        x, y, sigma, peak = spots[index, 0], spots[index, 1], spots[index, 2], spots[index, 3]
        left, right = _span(x, _SIGMAS_DRAWN * sigma, width)
        top, bottom = _span(y, _SIGMAS_DRAWN * sigma, height)
        falloff = -0.5 / sigma**2
        for column in range(left, right):
            across[column - left] = math.exp(falloff * (column - x) ** 2)
        for row in range(top, bottom):
            down = np.float32(peak * math.exp(falloff * (row - y) ** 2))
            pixels = image[row, left:right]
            for column in range(len(pixels)):
                pixels[column] += down * across[column]


@njit(cache=True, nogil=True, fastmath=True)
def project_granules(
    granules: Floats, orientation: Floats, sweep_rad: Floats, radius_px: float, far_side: float
) -> Floats:
    """Rows for `add_gaussians`, about the cell's centre, smeared by the turn during the exposure."""
    angle = math.sqrt(sweep_rad[0] ** 2 + sweep_rad[1] ** 2 + sweep_rad[2] ** 2)
    axis = sweep_rad / max(angle, 1e-12)
    steps = min(1 + int(0.5 * angle * radius_px), _MOST_BLUR_STEPS)
    spots = np.empty((steps, len(granules), 4))
    for step in range(steps):
        turned = _turn(orientation, axis, angle * ((step + 0.5) / steps - 0.5))
        for index in range(len(granules)):
            x, y, z = _apply(turned, granules[index, 0], granules[index, 1], granules[index, 2])
            nearness = 1 / (1 + math.exp(5 * z / radius_px))
            spots[step, index, 0] = x
            spots[step, index, 1] = y
            spots[step, index, 2] = granules[index, 3]
            spots[step, index, 3] = granules[index, 4] * (far_side + (1 - far_side) * nearness) / steps
    return spots.reshape(-1, 4)


@njit(cache=True, nogil=True, fastmath=True)
def silhouette(stretch: Floats, lumps: Floats, orientation: Floats) -> Floats:
    """Rows of (radius, cosine of the outline's slant) at even angles from -π to π, both included."""
    x_axis = _apply(stretch, orientation[0, 0], orientation[0, 1], orientation[0, 2])
    y_axis = _apply(stretch, orientation[1, 0], orientation[1, 1], orientation[1, 2])
    xx = x_axis[0] ** 2 + x_axis[1] ** 2 + x_axis[2] ** 2
    yy = y_axis[0] ** 2 + y_axis[1] ** 2 + y_axis[2] ** 2
    xy = x_axis[0] * y_axis[0] + x_axis[1] * y_axis[1] + x_axis[2] * y_axis[2]
    step = 2 * math.pi / _OUTLINE_POINTS
    outline = np.zeros((_OUTLINE_POINTS + 1, 2))
    for point in range(_OUTLINE_POINTS + 1):
        u, v = math.cos(point * step - math.pi), math.sin(point * step - math.pi)
        rise, highest = 0.0, 1e-12
        for index in range(len(lumps)):
            x, y, _ = _apply(orientation, lumps[index, 0], lumps[index, 1], lumps[index, 2])
            rise += lumps[index, 3] * math.exp(_LUMP_SHARPNESS * (u * x + v * y - 1))
            highest = max(highest, abs(lumps[index, 3]))
        ellipse = math.sqrt((xx * yy - xy**2) / (yy * u * u - 2 * xy * u * v + xx * v * v))
        outline[point, 0] = ellipse * (1 + highest * math.tanh(1.5 * rise / highest))
    for point in range(_OUTLINE_POINTS + 1):
        before, after = (point - 1) % _OUTLINE_POINTS, (point + 1) % _OUTLINE_POINTS
        slope = (outline[after, 0] - outline[before, 0]) / (2 * step * outline[point, 0])
        outline[point, 1] = 1 / math.sqrt(1 + slope**2)
    return outline


@njit(cache=True, nogil=True, fastmath=True)
def add_cell(
    image: Image,
    circle: tuple[float, float, float],
    outline: Floats,
    profile: Image,
    spots: Floats,
    shading: tuple[float, float, float],
) -> None:
    """Draw a cell at (x, y, radius), shaded by (dome, slope in x, slope in y). No outline means round."""
    x, y, radius = circle
    dome, slope_x, slope_y = shading
    edge_reach = (len(profile) - 1) * PROFILE_STEP_PX / 2
    reach = edge_reach + radius * (outline[:, 0].max() if len(outline) else 1.0)
    left, right = _span(x, reach, image.shape[1])
    top, bottom = _span(y, reach, image.shape[0])
    texture = np.zeros((bottom - top, right - left), np.float32)
    add_gaussians(texture, spots + np.array([x - left, y - top, 0.0, 0.0]))
    for row in range(top, bottom):
        for column in range(left, right):
            dx, dy = column - x, row - y
            distance = math.sqrt(dx * dx + dy * dy)
            edge, slant = radius, 1.0
            if len(outline):
                point = (math.atan2(dy, dx) / (2 * math.pi) + 0.5) * _OUTLINE_POINTS
                edge, slant = _interpolate(outline, point)
                edge *= radius
            outward = (distance - edge) * slant
            if outward >= edge_reach:
                continue
            contrast, inside = _interpolate(profile, max(outward + edge_reach, 0.0) / PROFILE_STEP_PX)
            interior = texture[row - top, column - left] + (slope_x * dx + slope_y * dy) / radius
            if dome:
                interior += dome * max(1 - (distance / edge) ** 2, 0.0)
            image[row, column] += contrast + inside * interior


@njit(cache=True, nogil=True, fastmath=True)
def digitise(
    out: NDArray[np.unsignedinteger],
    light: Image,
    contrast: Image,
    response: Image,
    normals: Image,
    starts: NDArray[np.int64],
) -> None:
    """Fill `out` with noisy counts. `response` is (gain, dark variance, variance a count, top count).

    A row's noise is the sum of two stretches of `normals`, which begin at that row of `starts`.
    """
    gain, dark_variance, variance_per_count, top = response[0], response[1], response[2], response[3]
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    height, width = out.shape
    for row in range(height):
        first, second = normals[starts[row, 0] :], normals[starts[row, 1] :]
        for column in range(width):
            count = max(gain * light[row, column] * (one + contrast[row, column]), zero)
            spread = np.sqrt(half * (dark_variance + variance_per_count * count))
            count += spread * (first[column] + second[column])
            out[row, column] = np.int32(min(max(count, zero), top) + half)


@njit(cache=True, nogil=True, inline="always")
def _span(centre: float, reach: float, size: int) -> tuple[int, int]:
    start = min(max(math.ceil(centre - reach), 0), size)
    return start, max(min(math.floor(centre + reach) + 1, size), start)


@njit(cache=True, nogil=True, inline="always")
def _interpolate(table: NDArray[np.floating], position: float) -> tuple[float, float]:
    row = min(int(position), len(table) - 2)
    part = position - row
    return (
        table[row, 0] + part * (table[row + 1, 0] - table[row, 0]),
        table[row, 1] + part * (table[row + 1, 1] - table[row, 1]),
    )


@njit(cache=True, nogil=True, inline="always")
def _apply(matrix: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        matrix[0, 0] * x + matrix[0, 1] * y + matrix[0, 2] * z,
        matrix[1, 0] * x + matrix[1, 1] * y + matrix[1, 2] * z,
        matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2] * z,
    )


@njit(cache=True, nogil=True)
def _turn(orientation: Floats, axis: Floats, angle: float) -> Floats:
    """Rodrigues' formula, applied to each column."""
    cos, sin = math.cos(angle), math.sin(angle)
    turned = np.empty((3, 3))
    for column in range(3):
        vector = orientation[:, column]
        along = (1 - cos) * (axis[0] * vector[0] + axis[1] * vector[1] + axis[2] * vector[2])
        for row in range(3):
            after, last = (row + 1) % 3, (row + 2) % 3
            cross = axis[after] * vector[last] - axis[last] * vector[after]
            turned[row, column] = cos * vector[row] + sin * cross + along * axis[row]
    return turned
