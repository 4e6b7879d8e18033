"""Follows one cell from frame to frame."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from . import centring
from .patch import SIDE, Floats, cut_patch
from .results import Mark

_DOUBTFUL = 0.75
"""A match below this share of the cell's usual one starts a wider search."""
_LOST = 0.5
_SEARCH_REACH = 9
"""In samples: three quarters of a radius, so that a search cannot land on a touching neighbour."""
_LEARN_EVERY = 8
_MEMORY = 12
"""How many looks the profile and the speed remember: enough to follow a slow change of focus."""


class Tracker(Protocol):
    x_px: float
    y_px: float
    radius_px: float

    def follow(self, image: NDArray, time_s: float, patch: Floats) -> bool:
        """Move to the cell and fill `patch` with it; False if it is not to be seen."""
        ...


class OutlineTracker:
    """Keeps to the point about which the cell looks most alike in every direction."""

    def __init__(self, image: NDArray, time_s: float, mark: Mark) -> None:
        self.x_px, self.y_px, self.radius_px = (float(value) for value in mark)
        self._profile, self._model = centring.empty_profile(), centring.empty_model()
        self._time_s = time_s
        self._x_px_per_s = self._y_px_per_s = 0.0
        self._seen = 0
        # A cell is lost as it leaves the frame; one that was marked at the border gets some room.
        height, width = image.shape
        self._margin_px = 0.85 * min(self.x_px, self.y_px, width - 1 - self.x_px, height - 1 - self.y_px)
        patch = np.empty((SIDE, SIDE), np.float32)
        cut_patch(image, self.x_px, self.y_px, self.radius_px, patch)
        for _ in range(6):
            centring.learn(patch, 1.0, self._profile, self._model)
            self.x_px, self.y_px, self._usual_match = self._centre(image, self.x_px, self.y_px, patch)

    def follow(self, image: NDArray, time_s: float, patch: Floats) -> bool:
        elapsed_s = time_s - self._time_s
        guess = self.x_px + self._x_px_per_s * elapsed_s, self.y_px + self._y_px_per_s * elapsed_s
        if not self._is_in_view(image, *guess):
            return False
        x_px, y_px, match = self._centre(image, *guess, patch)
        if match < _DOUBTFUL * self._usual_match:
            found = centring.search(image, x_px, y_px, self.radius_px, _SEARCH_REACH, self._model)
            x_px, y_px, match = self._centre(image, *found, patch)
            if not match > _LOST * self._usual_match:
                return False
        self._seen += 1
        share = 1 / min(self._seen + 1, _MEMORY)
        if elapsed_s > 0:
            self._x_px_per_s += share * ((x_px - self.x_px) / elapsed_s - self._x_px_per_s)
            self._y_px_per_s += share * ((y_px - self.y_px) / elapsed_s - self._y_px_per_s)
        self.x_px, self.y_px, self._time_s = x_px, y_px, time_s
        self._usual_match += share * (match - self._usual_match)
        if self._seen < _MEMORY or self._seen % _LEARN_EVERY == 0:
            centring.learn(patch, share, self._profile, self._model)
        return True

    def _is_in_view(self, image: NDArray, x_px: float, y_px: float) -> bool:
        margin_px = min(self._margin_px, 0.85 * self.radius_px)
        height, width = image.shape
        return margin_px <= x_px <= width - 1 - margin_px and margin_px <= y_px <= height - 1 - margin_px

    def _centre(self, image: NDArray, x_px: float, y_px: float, patch: Floats) -> tuple[float, float, float]:
        return centring.centre(image, x_px, y_px, self.radius_px, self._model, patch)


class FixedTracker:
    """Stays on the mark, for an object that swings about a tether."""

    def __init__(self, mark: Mark) -> None:
        self.x_px, self.y_px, self.radius_px = (float(value) for value in mark)

    def follow(self, image: NDArray, time_s: float, patch: Floats) -> bool:
        cut_patch(image, self.x_px, self.y_px, self.radius_px, patch)
        return True
