"""Which cells are being followed: they are admitted as they are found, and retired as they go."""

import itertools
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .cell import Cell
from .clumps import lies_with, one_for_each_clump
from .finding.finder import Find
from .finding.nesting import apart_px, overlap
from .follower import Submit
from .results import Mark, Track
from .rotation.estimate import FEWEST_FRAMES
from .tracking import OutlineTracker

_PATIENCE_FRAMES = 30
"""A cell unseen for longer has gone."""
_TRIAL_FRAMES = 50
"""A doubtful find that is lost sooner was a part of something else."""
_SAME_SIZE = 1.7
"""Outlines of one cell differ in radius by less than this factor."""
_GRANULE = 3.5
"""A cell is at least this many times the size of a granule that was taken for one."""


class Population:
    def __init__(self, submit: Submit) -> None:
        self.cells: list[Cell] = []
        self._gone: list[Cell] = []
        self._numbers = itertools.count(1)
        self._submit = submit

    def add_marked(self, mark: Mark, finds: list[Find], image: NDArray, time_s: float) -> None:
        self.cells = [cell for cell in self.cells if cell.number or not overlap(cell.mark, mark)]
        cell = Cell.marked(mark, finds, image, time_s, self._submit)
        cell.number = next(self._numbers)
        self.cells.append(cell)

    def admit(self, find: Find, image: NDArray, frame: int, time_s: float) -> None:
        """Start to follow a find, unless it is a cell that is followed already."""
        met = [cell for cell in self.cells if overlap(cell.mark, find.mark)]
        for cell in met:
            if not _is_displaced(cell, find, alone=len(met) == 1):
                self._recognise(cell, find, image, time_s)
                return
        cell = Cell.found(find.mark, image, time_s, self._submit)
        if apart_px(cell.mark, find.mark) > find.mark.radius_px:
            return  # The tracker slid off: there is no centre here to hold.
        cell.number, cell.bold = next(self._numbers) if find.certain else None, find.bold
        cell.followers[0].follow(image, frame, time_s)
        self.cells = [*(other for other in self.cells if other not in met), cell]

    def retire_lost(self) -> None:
        lost = np.array([cell.missed > _PATIENCE_FRAMES for cell in self.cells], bool)
        # Of two trackers on one cell, the later has strayed from its own.
        x_px, y_px, radius_px = np.array([cell.mark for cell in self.cells]).reshape(-1, 3).T
        apart = np.hypot(x_px - x_px[:, None], y_px - y_px[:, None])
        lost |= np.triu(apart < 0.7 * np.minimum.outer(radius_px, radius_px), 1).any(axis=0)
        for cell in [self.cells[index] for index in np.flatnonzero(lost)]:
            if cell.is_marked:
                continue
            self.cells.remove(cell)
            if cell.frames_seen >= FEWEST_FRAMES:
                cell.finish()
                self._gone.append(cell)

    def tracks(self, frames: int) -> list[Track]:
        """Measure every cell over the last so many frames, which are all that it remembers."""
        seen = (cell for cell in (*self._gone, *self.cells) if not cell.dismissed)
        cells = [cell for cell in seen if cell.frames_seen >= _frames_needed(cell, frames)]
        for cell in cells:
            cell.finish()
        found = {cell: cell.track() for cell in cells}
        tracks = [track for cell, track in found.items() if cell.number]
        doubtful = [cell for cell in cells if not cell.number]
        for cell in sorted(doubtful, key=lambda cell: -cell.mark.radius_px):
            track = found[cell]
            if cell.proves_itself(track.rotation) and not any(lies_with(track, other) for other in tracks):
                cell.number = next(self._numbers)
                tracks.append(replace(track, cell=cell.number))
        return sorted(one_for_each_clump(tracks), key=lambda track: track.cell)

    def forget(self) -> None:
        self._gone = []
        for cell in self.cells:
            for follower in cell.followers:
                follower.forget()

    def _recognise(self, cell: Cell, find: Find, image: NDArray, time_s: float) -> None:
        if not 1 / _SAME_SIZE < find.mark.radius_px / cell.mark.radius_px < _SAME_SIZE:
            return
        if cell.missed:
            follower = cell.followers[0]
            follower.tracker = OutlineTracker(
                image, time_s, find.mark._replace(radius_px=cell.mark.radius_px)
            )
            if follower.frames_seen < FEWEST_FRAMES:
                follower.forget()
        if find.certain and not cell.number:
            cell.number = next(self._numbers)


def _frames_needed(cell: Cell, frames: int) -> int:
    """A glimpse is a false find or a cell grazing the border, unless there were hardly more frames."""
    if cell.is_marked:
        return 1
    return max(min(FEWEST_FRAMES if cell.number else _TRIAL_FRAMES, frames // 2), 1)


def _is_displaced(cell: Cell, find: Find, alone: bool) -> bool:
    """True if what was followed turns out to be a granule of the find, or a patch of its halo."""
    size = find.mark.radius_px / cell.mark.radius_px
    if not find.certain or cell.is_marked:
        return False
    if cell.number:
        return alone and size > _GRANULE
    return size > _SAME_SIZE or apart_px(cell.mark, find.mark) > find.mark.radius_px / 2
