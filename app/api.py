"""The public Python API. What this module exports is kept stable; the rest of the package is not.

>>> from odepbench.app.api import analyze
>>> analysis = analyze("clip.tif", fps=100)
>>> analysis.cells["rpm"]
"""

from collections.abc import Iterable, Sequence

from ..storage.errors import InputError
from ..storage.footage.formats import Clip, Times, open_footage
from .choices import Method, Search
from .measuring import Analysis, Progress, measure
from .settings import Settings, to_mark

__all__ = ["Analysis", "InputError", "analyze"]


def analyze(
    clip: Clip,
    *,
    fps: float | None = None,
    times: Times | None = None,
    um_per_px: float | None = None,
    cells: Iterable[Sequence[float]] = (),
    method: Method = "auto",
    search: Search | None = None,
    threads: int | None = None,
    plane: int | None = None,
    channel: int | None = None,
    position: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Measure how every cell in a clip rotates, as `odep analyze` does.

    Args:
        clip: a file, a folder of images, an array of frames × rows × columns (× 3 if RGB), or any
            iterable of images.
        fps: the rate at which it was filmed. It overrides the file's.
        times: instead of `fps`, each frame's time in seconds, or the path of a table with a column `time_s`.
        um_per_px: the scale, which adds columns in µm. It overrides the file's.
        cells: (x, y, radius) in pixels, in the first frame. If any are given, only those are measured.
        method: "template" for the patent's method, whose `search` is "full" unless given.
        threads: by default one for each core, up to 8. The results do not depend on it.
        plane, channel, position: counted from 0, for a file that has several.
        progress: called with the number of frames done, and the number expected or None.

    Raises:
        InputError: the clip or a setting cannot be used. The message says why, and what to do.
    """
    settings = Settings(tuple(map(to_mark, cells)), method, search, threads)
    footage = open_footage(
        clip, fps=fps, times=times, um_per_px=um_per_px, plane=plane, channel=channel, position=position
    )
    return measure(footage, settings, progress)
