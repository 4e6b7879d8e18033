"""How a second view is offset, turned and scaled against the first, from corners that both show."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]

_CORNERS = 160
_HALF_PATCH_PX = 8
_ALIKE = 0.7
_RIVALS = 4
"""Specks of dust all look the same, so each corner keeps several matches for the fit to choose from."""
_TRIALS = 4000
_TOLERANCE_PX = 0.75
_MOST_DISTORTION = 0.15
"""Of a turn in radians, or of a change of scale: patches would no longer match."""
_MOST_SHEAR = 0.015
_FEWEST_POINTS = 5
"""Three fit any map, and a fourth may agree by chance."""
_LEAST_AREA = 0.02
"""The share of the frame that three of them must span, so that one object cannot decide."""
_NEGLIGIBLE_PX = 0.25


class Alignment(NamedTuple):
    matrix: Doubles
    """2 × 3, from a pixel of the aligned view to that of the second view as it was filmed."""
    points: int
    """How many corners agree."""

    def apply(self, image: NDArray) -> NDArray:
        """The second view, aligned. It is left as it is if no pixel would move noticeably."""
        height, width = image.shape[:2]
        corners = np.array([(0, 0, 1), (width, 0, 1), (0, height, 1), (width, height, 1)])
        if np.abs(corners @ self.matrix.T - corners[:, :2]).max() < _NEGLIGIBLE_PX:
            return image
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(image, self.matrix, (width, height), None, flags, cv2.BORDER_REPLICATE)

    def describe(self, shape: tuple[int, ...]) -> dict[str, float]:
        """The offset at the frame's middle, and the turn, clockwise on screen."""
        middle = (np.array(shape[1::-1]) - 1) / 2
        x_px, y_px = (self.matrix @ [*middle, 1] - middle).tolist()
        turn_deg = math.degrees(math.atan2(self.matrix[1, 0], self.matrix[1, 1]))
        found = {"offset_x_px": x_px, "offset_y_px": y_px, "turn_deg": turn_deg, "points": self.points}
        return {name: round(value, 3) for name, value in found.items()}


AS_FILMED = Alignment(np.eye(2, 3), 0)


def align_rows(first: NDArray, second: NDArray, reach_px: int) -> Alignment | None:
    """Bring each point onto the same row in both views, whatever its depth. None if too few corners agree.

    An offset along the rows cannot be told from disparity, and is kept.
    """
    corner, here, there = _matches(first, second, reach_px, None)
    middle = (np.array(first.shape[::-1]) - 1) / 2
    fit = _consensus(
        corner, np.column_stack([there[:, 0], here[:, 1]]) - middle, (there - here)[:, 1:], first.size
    )
    if fit is None:
        return None
    (turn, growth, drop_px), points = fit[0][:, 0], fit[1]
    linear = (1 + growth) / (1 + turn**2) * np.array([[1, -turn], [turn, 1]])
    return Alignment(np.column_stack([linear, middle - linear @ middle + [0, drop_px]]), points)


def align_plane(
    first: NDArray, second: NDArray, reach_px: int, where: NDArray[np.bool_], angle_deg: float
) -> Alignment | None:
    """Give no disparity to the plane on which most corners lie, of those `where` in the first view."""
    most_narrowing = 1 - math.cos(math.radians(angle_deg))

    def is_a_view(maps: NDArray) -> NDArray:
        """A tilt narrows a plane along the rows. Little else can change its shape."""
        shear, narrowing = maps[:, 0, 1] + maps[:, 1, 0], maps[:, 1, 1] - maps[:, 0, 0]
        return np.maximum(np.abs(shear), np.abs(narrowing) - 1.2 * most_narrowing) < _MOST_SHEAR

    clear = cv2.erode(where.view(np.uint8), np.ones((2 * _HALF_PATCH_PX + 1,) * 2, np.uint8)).view(np.bool_)
    corner, here, there = _matches(first, second, reach_px, clear)
    fit = _consensus(corner, here, there - here, first.size, is_a_view)
    return fit and Alignment(np.eye(2, 3) + fit[0].T, fit[1])


def detail(image: NDArray) -> NDArray:
    """Without the finest noise, and without uneven light."""
    image = image.astype(np.float32)
    return cv2.GaussianBlur(image, (0, 0), 0.8) - cv2.GaussianBlur(image, (0, 0), 3)


