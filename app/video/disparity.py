"""`odep video disparity`: the disparity between each view and the next."""

import itertools
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...analysis.motion.parallel import in_order
from ...analysis.stereo.block_disparity import DEFAULT_REACH_PX
from ...analysis.stereo.views import Views, to_pixels
from ...storage.atomic import replacing
from ...storage.errors import InputError
from ...storage.footage import open_footage
from ...storage.footage.formats import Clip
from ...storage.video_writer import ClipFacts
from ..measuring import Progress
from ..pictures.disparity import Palette
from ..provenance import describe_file, versions, write_json
from ..settings import thread_count
from .in_step import check_in_step, in_step
from .streams import check_outputs, writing

_MOST_REACH_PX = 512
_FEW_KNOWN = 0.02


class Disparity:
    """The disparity between two or more views, as `odep video disparity` finds it.

    Iterate over it for each frame's pairs of views × rows × columns, in float32: positive where a point
    lies further left in the next view, and NaN where unknown.

    Args:
        views: clips of one size and length, from left to right, each as for `analyze`.
        reach_px: the largest disparity to look for.
        align: first take out each view's turn, and its offset across the rows.
        allow_negative: accept views whose disparity is mostly negative, as those in the wrong order are.
        threads, plane, channel, position, progress: as for `analyze`.

    Raises:
        InputError: the views or a setting cannot be used. It may also come while iterating.
    """

    def __init__(
        self,
        views: Sequence[Clip],
        *,
        reach_px: int = DEFAULT_REACH_PX,
        align: bool = True,
        allow_negative: bool = False,
        threads: int | None = None,
        plane: int | None = None,
        channel: int | None = None,
        position: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        if isinstance(views, str | os.PathLike) or len(views) < 2:
            raise InputError("Disparity needs two or more views. Give a clip for each, from left to right.")
        if not 1 <= reach_px <= _MOST_REACH_PX:
            raise InputError(f"--reach must be from 1 to {_MOST_REACH_PX} px, not {reach_px}.")
        self._threads, self._progress = thread_count(threads), progress
        self._reach_px, self._align, self._allow_negative = int(reach_px), align, allow_negative
        self._views = [open_footage(view, plane=plane, channel=channel, position=position) for view in views]
        check_in_step(self._views)
        self.alignments: list[dict[str, float] | None] = []
        """Once read: each later view's `offset_y_px` and `turn_deg` against the first, or None if unknown."""
        self.warnings: list[str] = []
        """Complete once all frames are read."""

    def __iter__(self) -> Iterator[NDArray[np.float32]]:
        frames = in_step(self._views, self._progress)
        opening = next(frames)
        views = Views(opening, self._reach_px, self._align)
        self.alignments = [found and found.describe(opening[0].shape) for found in views.alignments[1:]]
        self.warnings = [
            f"View {number} shares too little with the one before it to be aligned. It is used as filmed."
            for number, found in enumerate(self.alignments, start=2)
            if found is None
        ]
        matched = map(views.match_blocks, itertools.chain([opening], frames))
        is_unchecked, most_known = [not self._allow_negative] * len(self.alignments), 0.0
        for maps in in_order(to_pixels, matched, self._threads):
            shares = np.isfinite(maps).mean(axis=(1, 2))
            for pair in np.flatnonzero(is_unchecked & (shares > _FEW_KNOWN)):
                _check_order(maps[pair], int(pair) + 1)
                is_unchecked[pair] = False
            most_known = np.maximum(most_known, shares)
            yield np.array(maps)
        self.warnings += [
            f"Views {pair + 1} and {pair + 2} match almost nowhere. They may lack detail, show different "
            "things, or be further apart than --reach."
            for pair in np.flatnonzero(most_known <= _FEW_KNOWN)
        ]
        self.warnings += [f"{view.path}: {warning}" for view in self._views for warning in view.warnings]

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write disparity.tif with its previews, the same for each further pair, and disparity.json."""
        folder, first = Path(folder), self._views[0]
        stems = [
            folder / "disparity",
            *(folder / f"disparity-{n}-{n + 1}" for n in range(2, len(self._views))),
        ]
        record_path, inputs = folder / "disparity.json", [path for view in self._views for path in view.files]
        endings = (".tif", ".mp4", ".png")
        check_outputs([record_path, *(stem.with_suffix(end) for stem in stems for end in endings)], inputs)
        frames = iter(self)
        opening = next(frames)
        facts = ClipFacts(first.fps, first.um_per_px, frame_count=first.frame_count)
        palettes = [Palette.of(disparity) for disparity in opening]
        with ExitStack() as together:  # no file takes its name until all are written
            stacks, previews = (
                [together.enter_context(writing(stem.with_suffix(end), facts)) for stem in stems]
                for end in endings[:2]
            )
            for maps in itertools.chain([opening], frames):
                for disparity, palette, stack, preview in zip(maps, palettes, stacks, previews, strict=True):
                    stack(disparity)
                    preview(palette.paint(disparity))
            for disparity, palette, stem in zip(opening, palettes, stems, strict=True):
                png = palette.png(disparity)
                together.enter_context(replacing(stem.with_suffix(".png"))).write_bytes(png)
            record = {"views": list(map(describe_file, inputs)), "reach_px": self._reach_px}
            record |= {"alignments": self.alignments, "warnings": self.warnings, "versions": versions()}
            write_json(together.enter_context(replacing(record_path)), record)


def _check_order(disparity: NDArray, view: int) -> None:
    middle_px, high_px = np.nanpercentile(disparity, [50, 90])
    if middle_px < -1 and high_px < 1:
        raise InputError(
            f"Views {view} and {view + 1} are in the wrong order: things lie {-middle_px:.0f} px further "
            "right in the second of them. Give the views from left to right. If they are, and converge or "
            "are offset along their rows, add --allow-negative."
        )
