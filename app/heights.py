"""Adds each cell's height to a finished analysis, in a second pass over the clip and its second view."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..analysis.results import Mark
from ..analysis.stereo.alignment import Alignment, align_plane, detail
from ..analysis.stereo.block_disparity import DEFAULT_REACH_PX
from ..analysis.stereo.heights import CellDisparity, align_cells, bare_floor, disparity_um_per_um
from ..storage.errors import InputError
from ..storage.footage import Footage, Image, open_footage
from ..storage.footage.formats import Clip
from ..storage.footage.selection import Selection
from .measuring import Analysis, Progress
from .provenance import describe_file
from .video.in_step import check_in_step, in_step

_ANGLES_DEG = (1, 60)
_TALLEST_CHANNEL_UM = 300
_ALIGNMENT_FRAMES = 8  # their mean shows faint dust
_FOUND_SHARE = 0.8


@dataclass(frozen=True)
class SecondView:
    footage: Footage
    angle_deg: float
    refractive_index: float

    def __post_init__(self) -> None:
        least, most = _ANGLES_DEG
        if not least <= abs(self.angle_deg) <= most:
            raise InputError(
                f"The angle between the views must be from {least} to {most} degrees either way, "
                f"not {self.angle_deg:g} (--view-angle)."
            )
        if not 1 <= self.refractive_index <= 2:
            raise InputError(f"--refractive-index must be from 1 to 2, not {self.refractive_index:g}.")

    @classmethod
    def of(
        cls, clip: Clip | None, angle_deg: float | None, refractive_index: float, selection: Selection
    ) -> Self | None:
        if (clip is None) != (angle_deg is None):
            raise InputError("Heights need both --second-view and --view-angle, the angle between the views.")
        if clip is None or angle_deg is None:
            return None
        return cls(open_footage(clip, **asdict(selection)), float(angle_deg), float(refractive_index))

    def check(self, first: Footage) -> None:
        """Refuse what can be told before the analysis."""
        if first.um_per_px is None:
            raise InputError(f"{first.path} does not say its scale, which heights need. Give --um-per-px.")
        if self.footage.made_up:
            raise InputError(
                f"{self.footage.path} holds {self.footage.made_up} frames, which no camera took. "
                "Give the second view as it was filmed."
            )
        if first.files and self.footage.files and first.path.samefile(self.footage.path):
            raise InputError(
                f"{first.path} is given as both views. Give the other camera's as --second-view."
            )
        check_in_step([first, self.footage])

    def add_heights(self, analysis: Analysis, first: Footage, progress: Progress | None = None) -> None:
        """Add `height_um` to its tables. If this raises, the analysis is left as it was."""
        tracks, cells, um_per_px = analysis.tracks, analysis.cells, first.um_per_px
        assert um_per_px
        px_per_um = disparity_um_per_um(self.angle_deg, self.refractive_index) / um_per_px
        views = in_step([first, self.footage], progress)
        opening = list(itertools.islice(views, _ALIGNMENT_FRAMES))
        radii_px = dict(zip(cells["cell"].tolist(), cells["radius_px"].tolist(), strict=True))
        early = (tracks[name][tracks["frame"] < len(opening)] for name in ("x_px", "y_px", "cell"))
        marks = {cell: Mark(x, y, radii_px[cell]) for x, y, cell in zip(*early, strict=True)}
        reach_px = math.ceil(abs(px_per_um) * _TALLEST_CHANNEL_UM)
        alignment, has_floor = self._align(opening, marks.values(), max(reach_px, DEFAULT_REACH_PX))

        reach_px = min(reach_px + (8 if has_floor else DEFAULT_REACH_PX), opening[0][0].shape[1])
        finders = {
            cell: CellDisparity(alignment, radius_px, reach_px) for cell, radius_px in radii_px.items()
        }
        heights_um = _disparities_px(analysis, itertools.chain(opening, views), finders) / px_per_um

        means_um = np.array([_mean(heights_um[tracks["cell"] == cell]) for cell in cells["cell"]])
        warnings = self._judge(heights_um, means_um, has_floor) + self.footage.warnings
        if not has_floor and np.isfinite(means_um).any():
            floor_um = np.nanmin(means_um - cells["radius_px"] * um_per_px)
            heights_um, means_um = heights_um - floor_um, means_um - floor_um
        tracks["height_um"], cells["height_um"] = heights_um, means_um
        analysis.settings["warnings"] += [f"Second view: {warning}" for warning in warnings]
        analysis.settings["second_view"] = {
            "files": [describe_file(path) for path in self.footage.files],
            "angle_deg": self.angle_deg,
            "refractive_index": self.refractive_index,
            "zero": "the floor" if has_floor else "one radius below the lowest cell",
            **alignment.describe(opening[0][0].shape),
        }

    def _align(
        self, opening: Sequence[list[Image]], cells: Collection[Mark], reach_px: int
    ) -> tuple[Alignment, bool]:
        """By the floor if it shows enough, and whether it did; else by the cells' rows."""
        first, second = (np.array(images, np.float32).mean(axis=0) for images in zip(*opening, strict=True))
        if by_floor := align_plane(
            first, second, DEFAULT_REACH_PX, bare_floor(first.shape, cells), self.angle_deg
        ):
            return by_floor, True
        return align_cells(first, second, cells, self.angle_deg, reach_px), False

    def _judge(self, heights_um: NDArray, means_um: NDArray, has_floor: bool) -> list[str]:
        found_um = means_um[np.isfinite(means_um)]
        if len(means_um) and not len(found_um):
            raise InputError(
                f"{self.footage.path} shows none of the cells. The views must be of the same place and "
                "time, at one scale, and tilted apart along their rows."
            )
        if has_floor and len(found_um) and np.median(found_um) < 0:
            raise InputError(
                f"The cells come out {-np.median(found_um):.0f} µm below the floor, so the views are in the "
                f"wrong order. Swap them, or give --view-angle {-self.angle_deg:g}."
            )
        share = np.isfinite(heights_um).mean() if len(heights_um) else 1
        cautions = {
            "the floor shows too few marks to align by. Heights assume that the lowest cell rests on it, "
            "and the order of the views could not be checked.": not has_floor,
            f"the cells were found in only {share:.0%} of their frames.": share < _FOUND_SHARE,
            "some cells come out below the floor. The marks taken for it may be on the lid.": (
                has_floor and (found_um < 0).any()
            ),
        }
        return [caution for caution, holds in cautions.items() if holds]


def _disparities_px(
    analysis: Analysis, views: Iterator[list[Image]], finders: dict[int, CellDisparity]
) -> NDArray:
    """For each row of the tracks, which are in the order of the frames."""
    frames, cells, x_px, y_px = (analysis.tracks[name] for name in ("frame", "cell", "x_px", "y_px"))
    disparities_px = np.full(len(frames), np.nan)
    for frame, images in enumerate(views):
        if rows := range(*np.searchsorted(frames, [frame, frame + 1])):
            first, second = map(detail, images)
            for row in rows:
                disparities_px[row] = finders[cells[row]].measure(first, second, x_px[row], y_px[row])
    return disparities_px


def _mean(values: NDArray) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else math.nan
