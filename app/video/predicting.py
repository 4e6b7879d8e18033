"""`odep video predict`."""

import operator
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from ...analysis.motion.parallel import in_order
from ...analysis.prediction.background import Criterion
from ...analysis.prediction.schedule import between_plans, forward_plans
from ...storage.errors import InputError
from ...storage.footage import Footage, open_footage
from ...storage.footage.formats import Clip, Times
from ...storage.video_writer import ClipFacts
from ..measuring import Progress
from ..settings import thread_count
from .breaks import Breaks
from .reading import PathLike, Reading, check_choice
from .streams import check_clip_output, frames_of, writing
from .thinning import THINNED
from .timing import check_wanted, read_wanted, rising

Method = Literal["auto", "published"]

_EVEN = 0.02  # wanted times whose steps differ by less have one rate


class Prediction:
    """A frame for each wanted time, as `odep video predict` makes them. Iterate over it, or save it.

    Args:
        clip: as for `analyze`. It is read twice, first for its times.
        at: the wanted times in seconds, rising, or the path of a table with a column `time_s`.
        forward: use only frames taken before each wanted time.
        method: "published" for the background's translation and the fine step.
        criterion: the published search's: "mad", the default, or "mpc".
        progress: called with the number of frames made, and the number wanted.
        reading: fps, times, um_per_px, plane, channel and position, as for `analyze`.

    Raises:
        InputError: the clip, a time or a setting cannot be used.
    """

    def __init__(
        self,
        clip: Clip,
        at: Times,
        *,
        forward: bool = False,
        method: Method = "auto",
        criterion: Criterion | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        **reading: Unpack[Reading],
    ) -> None:
        check_choice("method", method, Method)
        check_choice("criterion", criterion or "mad", Criterion)
        if criterion and method != "published":
            raise InputError("--criterion belongs to the published method. Add --method published.")
        self._forward, self._threads, self._progress = forward, thread_count(threads), progress
        self._method: Method = method
        self._criterion: Criterion = criterion or "mad"
        self._wanted_s, self._footage = read_wanted(at), open_footage(clip, **reading)
        self._inputs = self._footage.files + ([Path(at)] if isinstance(at, str | os.PathLike) else [])
        if self._footage.made_up == THINNED and reading.get("times") is None:
            raise InputError(f"{self._footage.path} is thinned. Give the times written beside it as --times.")
        self._cautions = check_wanted(self._wanted_s, _times_s(self._footage), forward)
        self._breaks = Breaks()

    def __len__(self) -> int:
        return len(self._wanted_s)

    def __iter__(self) -> Iterator[NDArray]:
        frames, self._breaks = frames_of(self._footage, colour=True), Breaks()
        if self._forward:
            plans = forward_plans(frames, self._wanted_s, self._method, self._criterion)
        else:
            pairs = self._breaks.pairs_of(frames)
            plans = between_plans(pairs, self._wanted_s, self._method, self._criterion, self._threads)
        for count, image in enumerate(in_order(operator.call, plans, self._threads), start=1):
            yield image
            if self._progress:
                self._progress(count, len(self))

    @property
    def warnings(self) -> list[str]:
        """Complete once all frames are made."""
        return (
            self._footage.warnings + self._cautions + self._breaks.warnings("The nearer frame is held there.")
        )

    def save(self, out: PathLike) -> None:
        """Write a clip that is marked as predicted, so that `analyze` refuses it."""
        check_clip_output(Path(out), self._inputs)
        steps_s = np.diff(self._wanted_s)
        fps = float(1 / steps_s.mean()) if len(steps_s) and np.ptp(steps_s) < _EVEN * steps_s.mean() else None
        with writing(Path(out), ClipFacts(fps, self._footage.um_per_px, "predicted", len(self))) as add:
            for image in self:
                add(image)


def _times_s(footage: Footage) -> list[float]:
    """A pass of its own, so that bad times are refused before the long work."""
    return [frame.time_s for frame in rising(frames_of(footage), footage)]
