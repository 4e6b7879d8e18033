"""Each cell's height in the channel, from where a second view shows it."""

import math
from collections.abc import Iterable
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray

from ..results import Mark
from .alignment import AS_FILMED, Alignment, detail, peak_offset, places_like

_HALO_PX = 8
_RIM_RADII = 0.15
"""The outline is matched, in a band this wide. Granules lie above and below the cell's middle."""
_ALIKE = 0.5
_TURNS = np.array(sorted(np.linspace(-0.1, 0.1, 201), key=abs))  # in radians; of equals, the least wins
_MOST_CELLS = 24
_NEAR_PX = 4
_REVISIT_FRAMES = 16


def disparity_um_per_um(angle_deg: float, refractive_index: float) -> float:
    """How far a point seems to move against the floor as it rises, in a view tilted by an angle in air."""
    return math.tan(math.asin(math.sin(math.radians(angle_deg)) / refractive_index))


def bare_floor(shape: tuple[int, ...], cells: Iterable[Mark]) -> NDArray[np.bool_]:
    """Where none of these cells shows."""
    floor = np.ones(shape, np.uint8)
    for x_px, y_px, radius_px in cells:
        cv2.circle(floor, (round(x_px), round(y_px)), round(radius_px + _HALO_PX), 0, cv2.FILLED)
    return floor.view(np.bool_)


def align_cells(
    first: NDArray, second: NDArray, cells: Iterable[Mark], angle_deg: float, reach_px: int
) -> Alignment:
    """Bring the cells onto the same rows, if the floor is bare. The offset along the rows is unknown."""
    first, second, (height, width), matches = detail(first), detail(second), first.shape[:2], []
    for x_px, y_px, radius_px in islice(cells, _MOST_CELLS):
        x, y, half_px = round(x_px), round(y_px), round(radius_px + _HALO_PX / 2)
        if half_px <= min(x, y, width - 1 - x, height - 1 - y):
            matches += [
                (across, down - y) for across, down in places_like(first, second, x, y, half_px, reach_px)
            ]
    if not matches:
        return AS_FILMED
    across, drop = np.transpose(matches) - np.array([[width / 2], [0]])
    agrees = _on_one_line(across, drop)
    turn = np.polyfit(across[agrees], drop[agrees], 1)[0] if np.ptp(across[agrees]) > width / 8 else 0.0
    linear = np.array([[1, -turn], [turn, 1]]) * [math.cos(math.radians(angle_deg)), 1]
    middle = np.array([width, height]) / 2
    offset = middle - linear @ middle + [0, np.mean((drop - turn * across)[agrees])]
    return Alignment(np.column_stack([linear, offset]), int(agrees.sum()))


def _on_one_line(x_px: NDArray, y_px: NDArray) -> NDArray[np.bool_]:
    """Which points lie within a pixel of the nearly level line that the most of them do."""
    levels_px = y_px - _TURNS[:, None] * x_px
    misses = np.minimum(np.abs(levels_px[:, :, None] - levels_px[:, None]), 1).reshape(-1, len(x_px))
    return misses[misses.sum(axis=1).argmin()] < 1


class CellDisparity:
    """Finds one cell of the first view along its row in the second: widely, then about its last disparity."""

    def __init__(self, alignment: Alignment, radius_px: float, reach_px: int) -> None:
        self._alignment, self._reach_px = alignment, reach_px
        rim_px = max(_RIM_RADII * radius_px, 2)
        self._half_px = half_px = math.ceil(radius_px + 2 * rim_px)
        distances_px = np.hypot(*np.ogrid[-half_px : half_px + 1, -half_px : half_px + 1])
        rim = np.exp(-0.5 * ((distances_px - radius_px) / rim_px) ** 2)
        self._weights = (rim + 0.1 * (distances_px < radius_px)).astype(np.float32)
        self._last_px, self._frames = math.nan, 0

    def measure(self, first: NDArray, second: NDArray, x_px: float, y_px: float) -> float:
        """In the `detail` of each view as filmed. NaN if the second does not show the cell."""
        x, y = round(x_px), round(y_px)
        cell = self._strip(first, np.eye(2, 3), x, y, 0)
        found_px, score = math.nan, _ALIKE
        if not math.isnan(self._last_px):
            found_px, score = self._search(cell, second, x, y, round(self._last_px), _NEAR_PX)
        if math.isnan(found_px) or self._frames % _REVISIT_FRAMES == 0:
            wide_px, wide_score = self._search(cell, second, x, y, 0, self._reach_px)
            # While the cell is half hidden, its twin elsewhere on the row may match a little better.
            if math.isnan(found_px) or 1 - wide_score < 0.5 * (1 - score):
                found_px = wide_px
        self._last_px, self._frames = found_px, self._frames + 1
        return found_px

    def _search(
        self, cell: NDArray, second: NDArray, x: int, y: int, about_px: int, reach_px: int
    ) -> tuple[float, float]:
        """The disparity of the best weighted correlation, and that correlation."""
        strip = self._strip(second, self._alignment.matrix, x - about_px, y, reach_px)
        weighted = self._weights * cell
        energies = _slide(strip**2, self._weights) * np.vdot(weighted, cell)
        scores = _slide(strip, weighted) / np.sqrt(energies + 1e-30)
        best = int(scores.argmax())
        if not (0 < best < 2 * reach_px and scores[best] > _ALIKE):
            return math.nan, _ALIKE
        return about_px + reach_px - best - peak_offset(*scores[best - 1 : best + 2]), float(scores[best])

    def _strip(self, image: NDArray, matrix: NDArray, x: int, y: int, reach_px: int) -> NDArray:
        half_px = self._half_px
        moved = np.column_stack([matrix[:, :2], matrix @ [x - half_px - reach_px, y - half_px, 1]])
        size_px = 2 * (half_px + reach_px) + 1, 2 * half_px + 1
        return cv2.warpAffine(image, moved, size_px, None, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def _slide(strip: NDArray, pattern: NDArray) -> NDArray:
    """The sum of products at each place along a strip as high as the pattern."""
    windows = np.lib.stride_tricks.sliding_window_view(pattern.T @ strip, pattern.shape[1], axis=1)
    return np.einsum("iji->j", windows).astype(np.float64)
