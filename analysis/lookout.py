"""Says when a frame is worth searching for new cells, since a search costs as much as many frames."""

from collections.abc import Iterable

import cv2
import numpy as np
from numpy.typing import NDArray

from .results import Mark

_EARLY_SEARCHES = (0, 40)
"""Frames that are always searched, for cells that a glint or a neighbour hid at first."""
_SEARCH_EVERY = 1000
_GLANCE_EVERY = 4
_SHORTEST_WAIT_S = 0.1
_SHRINK = 4


class Lookout:
    def __init__(self) -> None:
        self._looked_s = -np.inf
        self._before: NDArray[np.float32] = np.zeros((0, 0), np.float32)
        self._known: list[Mark] = []

    def is_due(self, image: NDArray, frame: int, time_s: float, cells: Iterable[Mark]) -> bool:
        if frame in _EARLY_SEARCHES or frame % _SEARCH_EVERY == 0:
            return True
        if frame % _GLANCE_EVERY or time_s - self._looked_s < _SHORTEST_WAIT_S:
            return False
        self._looked_s = time_s
        now = _thumbnail(image)
        change = np.abs(now - self._before * (now.mean() / (self._before.mean() + 1e-20)))
        threshold = 12 * float(np.median(change[::4, ::4])) + 0.04 * float(np.ptp(now))
        for x_px, y_px, radius_px in (*self._known, *cells):
            centre = round(x_px / _SHRINK), round(y_px / _SHRINK)
            cv2.circle(change, centre, round(1.5 * radius_px / _SHRINK) + 2, (0,), cv2.FILLED)
        return bool(np.count_nonzero(change > threshold) >= 3)

    def searched(self, image: NDArray, time_s: float, cells: Iterable[Mark]) -> None:
        self._looked_s, self._before, self._known = time_s, _thumbnail(image), list(cells)


def _thumbnail(image: NDArray) -> NDArray[np.float32]:
    return np.asarray(cv2.blur(image[::_SHRINK, ::_SHRINK].astype(np.float32), (2, 2)), np.float32)
