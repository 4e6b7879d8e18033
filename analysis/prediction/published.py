"""The published prediction: the background's translation, then a fine step for what moves against it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..motion.levels import Levels
from ..motion.warping import as_type
from .background import Criterion, background_shift

Mask = NDArray[np.bool_]

_CHANGED_LEVELS = 16
_SMALL_PX2 = 24
_SMOOTHNESS_ROWS = 5


class _Region(NamedTuple):
    """Where the aligned frames differ: what an object's outline has swept from the one to the other."""

    box: tuple[slice, slice]
    inside: Mask
    outlines: tuple[Mask, Mask]
    """The parts of its edge that show in the earlier frame, and in the later."""


def published_between(first: NDArray, second: NDArray, criterion: Criterion) -> Callable[[float], NDArray]:
    """Makes the frame at a share of the way from `first` to `second`."""
    levels = Levels.of(first, second)
    shift = background_shift(levels.grey(first), levels.grey(second), criterion)

    def frame_at(share: float) -> NDArray:
        (earlier, in_earlier), (later, in_later) = (
            _moved(first, share * shift),
            _moved(second, (share - 1) * shift),
        )
        earlier[~in_earlier], later[~in_later] = later[~in_earlier], earlier[~in_later]
        values = as_type((1 - share) * earlier.astype(np.float32) + share * later, first.dtype)
        greys = [levels.grey(image) for image in (earlier, later)]
        roughness, filled = list(map(_roughness, greys)), np.zeros(in_later.shape, bool)
        for box, inside, outlines in _regions(*greys):
            from_earlier, from_later = (
                cv2.distanceTransform((~o).view(np.uint8), cv2.DIST_L2, 3) for o in outlines
            )
            is_passed = from_earlier < share * (from_earlier + from_later)
            for zone in (inside & is_passed, inside & ~is_passed):
                smoother = later if roughness[1][box][zone].sum() < roughness[0][box][zone].sum() else earlier
                values[box][zone] = smoother[box][zone]
            filled[box] |= inside
        return _smoothed(values, filled)

    return frame_at


def published_forward(
    images: Sequence[NDArray], times_s: Sequence[float], criterion: Criterion
) -> Callable[[float], NDArray]:
    """Makes the frame so many seconds after the first of these two or three, which run back in time."""
    levels = Levels.of(*images)
    greys = list(map(levels.grey, images))
    path = np.cumsum([np.zeros(2), *(background_shift(*pair, criterion) for pair in pairwise(greys))], axis=0)
    gap_s = times_s[0] - times_s[1]
    parabola = np.polynomial.polynomial.polyfit((np.array(times_s) - times_s[0]) / gap_s, path, len(path) - 1)

    def frame_at(ahead_s: float) -> NDArray:
        shift = (ahead_s / gap_s) ** np.arange(len(parabola)) @ parabola
        (earlier, in_earlier), (later, in_later) = (
            _moved(images[1], shift - path[1]),
            _moved(images[0], shift),
        )
        earlier[~(in_earlier & in_later)] = later[~(in_earlier & in_later)]
        values, filled = later.copy(), np.zeros(in_later.shape, bool)
        # The outline goes on as it came. Neither frame shows it there, so the later one's is moved.
        for box, inside, outlines in _regions(levels.grey(earlier), levels.grey(later)):
            start, end = (np.argwhere(outline).mean(axis=0) for outline in outlines)
            onward = (end - start) * ahead_s / gap_s
            points, last = (
                np.add(np.argwhere(inside), (box[0].start, box[1].start)),
                np.array(filled.shape) - 1,
            )
            shares = np.linspace(0, 1, int(np.ceil(ahead_s / gap_s)) + 1)[1:, None, None]
            zone = np.rint(points + shares * onward).reshape(-1, 2).clip(0, last).astype(int)
            source = np.rint(zone - onward).clip(0, last).astype(int)
            values[tuple(zone.T)], filled[tuple(zone.T)] = later[tuple(source.T)], True
        values[~in_later] = as_type((images[0][~in_later] / 2 + images[1][~in_later] / 2), values.dtype)
        return _smoothed(values, filled)

    return frame_at


def _moved(image: NDArray, shift_px: NDArray) -> tuple[NDArray, Mask]:
    """The image moved by (x, y), and where that shows something of it."""
    height, width = image.shape[:2]
    matrix = np.column_stack([np.eye(2), shift_px])
    moved = cv2.warpAffine(image, matrix, (width, height), None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
    y, x = np.ogrid[:height, :width]
    return moved, (abs(x - shift_px[0] - (width - 1) / 2) < width / 2) & (
        abs(y - shift_px[1] - (height - 1) / 2) < height / 2
    )


def _regions(earlier: NDArray, later: NDArray) -> Iterator[_Region]:
    square = np.ones((3, 3), np.uint8)
    changed = (cv2.medianBlur(cv2.absdiff(earlier, later), 3) > _CHANGED_LEVELS).view(np.uint8)
    labels = cv2.connectedComponents(changed)[1]
    is_edge = cv2.erode(changed, square) < changed
    edges = [cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, square) for grey in (earlier, later)]
    for label, box in enumerate(ndimage.find_objects(labels), start=1):
        inside = labels[box] == label
        edge, is_earlier = inside & is_edge[box], edges[0][box] > edges[1][box]
        outlines = edge & is_earlier, edge & ~is_earlier
        if inside.sum() >= _SMALL_PX2 and outlines[0].any() and outlines[1].any():
            yield _Region(box, inside, outlines)


def _roughness(grey: NDArray) -> NDArray:
    """|S(x, y) − S(x, y − 5)| + |S(x, y) − S(x, y + 5)|."""
    rows = _SMOOTHNESS_ROWS
    around = np.pad(grey, ((rows, rows), (0, 0)), "edge").astype(np.int32)
    return np.abs(around[: -2 * rows] - grey) + np.abs(around[2 * rows :] - grey)


def _smoothed(values: NDArray, where: Mask) -> NDArray:
    values[where] = cv2.GaussianBlur(values, (3, 3), 0)[where]
    return values
