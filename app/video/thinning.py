"""`odep video thin`."""

import math
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from ...analysis.prediction import thinning
from ...storage.atomic import replacing
from ...storage.errors import InputError
from ...storage.footage import open_footage
from ...storage.footage.formats import Clip
from ...storage.tables import write_numbers_csv
from ...storage.video_writer import ClipFacts, check_format
from ..measuring import Progress
from .reading import PathLike, Reading
from .streams import check_outputs, frames_of, writing
from .timing import rising

THINNED = "thinned"


@dataclass(frozen=True)
class Thinned:
    frames: int
    kept: int
    times: Path
    """The table of the kept frames' times."""
    at: Path
    """The table of all frames' times, at which to rebuild them."""
    warnings: list[str]


def thin(
    clip: Clip,
    out: PathLike,
    *,
    tolerance: float = 4,
    longest_gap: int = 16,
    progress: Progress | None = None,
    **reading: Unpack[Reading],
) -> Thinned:
    """Write a copy without the frames in which little changes, as `odep video thin` does.

    It is marked, and `analyze` refuses it. Two tables of times are written beside it, for `Prediction`.

    Args:
        tolerance: how much the most changed 16 × 16 px may differ from the last frame kept, as an RMS in
            levels of 255.
        longest_gap: at least one of every so many frames is kept.
        reading: fps, times, um_per_px, plane, channel and position, as for `analyze`.
    """
    if not 0 <= tolerance < math.inf:
        raise InputError(f"--tolerance must be a number from 0 up, not {tolerance:g}.")
    if not longest_gap >= 1:
        raise InputError(f"--longest-gap must be 1 or more, not {longest_gap}.")
    out, footage = Path(out), open_footage(clip, **reading)
    check_format(out)
    kept_path, all_path = out.with_suffix(".times.csv"), out.with_suffix(".at.csv")
    check_outputs([out, kept_path, all_path], footage.files)

    frames = rising(frames_of(footage, progress, colour=True), footage)
    times_s: dict[Path, list[float]] = {kept_path: [], all_path: []}
    with ExitStack() as together:  # no file takes its name until all three are written
        drafts = {path: together.enter_context(replacing(path)) for path in times_s}
        add = together.enter_context(
            writing(out, ClipFacts(None, footage.um_per_px, THINNED, footage.frame_count))
        )
        for image, time_s, is_kept in thinning.thin(frames, tolerance, longest_gap):
            times_s[all_path].append(time_s)
            if is_kept:
                times_s[kept_path].append(time_s)
                add(image)
        for path, draft in drafts.items():
            write_numbers_csv(draft, [{"time_s": np.array(times_s[path])}], {"time_s": 9})
    return Thinned(len(times_s[all_path]), len(times_s[kept_path]), kept_path, all_path, footage.warnings)
