"""Frames of any depth and colour as the 8-bit grey that is matched."""

from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from .costs import Grey


def luma(image: NDArray) -> NDArray:
    return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if image.ndim == 3 else image


class Levels(NamedTuple):
    """The values that become 0 and 255. Frames that are compared must share them."""

    black: float
    white: float

    @classmethod
    def of(cls, *images: NDArray) -> Self:
        """8-bit frames stay as they are. Deeper ones are stretched, past any hot pixels."""
        if images[0].dtype == np.uint8:
            return cls(0, 255)
        smoothed = [cv2.medianBlur(np.ascontiguousarray(luma(image)), 3) for image in images]
        black, white = float(min(map(np.min, smoothed))), float(max(map(np.max, smoothed)))
        return cls(black, white if white > black else black + 1)

    def suit(self, wanted: "Levels") -> bool:
        """Whether they clip little of what is wanted, and leave it at least half of their range."""
        span = self.white - self.black
        clipped = max(self.black - wanted.black, wanted.white - self.white)
        return clipped < span / 8 and wanted.white - wanted.black > span / 2

    def grey(self, image: NDArray) -> Grey:
        grey = luma(image)
        if grey.dtype == np.uint8:
            return np.ascontiguousarray(grey)
        scaled = (grey.astype(np.float32) - self.black) * (255 / (self.white - self.black))
        return np.rint(scaled.clip(0, 255)).astype(np.uint8)
