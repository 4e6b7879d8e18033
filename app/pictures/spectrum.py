"""A run's figure: each cell's rate against what was swept."""

import math
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from ...storage.atomic import replacing
from ...storage.tables import Table

_MAX_PANELS, _PANELS_ACROSS, _MAX_CELLS, _MAX_LABELS = 9, 3, 100, 20
_LABEL_HEIGHT = 0.035  # of the axes
_AXIS_TITLES = {"frequency_hz": "Frequency", "amplitude_vpp": "Amplitude (Vpp)", "time_s": "Time (s)"}
_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 256)))  # its yellow is lost on white


def save_spectrum_figure(path: Path, spectrum: Table, simulated: bool) -> None:
    """Cells are coloured by their size, which is the first hint of their kind."""
    driven = spectrum["amplitude_vpp"] > 0
    swept = (name for name in _AXIS_TITLES if len(np.unique(spectrum[name][driven])) > 1)
    across = next(swept, "time_s")
    panels = _panels(spectrum, across, np.isfinite(spectrum["rpm"]) & np.isfinite(spectrum[across]))
    size, unit = ("radius_um", "µm") if "radius_um" in spectrum else ("radius_px", "px")
    radii = spectrum[size]
    colours = ScalarMappable(Normalize(*((radii.min(), radii.max()) if len(radii) else (0, 1))), _COLOURS)

    shown = list(panels.items())[:_MAX_PANELS]
    columns, rows = min(len(shown), _PANELS_ACROSS), math.ceil(len(shown) / _PANELS_ACROSS)
    figure = Figure(figsize=(4 + 4 * columns, 1.2 + 4 * rows), layout="constrained")
    left_out = f" (the first {len(shown)} of {len(panels)} amplitudes)" if len(panels) > len(shown) else ""
    title = f"{'SIMULATED: r' if simulated else 'R'}ate of each cell, with its 95% interval{left_out}"
    figure.suptitle(title, fontweight="bold")
    for index, (name, chosen) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, index, title=name, xlabel=_AXIS_TITLES[across], ylabel="rpm")
        _draw(axes, {column: values[chosen] for column, values in spectrum.items()}, across, size, colours)
    figure.colorbar(colours, ax=figure.axes, label=f"Radius ({unit})", aspect=30 * rows)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=120)


def _panels(spectrum: Table, across: str, measured: np.ndarray) -> dict[str, np.ndarray]:
    """The rows of each panel, by its title."""
    amplitudes_vpp = spectrum["amplitude_vpp"]
    if across != "frequency_hz" or not measured.any():
        return {"" if measured.any() else "No cell could be measured": measured}
    return {f"{vpp:g} Vpp": measured & (amplitudes_vpp == vpp) for vpp in np.unique(amplitudes_vpp[measured])}


def _draw(axes: Axes, rows: Table, across: str, size: str, colours: ScalarMappable) -> None:
    cells, counts = np.unique(rows["cell"], return_counts=True)
    ends = []
    for cell in cells[np.argsort(-counts, kind="stable")[:_MAX_CELLS]]:
        own = np.flatnonzero(rows["cell"] == cell)
        own = own[np.argsort(rows[across][own], kind="stable")]
        x, rpm = rows[across][own], rows["rpm"][own]
        colour = colours.to_rgba(np.median(rows[size][own]))
        axes.errorbar(x, rpm, rows["rpm_ci95"][own], color=colour, marker="o", markersize=3.5, linewidth=1.2)
        ends.append((rpm[-1], cell, colour))
    if across == "frequency_hz" and len(cells):
        if (span := rows[across].max() / rows[across].min()) >= 10:
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span <= 200 else (1,)))
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            axes.locator_params("x", nbins=5)
        axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    top_rpm = axes.set_ylim(bottom=0)[1]
    height = -1.0
    for rpm, cell, colour in sorted(ends) if len(ends) <= _MAX_LABELS else ():
        height = max(rpm / top_rpm, height + _LABEL_HEIGHT)
        axes.text(0.965, height, f"#{cell}", transform=axes.transAxes, color=colour, va="center", size=9)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
