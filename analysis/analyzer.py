"""The streaming analysis: frames in, one track for each cell out. Live and offline use are the same."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from .finding.finder import find_cells
from .lookout import Lookout
from .population import Population
from .results import Mark, Sighting, Track

_RETIRE_EVERY = 16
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
        self._new_marks = [Mark(*mark) for mark in marks]
        self._lookout = None if marks else Lookout()
        self._pool = ThreadPoolExecutor(threads - 1, "analysis") if threads > 1 else None
        self._population = Population(self._pool.submit if self._pool else _call_now)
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
        population = self._population
        if self._new_marks:
            finds = find_cells(image)
            while self._new_marks:
                population.add_marked(self._new_marks.pop(0), finds, image, time_s)
        for cell in population.cells:
            for follower in cell.followers:
                follower.follow(image, self._frame, time_s)
        if self._lookout:
            self._look_for_cells(self._lookout, image)
        self._frame += 1

    def watch(self, mark: Mark) -> None:
        """Also measure this object, from the next frame on."""
        self._new_marks.append(Mark(*mark))

    def dismiss(self, number: int) -> None:
        """Leave a cell out from now on. It is still followed, so that it is not found again."""
        for cell in self._population.cells:
            cell.dismissed |= cell.number == number

    def positions(self) -> dict[int, Mark]:
        """Where the cells in view are, by their numbers."""
        return {cell.number: cell.mark for cell in self._population.cells if cell.number and cell.is_shown}

    def sightings(self) -> list[Sighting]:
        """The cells in view, with their recent rotation. Asking changes no result."""
        shown = {cell.number: cell for cell in self._population.cells if cell.number and cell.is_shown}
        for cell in sorted(shown.values(), key=lambda cell: cell.lately_frame)[:_REFRESHED_PER_CALL]:
            if cell.lately_frame < self._frame:
                cell.lately, cell.lately_frame = cell.followers[-1].lately() or cell.lately, self._frame
        return [Sighting(number, *cell.mark, cell.lately) for number, cell in shown.items()]

    def cut(self) -> list[Track]:
        """The results of the frames since the last cut. Tracking goes on, and cells keep their numbers."""
        tracks = self._population.tracks(self._frame - self._cut_frame)
        self.skip()
        return tracks

    def skip(self) -> None:
        """Drop the frames since the last cut unmeasured, as for a settling time."""
        self._cut_frame = self._frame
        self._population.forget()

    def _look_for_cells(self, lookout: Lookout, image: NDArray) -> None:
        population = self._population
        if self._frame % _RETIRE_EVERY == 0:
            population.retire_lost()
        if lookout.is_due(image, self._frame, self._time_s, (cell.mark for cell in population.cells)):
            for find in find_cells(image):
                population.admit(find, image, self._frame, self._time_s)
            lookout.searched(image, self._time_s, (cell.mark for cell in population.cells))


def _for_kernels(image: NDArray) -> NDArray:
    """The kernels are compiled anew for each kind of array, so they are shown few kinds."""
    if image.dtype not in (np.uint8, np.uint16):
        image = np.nan_to_num(image.astype(np.float32), copy=False, posinf=0, neginf=0)
    view = np.ascontiguousarray(image).view()
    view.flags.writeable = False
    return view
