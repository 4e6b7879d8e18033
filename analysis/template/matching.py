"""A circular template that can be turned, and the search for it in a frame."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ..compiled import kernel
from ..searches import ZERO, advance, blank_table
from .finding import smoothed_levels

Grey = NDArray[np.uint8]

# Positions are whole pixels, so the rim's jitter would drown the granules in the correlation.
_CORRELATED_RADII = 0.75


class Match(NamedTuple):
    x_px: int
    y_px: int
    correlation: float
    """Pearson's, between the unturned template and the block at that place."""


class Template:
    def __init__(
        self, image: NDArray, centre_px: tuple[int, int], radius_px: float, reach_px: int, angles: int
    ) -> None:
        self._reach_px = reach_px
        self._half_px = half = int(radius_px) + reach_px + 1
        y, x = np.mgrid[-half : half + 1, -half : half + 1]
        distances = np.hypot(x, y).ravel()
        self._pixels = np.flatnonzero(distances <= radius_px)
        self._inner = np.flatnonzero(distances <= _CORRELATED_RADII * radius_px)

        window = self._window(image, centre_px)
        turns = (cv2.getRotationMatrix2D((half, half), 360 * step / angles, 1) for step in range(angles))
        self._turned = np.array(
            [cv2.warpAffine(window, turn, x.shape).ravel()[self._pixels] for turn in turns], np.uint8
        )
        self._unturned = _standardise(window.ravel()[self._inner])

    def match(self, image: NDArray, near_px: tuple[int, int], search: int) -> Match:
        window = self._window(image, near_px)
        dx, dy = least_sad_offset(window, self._pixels, self._turned, self._reach_px, search)
        block = window.ravel()[self._inner + dy * len(window) + dx]
        return Match(near_px[0] + dx, near_px[1] + dy, float(self._unturned @ _standardise(block)))

    def _window(self, image: NDArray, centre_px: tuple[int, int]) -> Grey:
        """The cell's surroundings, smoothed and equalised. Beyond the frame its edge is repeated."""
        (x, y), steps = centre_px, np.arange(-self._half_px, self._half_px + 1)
        cut = image.take(y + steps, axis=0, mode="clip").take(x + steps, axis=1, mode="clip")
        return np.asarray(cv2.equalizeHist(np.rint(smoothed_levels(cut)).astype(np.uint8)), np.uint8)


@kernel
def least_sad_offset(
    window: Grey, pixels: NDArray[np.intp], turned: Grey, reach: int, search: int
) -> tuple[int, int]:
    """The (x, y) that minimises SAD(x, y, θ). Each row of `turned` is the window's `pixels` at one θ."""
    flat, block = window.ravel(), np.empty(len(pixels), np.uint8)
    costs, wanted = blank_table(reach, reach)
    while True:
        count, dx, dy = advance(search, costs, wanted[:0], ZERO, wanted)
        if count == 0:
            return dx, dy
        for x, y in wanted[:count]:
            shift = y * window.shape[1] + x
            for index in range(len(pixels)):
                block[index] = flat[pixels[index] + shift]
            costs[y + reach, x + reach] = _least_sad(block, turned)


@kernel
def _least_sad(block: Grey, turned: Grey) -> float:
    least = np.inf
    for angle in range(len(turned)):
        total = np.uint32(0)
        for index in range(len(block)):
            # The casts keep the sum narrow enough for the processor's own SAD instruction.
            difference = np.int32(np.int32(block[index]) - np.int32(turned[angle, index]))
            total = np.uint32(total + np.uint32(abs(difference)))
        least = min(least, float(total))
    return least


def _standardise(values: Grey) -> NDArray[np.float64]:
    centred = values.astype(np.float64) - values.mean()
    return centred / (np.linalg.norm(centred) or 1.0)
