"""Brings the blocks' disparities down to pixels, and marks where they are unknown.

Each pixel chooses within the span of the blocks around it, by semi-global matching of census codes. These
compare each pixel with its neighbours, so the views need not be equally bright.
"""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..motion.costs import Grey, WholeField
from .semi_global import match_rows

Disparity = NDArray[np.float32]
"""In the first view's pixels, positive where a point lies further left in the second; NaN where unknown."""
Mask = NDArray[np.bool_]

_AROUND_BLOCKS = 7
_MARGIN_PX = 3
_SPECK_PX2 = 64
"""A smaller patch that is unlike all around it is a false match."""
_BRIDGE_PX = 24
"""A plain or hidden area is filled in from the matches around it, up to this radius."""
_WINDOW_PX = 3.0
_ALIKE = 0.55
"""The views' slopes correlate this well in a window where they show the same thing, and never in noise."""


def pixel_disparity(first: Grey, second: Grey, blocks: WholeField) -> Disparity:
    """`blocks` are the vectors from the first view's blocks to the second."""
    whole, agreed = match_rows(first, second, _spans(-blocks[..., 0]))
    agreed &= ~_specks(whole, agreed)
    rough = np.asarray(cv2.medianBlur(_fill_from_behind(whole, agreed), 5), np.float32)
    width = first.shape[1]
    columns = np.arange(width) - rough.astype(np.intp)
    seen = np.take_along_axis(second, columns.clip(0, width - 1), axis=1)
    disparity, is_alike = _refine(first, seen, rough)
    is_proof = _window((agreed & is_alike).astype(np.float32)) > 0.5
    is_enclosed = _distance_to(_distance_to(is_proof) > _BRIDGE_PX) >= _BRIDGE_PX - 2
    is_in_view = (columns >= 0) & (columns < width)
    return np.where(is_enclosed & is_in_view, disparity, np.float32(np.nan))


def _distance_to(mask: Mask) -> NDArray:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)


def _window(image: NDArray) -> NDArray:
    return cv2.GaussianBlur(image, (0, 0), _WINDOW_PX)


def _refine(first: Grey, seen: NDArray, rough: Disparity) -> tuple[Disparity, Mask]:
    """A Gauss-Newton step to fractions of a pixel, and where the views are alike. `seen` is the second."""
    slope, other_slope = (cv2.Sobel(view, cv2.CV_32F, 1, 0, scale=1 / 8) for view in (first, seen))
    is_alike = _window(slope * other_slope) > _ALIKE * (_window(slope**2 + other_slope**2) / 2 + 1e-3)
    change = cv2.GaussianBlur(seen.astype(np.float32) - first, (3, 3), 0)
    change -= _window(change)
    slope = (slope + other_slope) / 2
    slope -= _window(slope)
    slope[cv2.morphologyEx(rough, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)) > 1] = 0  # edges in depth
    fine = _window(slope * (slope * rough + change)) / (_window(slope**2) + 1e-9)
    return np.where(np.abs(fine - rough) < 1, fine, rough), is_alike


def _spans(disparities: WholeField) -> WholeField:
    """The least and the greatest disparity to try in each block. A block like no neighbour is left out."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(disparities, 1, constant_values=1 << 20), (3, 3))
    alike = (np.abs(around - disparities[..., None, None]) <= _MARGIN_PX).sum(axis=(2, 3)) > 2
    trusted = np.where(alike, disparities, ndimage.median_filter(disparities, 5))
    least, most = (
        ndimage.minimum_filter(trusted, _AROUND_BLOCKS),
        ndimage.maximum_filter(trusted, _AROUND_BLOCKS),
    )
    return np.dstack([least - _MARGIN_PX, most + _MARGIN_PX]).astype(np.int64)


def _specks(whole: NDArray[np.int16], agreed: Mask) -> Mask:
    gone = np.iinfo(np.int16).min
    kept = np.where(agreed, whole, gone).astype(np.int16)
    return cv2.filterSpeckles(kept, gone, _SPECK_PX2, 1)[0] == gone


def _fill_from_behind(whole: NDArray[np.int16], agreed: Mask) -> Disparity:
    """What only the first view sees lies behind its neighbour: a gap takes the further of its two ends."""
    width = whole.shape[1]
    columns = np.arange(1, width + 1, dtype=np.int32)
    ends = np.pad(whole.astype(np.float32), ((0, 0), (1, 1)), constant_values=np.inf)
    left = np.maximum.accumulate(np.where(agreed, columns, 0), axis=1)
    right = np.minimum.accumulate(np.where(agreed, columns, width + 1)[:, ::-1], axis=1)[:, ::-1]
    filled = np.minimum(np.take_along_axis(ends, left, 1), np.take_along_axis(ends, right, 1))
    return np.where(np.isfinite(filled), filled, whole)
