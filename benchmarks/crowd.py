"""The clip for speed and memory: 640 × 480, 20 cells of radius 20 px, half of them rolling."""

import csv
import math
from pathlib import Path

import tifffile

from odepbench.sim.clips import Clip, make_clip


def write_crowd(path: Path, frames: int) -> Clip:
    """As an uncompressed TIFF, a page a frame."""
    clip = make_clip("crowd", frames=frames)
    shape = (frames, *clip.recipe.size_px[::-1])
    tifffile.imwrite(path, clip.frames(), shape=shape, dtype="uint8", photometric="minisblack", bigtiff=True)
    return clip


def count_right(clip: Clip, results: Path) -> int:
    """How many of its cells have their true rate in cells.csv. A fast wrong answer must not pass."""
    with (results / "cells.csv").open(encoding="utf-8-sig") as table:
        rows = [row for row in csv.DictReader(table) if row["verdict"] == "rotating"]
    return sum(
        any(
            math.hypot(float(row["x_px"]) - cell.x_px, float(row["y_px"]) - cell.y_px) < cell.radius_px
            and abs(float(row["rpm"]) - cell.rpm) <= cell.tolerance * cell.rpm
            for row in rows
        )
        for cell in clip.cells
    )
