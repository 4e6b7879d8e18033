"""The streaming analysis: frames in, one track for each cell out. Live and offline use are the same."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from .cell import Cell
from .finding.finder import Find, apart_px, find_cells, overlap
from .lookout import Lookout
from .results import Mark, Sighting, Track
from .rotation.estimate import FEWEST_FRAMES
from .tracking import OutlineTracker

_PATIENCE_FRAMES = 30
"""A cell unseen for longer has gone."""
_REFRESHED_PER_CALL = 4
"""Live rates are renewed for a few cells at a time, so that asking for them never stalls the frames."""


def _call_now(function: Callable, *arguments: object) -> Future:
    future: Future = Future()
    future.set_result(function(*arguments))
    return future


class Analyzer:
    """Finds, tracks and measures cells. The results depend on the frames and their times alone.

    With `marks`, only those objects are measured, numbered from 1 in the order given.
    """

    def __init__(self, marks: Sequence[Mark] = (), threads: int = 1) -> None:
        self._marks = [Mark(*mark) for mark in marks]
        self._pool = ThreadPoolExecutor(threads - 1, "analysis") if threads > 1 else None
        self._submit = self._pool.submit if self._pool else _call_now
        self._lookout = Lookout()
        self._cells: list[Cell] = []
        self._gone: list[Cell] = []
        self._numbers = itertools.count(1)
        self._frame = self._cut_frame = 0
        self._time_s = -np.inf

    def __enter__(self) -> Self:
        # The matrices are small: more threads only slow them, and would change the last digits.
        self._limits, self._opencv_threads = threadpool_limits(1, "blas"), cv2.getNumThreads()
        cv2.setNumThreads(1)
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._limits.restore_original_limits()
        cv2.setNumThreads(self._opencv_threads)

    def add(self, image: NDArray, time_s: float) -> None:
        """Take the next frame: 2-D and grey. No reference to it is kept."""
        if not time_s > self._time_s:
            raise ValueError(f"Frame {self._frame} is at {time_s} s, which is not after the frame before it.")
        image, self._time_s = _for_kernels(image), time_s
        if self._marks and self._frame == 0:
            finds = find_cells(image)
            self._cells = [Cell.marked(mark, finds, image, time_s, self._submit) for mark in self._marks]
            for cell in self._cells:
                cell.number = next(self._numbers)
        for cell in self._cells:
            for follower in cell.followers:
                follower.follow(image, self._frame, time_s)
        if not self._marks:
            if self._frame % 16 == 0:
                self._retire_lost()
            if self._lookout.is_due(image, self._frame, time_s, (cell.mark for cell in self._cells)):
                for find in find_cells(image):
                    self._admit(find, image)
                self._lookout.searched(image, time_s, (cell.mark for cell in self._cells))
        self._frame += 1

    def sightings(self) -> list[Sighting]:
        """The cells in view, with their recent rotation. Asking changes no result."""
        numbered = [cell for cell in self._cells if cell.number is not None]
        for cell in sorted(numbered, key=lambda cell: cell.lately_frame)[:_REFRESHED_PER_CALL]:
            if cell.lately_frame < self._frame:
                cell.lately, cell.lately_frame = cell.followers[-1].lately() or cell.lately, self._frame
        return [sighting for cell in numbered if (sighting := cell.sighting())]

    def cut(self) -> list[Track]:
        """The results of the frames since the last cut. Tracking goes on, and cells keep their numbers."""
        # A glimpse is a false find or a cell grazing the border, unless there were hardly more frames.
        fewest = 1 if self._marks else max(min(FEWEST_FRAMES, (self._frame - self._cut_frame) // 2), 1)
        cells = [cell for cell in (*self._gone, *self._cells) if cell.frames_seen >= fewest]
        for follower in (follower for cell in cells for follower in cell.followers if follower.frames_seen):
            follower.finish()
        found = {cell: cell.track() for cell in cells}
        tracks = [track for cell, track in found.items() if cell.number is not None]
        for cell, track in sorted(found.items(), key=lambda pair: -pair[1].radius_px):
            if cell.number is None and cell.proves_itself(track.rotation) and not _is_part_of(track, tracks):
                cell.number = next(self._numbers)
                tracks.append(replace(track, cell=cell.number))
        self.skip()
        return sorted(tracks, key=lambda track: track.cell)

    def skip(self) -> None:
        """Drop the frames since the last cut unmeasured, as for a settling time."""
        self._gone, self._cut_frame = [], self._frame
        for cell in self._cells:
            for follower in cell.followers:
                follower.forget()

    def _retire(self, cell: Cell) -> None:
        self._cells.remove(cell)
        if cell.frames_seen >= FEWEST_FRAMES:
            cell.followers[0].finish()
            self._gone.append(cell)

    def _retire_lost(self) -> None:
        for cell in [cell for cell in self._cells if cell.missed > _PATIENCE_FRAMES]:
            self._retire(cell)
        if len(self._cells) < 2:
            return
        # Two trackers on one cell: the later one has strayed from its own.
        x_px, y_px, radius_px = np.array([cell.mark for cell in self._cells]).T
        same = np.hypot(x_px - x_px[:, None], y_px - y_px[:, None]) < 0.7 * np.minimum.outer(
            radius_px, radius_px
        )
        for cell in [self._cells[later] for later in np.flatnonzero(np.triu(same, 1).any(axis=0))]:
            self._retire(cell)

    def _admit(self, find: Find, image: NDArray) -> None:
        """Start to follow a find, unless it is a cell that is followed already."""
        mark = find.mark
        met = [cell for cell in self._cells if overlap(cell.mark, mark)]
        for cell in met:
            size = mark.radius_px / cell.mark.radius_px
            doubtful = cell.number is None and (size > 1.7 or apart_px(cell.mark, mark) > mark.radius_px / 2)
            if find.certain and (doubtful or (size > 3.5 and len(met) == 1)):
                self._cells.remove(cell)  # It was a granule of this cell, or a patch of its halo.
                continue
            if 0.6 < size < 1.7:
                if cell.missed:
                    if cell.frames_seen < FEWEST_FRAMES:
                        cell.followers[0].forget()
                    same_size = mark._replace(radius_px=cell.mark.radius_px)
                    cell.followers[0].tracker = OutlineTracker(image, self._time_s, same_size)
                if find.certain and cell.number is None:
                    cell.number = next(self._numbers)
            return
        cell = Cell.found(mark, image, self._time_s, self._submit)
        cell.number, cell.bold = next(self._numbers) if find.certain else None, find.bold
        cell.followers[0].follow(image, self._frame, self._time_s)
        self._cells.append(cell)


def _is_part_of(track: Track, others: Sequence[Track]) -> bool:
    """A bud or a granule circles with its cell, so on average it lies within it."""

    def mean_mark(each: Track, frames: NDArray) -> Mark:
        shared = np.isin(each.frames, frames)
        return Mark(each.x_px[shared].mean(), each.y_px[shared].mean(), each.radius_px)

    return any(
        overlap(mean_mark(track, other.frames), mean_mark(other, track.frames))
        for other in others
        if np.isin(track.frames, other.frames).any()
    )


def _for_kernels(image: NDArray) -> NDArray:
    """The kernels are compiled anew for each kind of array, so they are shown few kinds."""
    if image.dtype not in (np.uint8, np.uint16):
        image = np.nan_to_num(image.astype(np.float32), copy=False, posinf=0, neginf=0)
    view = np.ascontiguousarray(image).view()
    view.flags.writeable = False
    return view
