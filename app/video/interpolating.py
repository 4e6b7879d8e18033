"""`odep video interpolate`."""

from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Unpack

from ...analysis.motion import interpolation
from ...analysis.motion.interpolation import Method
from ...storage.errors import InputError
from ...storage.footage import open_footage
from ...storage.footage.formats import Clip
from ...storage.video_writer import DEFAULT_FPS, ClipFacts, is_stack
from ..measuring import Progress
from ..settings import thread_count
from .breaks import Breaks
from .reading import PathLike, Reading, check_choice
from .streams import check_clip_output, frames_of, writing

MAX_FACTOR = 1000
_FASTEST_PLAYBACK_FPS = 60


@dataclass(frozen=True)
class Interpolated:
    frames: int
    warnings: list[str]


def interpolate(
    clip: Clip,
    out: PathLike,
    factor: int,
    *,
    method: Method = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    **reading: Unpack[Reading],
) -> Interpolated:
    """Write slow motion, as `odep video interpolate` does. It is marked, and `analyze` refuses it.

    Args:
        out: the clip to write. A stack states the true time between its frames. A video plays at the
            clip's own rate, or at 25 frames/s if that is unknown or over 60.
        factor: from 2 to 1000. The result has factor × (frames − 1) + 1 frames.
        method: "published" for MAP's vectors with block erosion and the median of three.
        reading: fps, times, um_per_px, plane, channel and position, as for `analyze`.
    """
    if not (isinstance(factor, Integral) and 2 <= factor <= MAX_FACTOR):
        raise InputError(
            f"The factor must be a whole number from 2 to {MAX_FACTOR}, not {factor} (--factor)."
        )
    check_choice("method", method, Method)
    out, threads, footage = Path(out), thread_count(threads), open_footage(clip, **reading)
    check_clip_output(out, footage.files)

    fps = footage.fps
    if is_stack(out):
        fps = fps and fps * factor
    elif not fps or fps > _FASTEST_PLAYBACK_FPS:
        fps = DEFAULT_FPS
    facts = ClipFacts(
        fps, footage.um_per_px, "interpolated", footage.frame_count and footage.frame_count * factor
    )
    breaks, count = Breaks(), 0
    pairs = breaks.pairs_of(frames_of(footage, progress, colour=True))
    with writing(out, facts) as add:
        for image in interpolation.interpolate(pairs, int(factor), method, threads):
            add(image)
            count += 1
    return Interpolated(count, footage.warnings + breaks.warnings("The nearer frame is held there."))
