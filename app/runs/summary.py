"""A run's results in a few lines."""

from pathlib import Path

import numpy as np
from rich import box
from rich.table import Table

from ...protocols.files.quantities import in_hertz
from .. import outputs
from ..summary import plain_console, show_line
from .live import StepSummary
from .results import RunAnalysis

_MOST_STEPS = 30
_DRIVE_WIDTH, _CELL_WIDTH = 26, 6  # in characters


def describe_step(step: StepSummary, steps: int) -> str:
    found = ", ".join(f"{count} {verdict}" for verdict, count in step.verdicts.most_common()) or "no cells"
    median = "" if step.median_rpm is None else f"; median {step.median_rpm:.1f} rpm"
    drive = step.drive
    conditions = _conditions(drive.frequency_hz, drive.amplitude_vpp) if drive else "output off"
    return f"Step {step.number} of {steps}, {conditions}: {found}{median}"


def show_spectrum(analysis: RunAnalysis, folder: Path) -> None:
    spectrum = analysis.spectrum
    steps, cells = np.unique(spectrum["step"]), np.unique(spectrum["cell"])
    console = plain_console()
    most_cells = max((console.width - _DRIVE_WIDTH) // _CELL_WIDTH, 1)
    if len(steps):
        console.print(_rates_table(analysis, cells[:most_cells]))
    shown = "; the table shows the first" if len(steps) > _MOST_STEPS or len(cells) > most_cells else ""
    facts = analysis.settings["input"]
    show_line(
        f"Steps: {facts['steps']:,}. Cells: {len(analysis.cells['cell']):,}{shown}. Frames: "
        f"{facts['frames']:,}, with {facts['lost_frames']:,} lost. The results are in {folder}"
    )
    if (report := folder / outputs.REPORT).is_file():
        show_line(f"The report, with each cell's fit: {report}")


def _rates_table(analysis: RunAnalysis, cells: np.ndarray) -> Table:
    spectrum = analysis.spectrum
    steps, first_rows = np.unique(spectrum["step"], return_index=True)
    rates = dict(zip(zip(spectrum["step"], spectrum["cell"], strict=True), spectrum["rpm"], strict=True))
    title = f"{'SIMULATED ' if analysis.simulated else ''}rpm of each cell (? could not be measured)"
    table = Table(title=title, box=box.SIMPLE_HEAD, padding=0, show_edge=False)
    for heading in ("step", "drive", *(f"#{cell}" for cell in cells)):
        table.add_column(heading, justify="right", no_wrap=True)
    for step, row in zip(steps[:_MOST_STEPS], first_rows.tolist(), strict=False):
        conditions = _conditions(spectrum["frequency_hz"].item(row), spectrum["amplitude_vpp"].item(row))
        table.add_row(str(step), conditions, *(_rate(rates.get((step, cell))) for cell in cells))
    return table


def _conditions(frequency_hz: float, amplitude_vpp: float) -> str:
    return (
        f"{in_hertz(float(f'{frequency_hz:.4g}'))}, {amplitude_vpp:.4g} Vpp"
        if amplitude_vpp
        else "output off"
    )


def _rate(rpm: float | None) -> str:
    return "" if rpm is None else "?" if np.isnan(rpm) else f"{rpm:.{int(rpm < 999)}f}"
