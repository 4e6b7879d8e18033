"""Two or more views of a scene, from their frames to a disparity for each pixel."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from ..motion.costs import Grey, WholeField
from ..motion.levels import Levels
from .alignment import AS_FILMED, Alignment, align_rows
from .block_disparity import DEFAULT_REACH_PX, REACH_Y_PX, BlockDisparity
from .pixel_disparity import Disparity, pixel_disparity

MatchedPair = tuple[Grey, Grey, WholeField]


class Views:
    """Each view is aligned to the one before it, and matched to the one after it."""

    def __init__(
        self, images: Sequence[NDArray], reach_px: int = DEFAULT_REACH_PX, align: bool = True
    ) -> None:
        """`images` are the views at one time, in order."""
        self._levels = [Levels.of(image) for image in images]
        self._blocks = BlockDisparity((reach_px, REACH_Y_PX))
        self.alignments: list[Alignment | None] = [AS_FILMED]
        """Each view's, to the first. None if it could not be found."""
        aligned = images[0]
        for image in images[1:]:
            found = align_rows(aligned, image, reach_px) if align else AS_FILMED
            self.alignments.append(found)
            aligned = (found or AS_FILMED).apply(image)

    def match_blocks(self, images: Sequence[NDArray]) -> list[MatchedPair]:
        """The quick step, which needs the frames in order. `to_pixels` may follow on any thread."""
        greys = list(self._comparable(images))
        return [(*pair, field) for pair, field in zip(pairwise(greys), self._blocks.add(greys), strict=True)]

    def _comparable(self, images: Sequence[NDArray]) -> Iterator[Grey]:
        """Aligned, and with the first view's brightness and contrast: cameras differ."""
        first = self._levels[0].grey(images[0])
        yield first
        wanted_mean, wanted_spread = (value.item() for value in cv2.meanStdDev(first))
        for image, levels, alignment in zip(images[1:], self._levels[1:], self.alignments[1:], strict=True):
            grey = (alignment or AS_FILMED).apply(levels.grey(image))
            mean, spread = (value.item() for value in cv2.meanStdDev(grey))
            table = wanted_mean + (np.arange(256) - mean) * (wanted_spread + 1) / (spread + 1)
            yield np.rint(table).clip(0, 255).astype(np.uint8)[grey]


def to_pixels(pairs: Sequence[MatchedPair]) -> list[Disparity]:
    return [pixel_disparity(*pair) for pair in pairs]