def peak_offset(before: float, peak: float, after: float) -> float:
    """Of the top of a parabola through three samples, from the middle one."""
    return 0.5 * (before - after) / min(before + after - 2 * peak, -1e-9)


def places_like(
    first: NDArray, second: NDArray, x: int, y: int, half_px: int, reach_px: int
) -> list[tuple[float, float]]:
    """Where the second view's `detail` matches a square of the first's, the best first."""
    left, top, far = max(x - half_px - reach_px, 0), max(y - half_px - reach_px, 0), half_px + reach_px + 1
    patch = first[y - half_px : y + half_px + 1, x - half_px : x + half_px + 1]
    scores = cv2.matchTemplate(second[top : y + far, left : x + far], patch, cv2.TM_CCOEFF_NORMED)
    is_peak = (scores == cv2.dilate(scores, np.ones((5, 5), np.uint8))) & (scores > _ALIKE)
    peaks = np.argwhere(is_peak[1:-1, 1:-1]) + 1
    return [
        (
            left + half_px + column + peak_offset(*scores[row, column - 1 : column + 2]),
            top + half_px + row + peak_offset(*scores[row - 1 : row + 2, column]),
        )
        for row, column in peaks[np.argsort(-scores[tuple(peaks.T)])[:_RIVALS]]
    ]


def _matches(
    first: NDArray, second: NDArray, reach_px: int, where: NDArray[np.bool_] | None
) -> tuple[NDArray[np.int64], Doubles, Doubles]:
    """For each likely match: the corner's number, and its place in each view."""
    first, second, half = detail(first), detail(second), _HALF_PATCH_PX
    allowed = np.zeros(first.shape, np.uint8)
    allowed[half:-half, half:-half] = 1 if where is None else where[half:-half, half:-half]
    spacing_px = max(half, math.sqrt(first.size / _CORNERS) / 3)
    corners = cv2.goodFeaturesToTrack(first, _CORNERS, 0.005, spacing_px, mask=allowed, blockSize=5)
    found = []
    for number, (x, y) in enumerate([] if corners is None else corners.reshape(-1, 2).astype(int).tolist()):
        found += [(number, x, y, *place) for place in places_like(first, second, x, y, half, reach_px)]
    table = np.reshape(found, (-1, 5))
    return table[:, 0].astype(np.int64), table[:, 1:3], table[:, 3:]


def _consensus(
    corner: NDArray[np.int64],
    places: Doubles,
    shifts: Doubles,
    area_px2: int,
    is_possible: Callable[[NDArray], NDArray] | None = None,
) -> tuple[NDArray, int] | None:
    """The linear map from (x, y, 1) to the shifts that most corners agree with, by RANSAC; and how many."""
    if len(set(corner)) < _FEWEST_POINTS:
        return None
    design = np.column_stack([places, np.ones(len(places))])
    # A corner's best match is drawn more often than its rivals.
    odds = 0.5 ** (np.arange(len(corner)) - np.searchsorted(corner, corner))
    trios = np.random.default_rng(0).choice(len(places), (_TRIALS, 3), p=odds / odds.sum())
    trios = trios[np.abs(np.linalg.det(design[trios])) > 2 * _LEAST_AREA * area_px2]
    maps = np.linalg.solve(design[trios], shifts[trios])
    maps = maps[np.abs(maps[:, :2, -1]).max(axis=1) < _MOST_DISTORTION]
    maps = maps[is_possible(maps)] if is_possible else maps
    if not len(maps):
        return None
    misses = np.linalg.norm(design @ maps - shifts, axis=2)
    best = maps[np.maximum(1 - (misses / _TOLERANCE_PX) ** 2, 0).sum(axis=1).argmax()]
    points = 0
    for _ in range(3):
        agrees = np.linalg.norm(design @ best - shifts, axis=1) < _TOLERANCE_PX
        best, points = (
            np.linalg.lstsq(design[agrees], shifts[agrees])[0],
            len(set(corner[agrees])),
        )
    # One shift agrees by chance far more often than two do.
    needed = max(_FEWEST_POINTS, len(set(corner)) // (3 if shifts.shape[1] == 1 else 16))
    return (best, points) if points >= needed else None
