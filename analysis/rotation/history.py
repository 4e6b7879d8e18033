"""Measures a cell's endless stream of patches in bounded memory, a window at a time.

A window that holds enough turns is measured and dropped. One that does not is averaged down and handed to a
slower history, whose windows span more time; so fast changes are seen in full, and slow turns at length.
"""

from array import array
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..patch import DISTANCE, RADIUS, SIDE, Floats
from .estimate import estimate
from .stretch import LINE_OF_SIGHT, Stretch, unmeasurable
from .window import Window

WINDOW_FRAMES = 400
_HELD_FRAMES = 600
"""More than a window is held, so that the last one is never short."""
_AVERAGED = 4
_DEFERRED = "its rate changes too abruptly to be followed"
_INSIDE = np.flatnonzero(DISTANCE < 0.8 * RADIUS)[::2]


class Buffer:
    """The patches that wait to be measured."""

    def __init__(self) -> None:
        self._patches = np.empty((_HELD_FRAMES, SIDE, SIDE), np.float32)
        self._rows = array("d")
        self._count = 0

    def next_patch(self) -> Floats:
        return self._patches[self._count]

    def keep(self, time_s: float, x_radii: float, y_radii: float) -> Window | None:
        """Keep the patch just filled. Return a window once one is due; the next starts at its last frame."""
        self._rows.fromlist([time_s, x_radii, y_radii])
        self._count += 1
        if self._count < _HELD_FRAMES:
            return None
        held, dropped = self.held(), WINDOW_FRAMES - 1
        due = replace(held[:WINDOW_FRAMES], patches=held.patches[:WINDOW_FRAMES].copy())
        self._count -= dropped
        self._patches[: self._count] = self._patches[dropped:]
        del self._rows[: 3 * dropped]
        return due

    def held(self) -> Window:
        rows = np.array(self._rows).reshape(-1, 3)
        return Window(self._patches[: self._count], rows[:, 0].copy(), rows[:, 1:])


class History:
    def __init__(self, measure: Callable[[Window, bool], Stretch] = estimate) -> None:
        self._measure = measure
        self._settled: list[Stretch] = []
        self._unsettled: list[Stretch] = []
        self._slower: tuple[Buffer, History] | None = None

    def add(self, window: Window, last: bool = False) -> None:
        alone = last and self._slower is None
        deferred = not alone and _changes_slowly(window)
        stretch = unmeasurable(window.times_s, _DEFERRED) if deferred else self._measure(window, alone)
        if alone or _has_enough_turns(stretch):
            self._settle()
            self._settled.append(stretch)
            return
        self._unsettled.append(stretch)
        self._slower = buffer, history = self._slower or (Buffer(), History(self._measure))
        count = len(window) // _AVERAGED
        patches, times_s, places = (
            values[: count * _AVERAGED].reshape(count, _AVERAGED, *values.shape[1:]).mean(axis=1)
            for values in (window.patches, window.times_s, window.places)
        )
        for patch, time_s, place in zip(patches, times_s.tolist(), places.tolist(), strict=True):
            buffer.next_patch()[:] = patch
            if due := buffer.keep(time_s, *place):
                history.add(due)

    def finish(self, rest: Window) -> list[Stretch]:
        """Return the stretches, end to end, of all the windows and of the frames that were left."""
        if len(rest):
            self.add(rest, last=True)
        self._settle()
        return self._settled

    def _settle(self) -> None:
        if self._slower is None:
            return
        buffer, history = self._slower
        slower, faster = history.finish(buffer.held()), self._unsettled
        if _is_better(slower, faster):
            slower[0] = _reaching(slower[0], faster[0].times_s[0])
            slower[-1] = _reaching(slower[-1], faster[-1].times_s[-1])
            self._settled += slower
        else:
            self._settled += faster
        self._slower, self._unsettled = None, []


def _changes_slowly(window: Window) -> bool:
    """True if the look changes little in a few frames and much in many, all through and all over the cell.

    Averaging then loses nothing, so the window need not be measured as it is.
    """
    lags = np.array([0, 1, _AVERAGED, 12 * _AVERAGED])
    if len(window) < 4 * lags[-1]:
        return False
    starts = np.linspace(0, len(window) - 1 - _AVERAGED, 48).astype(int)
    frames = starts + lags[:, None]
    frames[-1] = np.where(frames[-1] < len(window), frames[-1], starts - lags[-1])
    looks = window.patches.reshape(len(window), -1)[frames[:, :, None], _INSIDE]
    looks /= np.abs(looks).mean(axis=2, keepdims=True) + 1e-20
    changes = (looks[1:] - looks[0]) ** 2
    next_frame, soon, late = changes.mean(axis=1)
    nearly_everywhere = np.mean(late - next_frame > 3 * (soon - next_frame) + 0.5 * next_frame) > 0.6
    return bool(nearly_everywhere and changes[1].mean(axis=1).max() < 0.5 * late.mean() + next_frame.mean())


def _has_enough_turns(stretch: Stretch) -> bool:
    return stretch.turns > (1.25 if stretch.axis == LINE_OF_SIGHT else 2.5)


def _is_better(slower: list[Stretch], faster: list[Stretch]) -> bool:
    seen_slow = np.mean([each.verdict == "still" or each.reasons == (_DEFERRED,) for each in faster])
    if any(stretch.verdict == "rotating" for stretch in slower):
        # A turn that is fast even here was too fast to be averaged.
        return all(stretch.turns < len(stretch.times_s) / 12 for stretch in slower)
    # Averaging can make a fast, faint cell look still.
    return bool(seen_slow == 1 or (seen_slow > 0.5 and all(each.verdict == "still" for each in slower)))


def _reaching(stretch: Stretch, time_s: float) -> Stretch:
    """Carry a stretch of averaged frames out to the time of the first or last frame that went into it."""
    times_s, angles = stretch.times_s.copy(), stretch.angles.copy()
    end, inner = (0, 1) if time_s < times_s[0] else (-1, -2)
    if len(angles):
        angles[end] += (
            (time_s - times_s[end]) * (angles[end] - angles[inner]) / (times_s[end] - times_s[inner])
        )
    times_s[end] = time_s
    return replace(stretch, times_s=times_s, angles=angles)
