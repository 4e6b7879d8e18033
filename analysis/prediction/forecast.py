"""The default forward prediction: several rules for carrying the motion on, each weighted by its record.

Each rule is tried on the frames already seen, and counts where it would have predicted them. So a steady
pan is carried on in full, a shaking scene is held, and one frame can have both.
"""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from ..motion.costs import Field, Grey
from ..motion.warping import Floats, as_type, fetch
from .fields import blur, dot, weighted
from .trajectory import position_at

_WINDOW_PX = 6.0
_NOISE_FLOOR = 2.0  # a mean squared error, in 8-bit levels, under which all rules are as good
_FADING = 0.6
"""What each older frame counts for, against the one after it."""
_UNTRIED_WEIGHTS = np.array([0.6, 0, 0.1, 0.3], np.float32)
"""The rules' weights after only two frames, when none has a record."""
_OLDER_FRAMES = 2
_DOUBT_BLUR_PX = 2.0
_FULL_DOUBT_PX = 5.0
"""Where a position is this uncertain, half of the blur is applied."""


class Forecast:
    """What follows the latest frame. All sequences run from that frame back in time."""

    def __init__(self, greys: Sequence[Grey], times_s: Sequence[float], flows: Sequence[Field]) -> None:
        """`flows` lead from each frame's pixels to the frame before it."""
        self._greys, self._times_s = [grey.astype(np.float32) for grey in greys], np.array(times_s)
        self._paths = [np.zeros_like(flows[0])]  # where each pixel of the latest frame was in the others
        for flow in flows:
            self._paths.append(self._paths[-1] + fetch(flow, self._paths[-1], 1))
        self._background = np.array([np.median(path[::8, ::8], axis=(0, 1)) for path in self._paths])
        self._weights = self._weigh_rules()

    def motion(self, ahead_s: float) -> Field:
        """For each pixel of the frame to come, how far it will have moved: the mean over the rules."""
        return self._mean(self._landed(ahead_s))

    def frame(self, images: Sequence[NDArray], ahead_s: float) -> NDArray:
        """`images` are the frames as they are, in colour or of any depth."""
        latest, moves = images[0].astype(np.float32), self._landed(ahead_s)
        mean = self._mean(moves)
        sharp = fetch(latest, mean, -1, cv2.INTER_LANCZOS4)
        # Lanczos is too slow to do for each rule. What it adds to linear sampling is taken from their mean.
        values = sharp - fetch(latest, mean, -1) + self._older_detail(images, mean, sharp)
        for move, weight in zip(moves, self._weights, strict=True):
            values += weighted(weight, fetch(latest, move, -1))
        doubt = self._unsteadiness() * np.float32(ahead_s**2)
        values += weighted(doubt / (doubt + _FULL_DOUBT_PX**2), blur(values, _DOUBT_BLUR_PX) - values)
        return as_type(values, images[0].dtype)

    def _velocity(self, frame: int, frames: int = 1) -> Field:
        earlier = min(frame + frames, len(self._paths) - 1)
        return (self._paths[frame] - self._paths[earlier]) / np.float32(
            self._times_s[frame] - self._times_s[earlier]
        )

    def _moves(self, frame: int, ahead_s: float) -> list[Field]:
        """From what was known at `frame`, at its last velocity, its mean velocity, slowed, and held."""
        times_s, background = self._times_s[frame:] - self._times_s[frame], self._background[frame:]
        carried = self._velocity(frame) * np.float32(ahead_s)
        steady = self._velocity(frame, 3) * np.float32(ahead_s)
        # The background follows its own trajectory, and what moves against it slows down.
        own_way = position_at(times_s[::-1], background[::-1], ahead_s) - background[0]
        carried_way = (background[1] - background[0]) * ahead_s / times_s[1]
        slowed = cv2.add(blur(carried, _WINDOW_PX) / 2, np.array([*(own_way - carried_way / 2), 0, 0]))
        return [carried, steady, np.asarray(slowed, np.float32), np.zeros_like(carried)]

    def _weigh_rules(self) -> Floats:
        if len(self._paths) == 2:
            return np.multiply.outer(_UNTRIED_WEIGHTS, np.ones_like(self._greys[0]))
        errors = np.full((len(_UNTRIED_WEIGHTS), *self._greys[0].shape), _NOISE_FLOOR, np.float32)
        for frame in range(1, len(self._paths) - 1):
            later = self._paths[frame - 1]
            outcome = fetch(self._greys[frame - 1], later, 1)
            moves = self._moves(frame, self._times_s[frame - 1] - self._times_s[frame])
            for error, move in zip(errors, moves, strict=True):
                error += _FADING ** (frame - 1) * (outcome - fetch(self._greys[frame], later - move, 1)) ** 2
        weights = 1 / np.square([blur(np.asarray(error), _WINDOW_PX) for error in errors])
        return weights / weights.sum(axis=0)

    def _landed(self, ahead_s: float) -> list[Field]:
        """The rules' moves, at the pixels where they end."""
        return [fetch(move, move, -1) for move in self._moves(0, ahead_s)]

    def _mean(self, moves: Sequence[Field]) -> Field:
        return np.sum(list(map(weighted, self._weights, moves)), axis=0)

    def _unsteadiness(self) -> Floats:
        """The mean square change of velocity from one frame to the next, about each pixel."""
        velocities = [self._velocity(frame) for frame in range(len(self._paths) - 1)]
        total = np.zeros_like(self._greys[0])
        for later, earlier in pairwise(velocities):
            total += dot(later - earlier, later - earlier) / (len(velocities) - 1)
        return blur(total, _WINDOW_PX)

    def _older_detail(self, images: Sequence[NDArray], mean: Field, sharp: NDArray) -> NDArray:
        """Older frames have other noise and aliasing. They lend their finest detail where they agree."""
        change, total = np.zeros_like(sharp), np.ones(sharp.shape[:2], np.float32)
        for frame, path in enumerate(self._paths[1 : 1 + _OLDER_FRAMES], start=1):
            error = blur((fetch(self._greys[frame], path, 1, cv2.INTER_CUBIC) - self._greys[0]) ** 2, 2)
            usual = 3 * np.median(error[::4, ::4]) + 1
            trust = fetch(_FADING ** (frame - 1) * usual / np.maximum(error, usual), mean, -1)
            older = fetch(
                images[frame].astype(np.float32), fetch(path, mean, -1) - mean, 1, cv2.INTER_LANCZOS4
            )
            change += weighted(trust, older - sharp)
            total += trust
        change = weighted(1 / total, change)
        return change - blur(change, 1)
