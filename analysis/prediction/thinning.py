"""The sender's side: leave out frames while little changes. Prediction between the rest rebuilds them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ..motion.levels import Levels, luma

_WINDOW_PX = 16


class Choice(NamedTuple):
    image: NDArray
    time_s: float
    is_kept: bool


def thin(frames: Iterable[tuple[NDArray, float]], tolerance: float, longest_gap: int) -> Iterator[Choice]:
    """Decide on every frame, one frame late. The first and the last are kept.

    A frame is left out only if both it and the next are within `tolerance` of the last one kept: so a
    sudden change is never spread over a long gap. The measure is the RMS difference in 8-bit levels, after
    a blur that takes out most noise, in the 16 × 16 px where it is largest: so one small cell counts.
    """
    frames = iter(frames)
    image, time_s = next(frames)
    levels, kept, gap = Levels.of(image), None, 0
    smooth = _smooth(image)
    for following, following_s in frames:
        following_smooth, gap = _smooth(following), gap + 1
        allowed = tolerance * (levels.white - levels.black) / 255
        is_kept = (
            kept is None
            or gap >= longest_gap
            or max(_change(kept, smooth), _change(kept, following_smooth)) > allowed
        )
        yield Choice(image, time_s, is_kept)
        if is_kept:
            levels, kept, gap = Levels.of(image), smooth, 0
        image, time_s, smooth = following, following_s, following_smooth
    yield Choice(image, time_s, True)


def _smooth(image: NDArray) -> NDArray:
    return cv2.GaussianBlur(luma(image).astype(np.float32), (0, 0), 1)


def _change(first: NDArray, second: NDArray) -> float:
    return float(cv2.blur(np.square(first - second), (_WINDOW_PX, _WINDOW_PX)).max()) ** 0.5
