"""The default interpolation: several guesses at the motion, each weighted by how well it matches there.

Where the guesses agree, the frame is sharp. Where they differ and none matches, it is their blend,
which errs less than any one of them would.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from .costs import Field
from .dense import Flows, acceleration, pace
from .erosion import vector_median
from .levels import luma
from .warping import Floats, as_type, fetch, pixel_grid, sample, to_pixels

_WINDOW_PX = 7
_NOISE_FLOOR = 8.0  # a mean squared error, in 8-bit levels, that is too small to tell anything
_DETAIL_PX = 1.0
_BORROWED = 0.6
"""The most fine detail that is taken from the outer frames, for each axis sampled halfway between pixels."""


class Blender:
    """Makes frames between those of a pair, with the help of the pairs either side."""

    def __init__(self, before: Flows | None, own: Flows, after: Flows | None) -> None:
        pair = own.pair
        self._dtype, self._level = pair.images[0].dtype, (pair.levels.white - pair.levels.black) / 255
        self._images = [image.astype(np.float32) for image in pair.images]
        self._acceleration = acceleration(before, own, after)
        # Each guess, and the share of the way at which its vectors stand.
        blocks = to_pixels(vector_median(pair.vectors), pair.greys[0].shape)
        self._guesses = [(blocks, 0.0), (own.at_first, 0), (own.at_second, 1), (own.coarse_at_second, 1)]
        if before:
            fields = before.at_second, before.coarse_at_second
            self._guesses += [(field * np.float32(pace(own, before)), 0) for field in fields]
        if after:
            self._guesses.append((after.at_first * np.float32(pace(own, after)), 1))
        self._outer = [(side, flows) for side, flows in enumerate((before, after)) if flows]

    def frame_at(self, share: float) -> NDArray:
        height, width = self._acceleration.shape[:2]
        through = cv2.scaleAdd(self._acceleration, share * (1 - share) / 2, pixel_grid(height, width))
        mean, sides = self._weighted_means(through, share)
        places = _ends(through, mean, share)
        sharp = [
            sample(image, at, cv2.INTER_LANCZOS4) for image, at in zip(self._images, places, strict=True)
        ]
        # Lanczos is too slow to do for each guess. What it adds to linear sampling is taken from their mean.
        for side in range(2):
            sides[side] += sharp[side] - sample(self._images[side], places[side])
        mixed = cv2.addWeighted(sides[0], 1 - share, sides[1], share, 0)
        if self._outer:
            mixed += self._borrowed_detail(sharp, places, mean, share)
        in_view = [cv2.inRange(at, np.full(2, -0.5), np.array([width, height]) - 0.5) for at in places]
        for side in range(2):  # what has left one frame, or not yet entered it, is taken from the other alone
            cv2.copyTo(sides[side], cv2.subtract(in_view[side], in_view[1 - side]), mixed)
        return as_type(mixed, self._dtype)

    def _weighted_means(self, through: NDArray, share: float) -> tuple[Field, list[Floats]]:
        """Of the guesses, and of each frame as sampled along them."""
        totals = [np.zeros_like(each) for each in (self._acceleration, *self._images)]
        total_weight = np.zeros(through.shape[:2], np.float32)
        for field, anchor in self._guesses:
            guess = fetch(field, field, anchor - share, cv2.INTER_NEAREST)
            first, second = map(sample, self._images, _ends(through, guess, share))
            error = self._local_error(first - second) + np.float32(_NOISE_FLOOR)
            weight = 1 / (error * error)
            total_weight += weight
            for total, values in zip(totals, (guess, first, second), strict=True):
                cv2.accumulateProduct(values, _like(weight, values), total)
        for total in totals:
            total /= _like(total_weight, total)
        return totals[0], totals[1:]

    def _borrowed_detail(
        self, sharp: Sequence[NDArray], places: Sequence[NDArray], mean: Field, share: float
    ) -> NDArray:
        """Detail as fine as a pixel is aliased, so that a frame sampled between its pixels gets it wrong.

        The frames beyond the pair saw it at other phases. They count where they agree on the coarser detail.
        """
        change = np.zeros_like(sharp[0])
        for side, flows in self._outer:
            beyond = cv2.scaleAdd(sample(flows.smooth, places[side]), 2 * side - 1, places[side])
            outer = sample(flows.pair.images[side], beyond, cv2.INTER_LANCZOS4)
            change += (outer - sharp[side]) * np.float32(share if side else 1 - share)
        coarse = cv2.GaussianBlur(change, (0, 0), _DETAIL_PX)
        fine = change - coarse
        fine_error = self._local_error(fine)
        agreement = np.square(fine_error / (fine_error + self._local_error(coarse) + _NOISE_FLOOR))
        between = np.square(np.sin(np.float32(np.pi * min(share, 1 - share)) * mean))
        return fine * _like(_BORROWED * agreement * (between[..., 0] + between[..., 1]), fine)

    def _local_error(self, difference: NDArray) -> Floats:
        """The mean square about each pixel, in 8-bit levels."""
        error = np.square(luma(difference) / np.float32(self._level))
        for _ in range(2):  # nearly a Gaussian, at a fraction of its cost
            error = cv2.blur(error, (_WINDOW_PX, _WINDOW_PX))
        return np.abs(error, dtype=np.float32)


def _ends(through: NDArray, field: NDArray, share: float) -> list[NDArray]:
    """Where the paths through the new frame's pixels begin and end."""
    return [cv2.scaleAdd(field, step, through) for step in (-share, 1 - share)]


def _like(weight: NDArray, values: NDArray) -> NDArray:
    """With as many channels. NumPy's broadcasting over so short an axis is many times slower."""
    return cv2.merge([weight] * values.shape[2]) if values.ndim == 3 else weight
