"""Saves a rendered clip as a microscope would, with the truth beside it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import tifffile

from ..sim.clips import KINDS, TrueCell, make_clip
from ..storage.atomic import replacing
from ..storage.errors import InputError
from ..storage.tables import Table, write_csv

_CREATOR = "odep render"


def write_practice_clip(path: Path, kind: str, seed: int) -> tuple[Path, list[str]]:
    """Return the path of the true rates, and the flags that `odep analyze` needs for this clip."""
    if kind not in KINDS:
        raise InputError(f"There is no kind of clip called {kind!r}. The kinds are: {', '.join(KINDS)}.")
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"{path}: a practice clip is a TIFF stack. End its name with .tif.")
    if path.exists() and not _is_practice_clip(path):
        raise InputError(f"{path} exists and is not a practice clip. Choose another name.")
    clip = make_clip(kind, seed)
    metadata = {
        "axes": "TYX",
        "TimeIncrement": 1 / clip.recipe.fps,
        "Plane": {"DeltaT": clip.times_s.tolist()},
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        tifffile.imwrite(draft, clip.stack(), ome=True, software=_CREATOR, metadata=metadata)
    truth_path = path.with_suffix(".truth.csv")
    write_csv(truth_path, _truth_table(clip.cells))
    return truth_path, [f"--cell {x:.1f},{y:.1f},{radius:.1f}" for x, y, radius in clip.marks]


def _is_practice_clip(path: Path) -> bool:
    try:
        with tifffile.TiffFile(path) as tiff:
            return tiff.pages.first.software == _CREATOR
    except (tifffile.TiffFileError, IndexError):
        return False


def _truth_table(cells: Sequence[TrueCell]) -> Table:
    table = {
        name: np.array([getattr(cell, name) for cell in cells], float)
        for name in ("x_px", "y_px", "radius_px", "rpm")
    }
    return table | {
        "direction": np.array([cell.direction or "" for cell in cells], str),
        "tilt_deg": np.array([cell.tilt_deg if cell.rpm else None for cell in cells], float),
    }
