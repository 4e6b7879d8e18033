"""`odep video flow`."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from ...analysis.motion.costs import BLOCK_PX
from ...analysis.motion.pairs import Pair
from ...storage.atomic import replacing
from ...storage.errors import InputError
from ...storage.footage import open_footage
from ...storage.footage.formats import Clip
from ...storage.tables import Table, write_csv, write_numbers_csv
from ..measuring import Progress
from .breaks import Breaks
from .reading import PathLike, Reading
from .streams import check_outputs, frames_of

VECTORS, MEAN, PICTURE = "vectors.csv", "mean_flow.csv", "flow.png"
MAX_REACH_PX = 512
_DECIMALS = {"time_s": 6, "x_px": 1, "y_px": 1, "dx_px": 3, "dy_px": 3}
_SEEN_SHARE = 0.05  # of the frames: a block that is sure less often may be so by chance


@dataclass(frozen=True)
class Flow:
    mean: Table
    """A row for each block, as in mean_flow.csv."""
    unit: str
    """How its velocities' columns end: "um_per_s", "px_per_s", "um_per_frame" or "px_per_frame"."""
    warnings: list[str]


def measure_flow(
    clip: Clip,
    out: PathLike,
    *,
    reach_px: int | None = None,
    progress: Progress | None = None,
    **reading: Unpack[Reading],
) -> Flow:
    """Measure the motion of every 16 × 16 block, as `odep video flow` does.

    Args:
        out: the folder for vectors.csv, mean_flow.csv and flow.png.
        reach_px: the largest motion from one frame to the next. By default a sixth of the frame.
        reading: fps, times, um_per_px, plane, channel and position, as for `analyze`.
    """
    from ..pictures.flow import save_flow_picture

    if reach_px is not None and not 1 <= reach_px <= MAX_REACH_PX:
        raise InputError(f"The reach must be from 1 to {MAX_REACH_PX} px, not {reach_px} (--reach-px).")
    footage, paths = open_footage(clip, **reading), [Path(out, name) for name in (VECTORS, MEAN, PICTURE)]
    check_outputs(paths, footage.files)
    breaks, mean = Breaks(), _MeanFlow()
    pairs = breaks.pairs_of(frames_of(footage, progress), reach_px)
    Path(out).mkdir(parents=True, exist_ok=True)
    with ExitStack() as together:  # no file takes its name until all are written
        vectors_path, mean_path, picture_path = (together.enter_context(replacing(path)) for path in paths)
        write_numbers_csv(vectors_path, mean.gather(pairs), _DECIMALS)
        table, unit = mean.table(footage.um_per_px)
        write_csv(mean_path, table)
        save_flow_picture(picture_path, mean.backdrop, table, unit)
    warnings = footage.warnings + breaks.warnings("The vectors there are zero, and not sure.")
    if footage.made_up:
        warnings.append(f"The clip is {footage.made_up}: part of its motion was made up.")
    return Flow(table, unit, warnings)


class _MeanFlow:
    """Each block's way, over the time in which its vector was sure."""

    def __init__(self) -> None:
        self.backdrop = np.empty(0, np.uint8)
        self._pairs = 0
        self._totals: NDArray = np.empty(0)  # for each block: dx, dy, seconds and frames

    def gather(self, pairs: Iterable[Pair]) -> Iterator[Table]:
        """Pass on each pair's rows of vectors.csv."""
        for pair in pairs:
            sure, vectors = pair.sure.ravel(), pair.vectors.reshape(-1, 2).astype(float)
            if not self._pairs:
                self.backdrop, self._totals = pair.greys[0], np.zeros((len(sure), 4))
            self._pairs += 1
            self._totals[sure, :2] += vectors[sure]
            self._totals[:, 2:] += np.outer(sure, (pair.duration_s if pair.duration_s > 0 else math.nan, 1))
            yield {
                "frame": np.full(len(sure), pair.frame),
                "time_s": np.full(len(sure), pair.time_s),
                **self._centres(),
                "dx_px": vectors[:, 0],
                "dy_px": vectors[:, 1],
                "sure": sure,
            }

    def _centres(self) -> Table:
        y, x = np.meshgrid(*map(_middles, self.backdrop.shape), indexing="ij")
        return {"x_px": x.ravel(), "y_px": y.ravel()}

    def table(self, um_per_px: float | None) -> tuple[Table, str]:
        dx, dy, seconds, frames = np.transpose(self._totals)
        is_timed, share = np.isfinite(seconds).all(), frames / self._pairs
        unit = f"{'um' if um_per_px else 'px'}_per_{'s' if is_timed else 'frame'}"
        scale = (um_per_px or 1) / np.where(share >= _SEEN_SHARE, seconds if is_timed else frames, np.nan)
        velocities = {
            f"vx_{unit}": dx * scale,
            f"vy_{unit}": dy * scale,
            f"speed_{unit}": np.hypot(dx, dy) * scale,
        }
        return self._centres() | velocities | {"sure_share": share}, unit


def _middles(length_px: int) -> NDArray[np.float64]:
    starts = np.arange(0, length_px, BLOCK_PX)
    return (starts + np.minimum(starts + BLOCK_PX, length_px) - 1) / 2
