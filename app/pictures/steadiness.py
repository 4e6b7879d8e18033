"""A clip's motion and difference image, beside those from before it was stabilised."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...storage.tables import Table

_PLOTS = {
    "x_px": "x (px)",
    "y_px": "y (px)",
    "angle_deg": "Turn (°)",
    "psnr_db": "PSNR to the\nlast frame (dB)",
}
_STYLES = {"before": ("tab:orange", "-"), "clip": ("tab:blue", "-"), "reference": ("black", ":")}


def save_steadiness_picture(
    path: Path, tables: Mapping[str, Table], differences: Mapping[str, NDArray]
) -> None:
    """Both are by the clips' names: "clip", and maybe "before" and "reference"."""
    labels = {
        "before": "before",
        "clip": "after" if "before" in tables else "the clip",
        "reference": "reference",
    }
    figure = Figure(figsize=(12, 7), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[3, 2])  # pyright: ignore
    plots = left.subplots(len(_PLOTS), sharex=True)
    for axes, (column, title) in zip(plots, _PLOTS.items(), strict=True):
        for name in filter(tables.__contains__, _STYLES):
            colour, dashes = _STYLES[name]
            axes.plot(
                tables[name]["frame"], tables[name][column], dashes, color=colour, label=labels[name], lw=1.2
            )
        axes.set_ylabel(title)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    plots[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    plots[-1].set_xlabel("Frame")
    left.align_ylabels()

    top = max(float(np.percentile(image, 99.5)) for image in differences.values()) or 1.0
    shown = None
    for index, name in enumerate(filter(differences.__contains__, _STYLES), start=1):
        axes = right.add_subplot(len(differences), 1, index, title=f"Difference image, {labels[name]}")
        shown = axes.imshow(differences[name], cmap="magma", vmin=0, vmax=top)
        axes.set_axis_off()
    right.colorbar(
        shown, ax=right.axes, location="bottom", shrink=0.8, label="Mean change between frames (grey levels)"
    )
    figure.savefig(path, dpi=110)
