"""Disparity in colours, with a key beneath."""

import math
from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

_KEY_PX, _BAR_PX, _LEAST_WIDTH_PX = 30, 8, 240
_FONT = cv2.FONT_HERSHEY_SIMPLEX, 0.45
_WHITE = (255, 255, 255)


class Palette(NamedTuple):
    """From dark blue to dark red; black is unknown."""

    low_px: int
    high_px: int

    @classmethod
    def of(cls, disparity: NDArray) -> Self:
        """With some room for what later frames bring."""
        known = disparity[np.isfinite(disparity)]
        low_px, high_px = np.percentile(known, [1, 99]) if known.size else (0, 64)
        room_px = 0.1 * (high_px - low_px) + 1
        return cls(math.floor(low_px - room_px), math.ceil(high_px + room_px))

    def paint(self, disparity: NDArray) -> NDArray[np.uint8]:
        """In RGB."""
        height, width = disparity.shape
        canvas = np.full((height + _KEY_PX, max(width, _LEAST_WIDTH_PX)), np.nan, np.float32)
        canvas[:height, :width] = disparity
        canvas[height + 4 : height + 4 + _BAR_PX] = np.linspace(*self, canvas.shape[1])
        levels = np.nan_to_num(255 * (canvas - self.low_px) / (self.high_px - self.low_px)).clip(0, 255)
        picture = cv2.cvtColor(
            cv2.applyColorMap(levels.astype(np.uint8), cv2.COLORMAP_TURBO), cv2.COLOR_BGR2RGB
        )
        picture[np.isnan(canvas)] = 0
        for share, text in ((0, f"{self.low_px} px"), (0.5, "black: unknown"), (1, f"{self.high_px} px")):
            x = round(share * (canvas.shape[1] - 4 - cv2.getTextSize(text, *_FONT, 1)[0][0])) + 2
            cv2.putText(picture, text, (x, len(canvas) - 5), *_FONT, _WHITE, 1, cv2.LINE_AA)
        return np.asarray(picture, np.uint8)

    def png(self, disparity: NDArray) -> bytes:
        return cv2.imencode(".png", cv2.cvtColor(self.paint(disparity), cv2.COLOR_RGB2BGR))[1].tobytes()
