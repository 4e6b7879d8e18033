"""One tracker, with the positions and the patches that it has gathered since the last cut."""

from array import array
from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
from numpy.typing import NDArray

from .results import Mark, Rotation, Track
from .rotation.estimate import FEWEST_FRAMES, estimate
from .rotation.history import WINDOW_FRAMES, Buffer, History
from .rotation.stretch import Stretch
from .rotation.summary import summarise
from .rotation.window import Window
from .tracking import Tracker

Submit = Callable[..., Future]
"""Calls a function with the arguments that follow, now or on another thread."""


class Follower:
    def __init__(
        self, tracker: Tracker, submit: Submit, measure: Callable[[Window, bool], Stretch] = estimate
    ) -> None:
        self.tracker = tracker
        self._radius_px = tracker.mark.radius_px
        self.missed = 0
        """The number of frames since the cell was last seen."""
        self._submit, self._measure = submit, measure
        self.forget()

    def forget(self) -> None:
        self._buffer, self._history = Buffer(), History(self._measure)
        self._path = array("d")
        self._measuring: Future | None = None
        self._finished: Future[list[Stretch]] | None = None

    @property
    def mark(self) -> Mark:
        return self.tracker.mark

    @property
    def frames_seen(self) -> int:
        return len(self._path) // 4

    def follow(self, image: NDArray, frame: int, time_s: float) -> None:
        seen, x_px, y_px = self.tracker.follow(image, time_s, self._buffer.next_patch())
        if not seen:
            self.missed += 1
            return
        self.missed = 0
        self._path.fromlist([frame, time_s, x_px, y_px])
        due = self._buffer.keep(time_s, x_px / self._radius_px, y_px / self._radius_px)
        if due is not None:
            self._wait()
            self._measuring = self._submit(self._history.add, due)

    def lately(self) -> Rotation | None:
        """The rotation over the latest frames. It changes no result."""
        window = self._buffer.held()[-WINDOW_FRAMES:]
        if len(window) < 2 * FEWEST_FRAMES:
            return None
        return summarise([self._measure(window, False)], window.times_s)[0]

    def finish(self) -> Future[list[Stretch]]:
        """Start to measure the frames that are left, and let go of them."""
        if self._finished is None:
            self._wait()
            self._finished = self._submit(self._history.finish, self._buffer.held())
            self._buffer = Buffer()
        return self._finished

    def track(self, cell: int) -> tuple[Track, float]:
        """Return the result, and how clearly it was seen, from 0 to 1."""
        stretches = self.finish().result()
        frames, times_s, x_px, y_px = np.array(self._path).reshape(-1, 4).T.copy()
        rotation, turns, rpm = summarise(stretches, times_s)
        track = Track(
            cell, self._radius_px, rotation, frames.astype(np.int64), times_s, x_px, y_px, turns, rpm
        )
        return track, float(np.mean([stretch.clarity for stretch in stretches]))

    def _wait(self) -> None:
        if self._measuring is not None:
            self._measuring.result()
