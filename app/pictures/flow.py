"""The mean flow, as arrows over the first frame."""

import math
from pathlib import Path

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...analysis.motion.costs import BLOCK_PX, block_grid
from ...storage.tables import Table
from .views import grey_range

_MOST_ARROWS_ACROSS = 48
_LONGER_SIDE_IN = 8


def unit_in_words(unit: str) -> str:
    return unit.replace("_per_", "/").replace("um", "µm")


def save_flow_picture(path: Path, backdrop: NDArray, mean: Table, unit: str) -> None:
    grid = block_grid(backdrop.shape)
    every = math.ceil(max(grid) / _MOST_ARROWS_ACROSS)
    names = ("x_px", "y_px", f"vx_{unit}", f"vy_{unit}", f"speed_{unit}")
    columns = np.array([mean[name].reshape(grid)[::every, ::every].ravel() for name in names])
    x, y, vx, vy, speeds = columns[:, np.isfinite(columns[4])]

    height_in, width_in = _LONGER_SIDE_IN * np.array(backdrop.shape) / max(backdrop.shape)
    figure = Figure(figsize=(max(width_in, 3) + 2, max(height_in, 2) + 1), layout="compressed")
    title = "Mean flow, where there was detail to follow" if len(x) else "No block had detail to follow"
    axes = figure.add_subplot(title=title, xlabel="x (px)", ylabel="y (px)")
    black, white = grey_range(backdrop)
    axes.imshow(backdrop, cmap="gray", vmin=black, vmax=white, alpha=0.45)
    if len(x):
        fast = float(np.percentile(speeds, 98)) or 1.0  # one wild block must not shrink all the arrows
        lengths = every * BLOCK_PX / np.maximum(speeds, fast)
        arrows = axes.quiver(
            *(x, y, vx * lengths, vy * lengths, speeds),
            angles="xy",
            scale_units="xy",
            scale=1,
            pivot="mid",
            width=0.0035,
            cmap="plasma",
            norm=Normalize(0, fast),
        )
        figure.colorbar(arrows, ax=axes, label=f"Speed ({unit_in_words(unit)})", extend="max")
    figure.savefig(path, dpi=120)
