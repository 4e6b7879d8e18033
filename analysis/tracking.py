"""Follows one cell from frame to frame."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .centring import centre, empty_model, empty_profile, learn, search
from .compiled import kernel
from .patch import SIDE, Doubles, Floats, cut_patch
from .results import Mark

_DOUBTFUL = 0.75
"""A match below this share of the cell's usual one starts a wider search."""
_LOST = 0.5
_SEARCH_REACH = 9
"""In samples: three quarters of a radius, so that a search cannot land on a touching neighbour."""
_BORDER = 0.85
"""In radii: a cell whose centre comes nearer to the border has left the frame."""
_MEMORY = 12
"""How many looks the speed and the usual match remember."""
_LEARN_EVERY = 16
_PROFILE_MEMORY = 24
"""Long, so that the centre keeps its place in a lumpy cell; finite, to follow a change of focus."""

_X, _Y, _RADIUS, _TIME, _X_SPEED, _Y_SPEED, _USUAL_MATCH, _SEEN, _MARGIN = range(9)


class Tracker(Protocol):
    @property
    def mark(self) -> Mark:
        """Where the cell was last seen."""
        ...

    def follow(self, image: NDArray, time_s: float, patch: Floats) -> tuple[bool, float, float]:
        """Move to the cell and fill `patch` with it. Return whether it was seen, and its x and y."""
        ...


@kernel
def _follow(
    image: NDArray, time_s: float, state: Doubles, profile: Floats, model: Floats, patch: Floats
) -> tuple[bool, float, float]:
    elapsed_s, radius_px, margin_px = time_s - state[_TIME], state[_RADIUS], state[_MARGIN]
    x_px, y_px = state[_X] + state[_X_SPEED] * elapsed_s, state[_Y] + state[_Y_SPEED] * elapsed_s
    if min(x_px, y_px, image.shape[1] - 1 - x_px, image.shape[0] - 1 - y_px) < margin_px:
        return False, x_px, y_px
    x_px, y_px, match = centre(image, x_px, y_px, radius_px, model, patch)
    if not match > _DOUBTFUL * state[_USUAL_MATCH]:
        x_px, y_px = search(image, x_px, y_px, radius_px, _SEARCH_REACH, model)
        x_px, y_px, match = centre(image, x_px, y_px, radius_px, model, patch)
        if not match > _LOST * state[_USUAL_MATCH]:
            return False, x_px, y_px
    seen = state[_SEEN] = state[_SEEN] + 1
    share = 1 / min(seen + 1, _MEMORY)
    if elapsed_s > 0:
        state[_X_SPEED] += share * ((x_px - state[_X]) / elapsed_s - state[_X_SPEED])
        state[_Y_SPEED] += share * ((y_px - state[_Y]) / elapsed_s - state[_Y_SPEED])
    state[_X], state[_Y], state[_TIME] = x_px, y_px, time_s
    state[_USUAL_MATCH] += share * (match - state[_USUAL_MATCH])
    if seen < _MEMORY or seen % _LEARN_EVERY == 0:
        learn(patch, 1 / min(seen + 1, _PROFILE_MEMORY), profile, model)
    return True, x_px, y_px


class OutlineTracker:
    """Keeps to the point about which the cell looks most alike in every direction."""

    def __init__(self, image: NDArray, time_s: float, mark: Mark) -> None:
        x_px, y_px, radius_px = (float(value) for value in mark)
        self._profile, self._model = empty_profile(), empty_model()
        patch = np.empty((SIDE, SIDE), np.float32)
        cut_patch(image, x_px, y_px, radius_px, patch)
        match = 0.0
        for _ in range(16):
            learn(patch, 1.0, self._profile, self._model)
            x_px, y_px, match = centre(image, x_px, y_px, radius_px, self._model, patch)
        # A cell that starts at the border gets some room.
        room_px = min(radius_px, x_px, y_px, image.shape[1] - 1 - x_px, image.shape[0] - 1 - y_px)
        self._state = np.array([x_px, y_px, radius_px, time_s, 0, 0, match, 0, _BORDER * max(room_px, 0)])

    @property
    def mark(self) -> Mark:
        return Mark(*self._state[:_TIME].tolist())

    def follow(self, image: NDArray, time_s: float, patch: Floats) -> tuple[bool, float, float]:
        return _follow(image, time_s, self._state, self._profile, self._model, patch)


class FixedTracker:
    """Stays on the mark, for an object that swings about a tether."""

    def __init__(self, mark: Mark) -> None:
        self.mark = Mark(*(float(value) for value in mark))

    def follow(self, image: NDArray, time_s: float, patch: Floats) -> tuple[bool, float, float]:
        cut_patch(image, *self.mark, patch)
        return True, self.mark.x_px, self.mark.y_px
