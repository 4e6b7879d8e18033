"""Predicts the frames to come from those of a stream, however unevenly they arrive."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from ..motion.costs import Field, Grey, block_grid
from ..motion.dense import dense_flow
from ..motion.levels import Levels
from ..motion.trust import judge
from ..motion.warping import fetch
from .background import Criterion
from .forecast import Forecast
from .published import published_forward

Method = Literal["auto", "quick", "published"]
Ahead = Callable[[float], NDArray]
"""Makes the frame so many seconds after the latest. It is safe on any thread."""

FURTHEST_GAPS = 10
"""Motion is carried on for at most this many times the longest of the latest gaps between frames."""
_KEPT_FRAMES = {"auto": 5, "quick": 4, "published": 3}
_QUICK_PX2 = 160 * 120


@dataclass
class _Seen:
    image: NDArray
    time_s: float
    flow: Field | None = None
    """To the frame before, once it is needed."""
    follows_cut: bool = False


class ForwardPredictor:
    """Adding a frame costs nothing: motion is only measured when a prediction is wanted.

    "quick" measures it on small copies and moves the latest frame once, for live display.
    """

    def __init__(self, method: Method = "auto", criterion: Criterion = "mad") -> None:
        self._method = method
        self._criterion: Criterion = criterion
        self._seen: deque[_Seen] = deque(maxlen=_KEPT_FRAMES[method])
        self._ahead: Ahead | None = None

    def add(self, image: NDArray, time_s: float) -> None:
        """The image is kept. One of another size or type, or that is no later, starts afresh."""
        if self._seen:
            last = self._seen[-1]
            if (image.shape, image.dtype) != (last.image.shape, last.image.dtype) or time_s <= last.time_s:
                self._seen.clear()
        self._seen.append(_Seen(image, time_s))
        self._ahead = None

    @property
    def horizon_s(self) -> float:
        """How far past the latest frame a prediction can reach; 0 until there are two."""
        return FURTHEST_GAPS * max((b.time_s - a.time_s for a, b in pairwise(self._seen)), default=0)

    def predict(self, time_s: float) -> NDArray:
        return self.plan(time_s)()

    def plan(self, time_s: float) -> Callable[[], NDArray]:
        """Measure the motion now, and leave the drawing to any thread. Past the horizon, motion stops."""
        if not self._seen:
            raise ValueError("A prediction needs a frame before it.")
        ahead_s = min(time_s - self._seen[-1].time_s, self.horizon_s)
        if ahead_s <= 0:
            return self._seen[-1].image.copy
        self._ahead = self._ahead or self._measure()
        return partial(self._ahead, ahead_s)

    def _measure(self) -> Ahead:
        seen = list(reversed(self._seen))
        images, times_s = [each.image for each in seen], [each.time_s for each in seen]
        if self._method == "published":
            return published_forward(images, times_s, self._criterion)
        greys, flows = self._greys(images), []
        for each, (grey, before) in zip(seen, pairwise(greys), strict=False):
            if each.flow is None:
                each.flow = dense_flow(grey, before)
                blocks = cv2.resize(each.flow, block_grid(grey.shape)[::-1], interpolation=cv2.INTER_AREA)
                each.follows_cut = judge(grey, before, np.asarray(blocks, np.float32)).is_break
            if each.follows_cut:
                break
            flows.append(each.flow)
        if not flows:
            return lambda _: images[0].copy()
        forecast = Forecast(greys[: len(flows) + 1], times_s[: len(flows) + 1], flows)
        return (
            partial(_moved_once, forecast, images[0])
            if self._method == "quick"
            else partial(forecast.frame, images)
        )

    def _greys(self, images: list[NDArray]) -> list[Grey]:
        height, width = images[0].shape[:2]
        if self._method == "quick" and (step := round((height * width / _QUICK_PX2) ** 0.5)) > 1:
            size = max(width // step, 1), max(height // step, 1)
            images = [cv2.resize(image, size, interpolation=cv2.INTER_AREA) for image in images]
        return list(map(Levels.of(images[0]).grey, images))


def _moved_once(forecast: Forecast, image: NDArray, ahead_s: float) -> NDArray:
    motion, size = forecast.motion(ahead_s), image.shape[1::-1]
    scaled = cv2.transform(motion, np.diag(np.divide(size, motion.shape[1::-1])))
    return fetch(image, np.asarray(cv2.resize(scaled, size), np.float32), -1)
