"""Each cell's centre and radius, by an adaptive threshold."""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..results import Mark

_SMOOTHING_PX = 1.0
_NEIGHBOURHOOD_PX = 41
_NOISES_ABOVE_BACKGROUND = 4.0
_SHARE_OF_STRONGEST = 0.12
_SMALLEST_RADIUS_PX = 5.5
_RIM_DEPTHS_PX = np.arange(1.0, 5.0)
# Just outside a cell most of a circle is background, even in a cluster. On a bar of light it is not.
_OUTSIDE_RADII = 1.3
_MOST_COVERED = 0.35
_BEARINGS = np.linspace(0, 2 * np.pi, 32, endpoint=False)


def find_cells(image: NDArray) -> list[Mark]:
    """The cells that lie wholly in the image, from top to bottom."""
    smooth = smoothed_levels(image)
    # A median follows the edge of projected light, where a mean would leave a dark band beside it.
    excess = smooth - cv2.medianBlur(np.rint(smooth).astype(np.uint8), _NEIGHBOURHOOD_PX)
    noise = 1.48 * float(np.median(np.abs(smooth - cv2.blur(smooth, (5, 5)))))
    # Rims are dark in bright field, and bright in phase contrast and fluorescence.
    dark, bright = (_cells_above_threshold(sign * excess, noise) for sign in (-1, 1))
    cells = max(dark, bright, key=lambda rims: sum(rims.values()))
    return sorted(cells, key=lambda cell: (cell.y_px, cell.x_px))


def smoothed_levels(image: NDArray) -> NDArray[np.floating]:
    """The image through a Gaussian low-pass filter, stretched over 0 to 255."""
    smooth = cv2.GaussianBlur(np.nan_to_num(image.astype(np.float32)), (0, 0), _SMOOTHING_PX)
    return (smooth - smooth.min()).astype(np.float32) * np.float32(255 / (np.ptp(smooth) or 1))


def _cells_above_threshold(excess: NDArray, noise: float) -> dict[Mark, float]:
    """Round things that stand out from their neighbourhood, each with the strength of its rim."""
    threshold = max(_NOISES_ABOVE_BACKGROUND * noise, _SHARE_OF_STRONGEST * excess.max())
    mask = np.asarray(ndimage.binary_fill_holes(excess > threshold), np.uint8)
    height, width = mask.shape
    cells = {}
    for circle in _inscribed_circles(mask):
        x, y, radius = circle
        rim = float(np.median(_around(excess, circle, radius - _RIM_DEPTHS_PX).max(axis=0)))
        covered = _around(mask, circle, np.array([_OUTSIDE_RADII * radius])).mean()
        if (
            rim > threshold
            and covered <= _MOST_COVERED
            and radius <= min(x, y, width - 1 - x, height - 1 - y)
        ):
            cells[circle] = rim
    return cells


def _inscribed_circles(mask: NDArray[np.uint8]) -> list[Mark]:
    """The largest first. Touching cells make one blob, but have a circle each."""
    depth = cv2.distanceTransform(np.pad(mask, 1), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1:-1, 1:-1]
    summits = np.argwhere((depth >= _SMALLEST_RADIUS_PX) & (depth == ndimage.maximum_filter(depth, 3)))
    circles: list[Mark] = []
    for y, x in sorted(summits.tolist(), key=lambda summit: -depth[summit[0], summit[1]]):
        if all(np.hypot(x - circle.x_px, y - circle.y_px) > circle.radius_px for circle in circles):
            circles.append(Mark(x, y, float(depth[y, x])))
    return circles


def _around(image: NDArray, centre: Mark, radii_px: NDArray) -> NDArray:
    """A row of samples for each radius."""
    points = [
        centre.y_px + np.outer(radii_px, np.sin(_BEARINGS)),
        centre.x_px + np.outer(radii_px, np.cos(_BEARINGS)),
    ]
    return ndimage.map_coordinates(image, points, order=0, mode="nearest")
