"""Slow motion of one cell, with its translation taken out."""

from pathlib import Path

import cv2
import numpy as np

from ....storage.errors import InputError
from ....storage.tables import Table
from ..desk.helper import report_progress
from .findings import Findings
from .reel import open_reel
from .work import Request

FACTOR, MOST_FRAMES = 8, 200
_REACH_RADII = 1.6
_LEAST_SIDE_PX = 32


def path_from(findings: Findings, cell: int, frame: int) -> Table:
    """The cell's unbroken track from that frame on."""
    tracks = findings.tracks
    rows = np.flatnonzero((tracks["cell"] == cell) & (tracks["frame"] >= frame))[:MOST_FRAMES]
    rows = rows[tracks["frame"][rows] == frame + np.arange(len(rows))]
    if len(rows) < 2:
        raise InputError(f"Cell {cell} is not followed beyond this frame. Go back to an earlier one.")
    return {name: tracks[name][rows] for name in ("frame", "x_px", "y_px")}


def save_slow_motion(request: Request, path: Table, radius_px: float, out: Path) -> list[str]:
    """It returns the warnings."""
    from ...video.interpolating import interpolate
    from ...video.streams import check_clip_output

    check_clip_output(out, [request.path])
    reel, crops, um_per_px = open_reel(request.path), [], request.um_per_px
    side = max(2 * round(_REACH_RADII * radius_px), _LEAST_SIDE_PX)
    for frame, x_px, y_px in zip(*path.values(), strict=True):
        if picture := reel.picture(int(frame)):
            shift = np.array([[1, 0, (side - 1) / 2 - x_px], [0, 1, (side - 1) / 2 - y_px]])
            crops.append(
                cv2.warpAffine(
                    picture.image, shift, (side, side), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
                )
            )
            um_per_px = um_per_px or picture.um_per_px
    fps = request.fps or reel.fps
    return interpolate(crops, out, FACTOR, fps=fps, um_per_px=um_per_px, progress=report_progress).warnings
