"""A vector for every pixel, by OpenCV's dense inverse search (DIS), and how the motion changes."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from .costs import Field, Grey
from .pairs import Pair
from .warping import fetch

_LEAST_SIDE_PX = 32  # DIS refuses smaller images
_FINE_PATCH_PX = 6
_SMOOTH_PX = 1.5
_WILD_ACCELERATION_PX = 3
"""A change of velocity well above this is more likely a jolt or a wrong vector than a curve: it fades out."""


class Flows(NamedTuple):
    """A pair's fields. All point from its first frame to its second."""

    pair: Pair
    at_first: Field
    at_second: Field
    coarse_at_second: Field
    """From a thorough search at half size, which holds on to large motions."""
    smooth: Field
    """The mean of the first two, with less noise."""


def flows_of(pair: Pair) -> Flows | None:
    """None at a break."""
    if pair.is_break:
        return None
    fine = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    fine.setPatchSize(_FINE_PATCH_PX)
    fine.setPatchStride(_FINE_PATCH_PX)
    first, second = pair.greys
    forward, backward = _search(fine, first, second, 1), _search(fine, second, first, 1)
    smooth = cv2.GaussianBlur(cv2.addWeighted(forward, 0.5, backward, -0.5, 0), (0, 0), _SMOOTH_PX)
    return Flows(pair, forward, -backward, -dense_flow(second, first, 2), np.asarray(smooth, np.float32))


def dense_flow(first: Grey, second: Grey, reduction: int = 1) -> Field:
    """From each pixel of `first` to `second`, by a thorough search of frames `reduction` times smaller."""
    return _search(cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM), first, second, reduction)


def _search(search: cv2.DISOpticalFlow, first: Grey, second: Grey, reduction: int) -> Field:
    height, width = first.shape
    size = max(width // reduction, _LEAST_SIDE_PX), max(height // reduction, _LEAST_SIDE_PX)
    search.setFinestScale(0)
    resized = [cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in (first, second)]
    flow = search.calc(resized[0], resized[1], None)  # pyright: ignore
    if size != (width, height):
        flow = cv2.resize(cv2.transform(flow, np.diag([width / size[0], height / size[1]])), (width, height))
    return np.asarray(flow, np.float32)


def pace(own: Flows, neighbour: Flows) -> float:
    """How many times as long as its neighbour a pair lasts."""
    durations_s = own.pair.duration_s, neighbour.pair.duration_s
    return durations_s[0] / durations_s[1] if all(0 < each < math.inf for each in durations_s) else 1


def acceleration(before: Flows | None, own: Flows, after: Flows | None) -> Field:
    """The mean of those at the pair's two frames, in pixels for each of its durations squared."""
    height, width = own.at_first.shape[:2]
    half = width // 2, height // 2
    total = np.zeros((*half[::-1], 2), np.float32)
    for neighbour, sign in ((before, -1), (after, 1)):
        if neighbour:
            fields = (own.at_first, neighbour.at_second) if sign < 0 else (own.at_second, neighbour.at_first)
            inner, outer = (cv2.resize(field, half) for field in fields)
            ratio = pace(own, neighbour)
            change = (outer * ratio - inner) * (sign * ratio / (1 + ratio))
            total += fetch(change, np.asarray(inner, np.float32), sign / 4)  # to halfway, at half size
    total = cv2.GaussianBlur(total, (0, 0), _SMOOTH_PX).view(np.complex64)
    total /= 1 + (np.abs(total) / _WILD_ACCELERATION_PX) ** 2
    return np.asarray(cv2.resize(total.view(np.float32), (width, height)), np.float32)
