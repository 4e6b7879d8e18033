"""`odep fit` in the terminal: a progress bar, then a short table."""

from pathlib import Path

import numpy as np
from rich import box
from rich.table import Table

from ..console import show_warning
from ..summary import plain_console, progress_bar, show_line
from .fitting import fit_sources
from .options import Options
from .results import KINDS, REPORT, Fit, check_destination
from .sources import Source
from .tables import LOBE, rows_of
from .wording import accuracy_sentence, shown

_MAX_ROWS = 25
_COLUMNS = {
    "peak": (*LOBE, "voltage_exponent"),
    "rot": ("peak_hz", "peak_rpm", "membrane_mf_per_m2"),
    "crossover": ("crossover_hz", "membrane_mf_per_m2", "membrane_s_per_m2"),
}


def fit_in_terminal(
    sources: list[Source], out: Path, options: Options, learn: bool, kinds: Path | None, report: bool
) -> None:
    check_destination(out, sources, kinds, learn)
    with progress_bar("Fitting") as bar:
        fit = fit_sources(sources, options, learn, kinds, bar.advance)
        bar.wait("writing")
        fit.save(out, report=report)
    names = [name for name in _COLUMNS[options.model] if np.isfinite(fit.cells[name]).any()]
    _show_cells(fit, names)
    for row in rows_of(fit.comparisons)[:_MAX_ROWS]:
        if row["quantity"] in names:
            quantity = shown(row["quantity"])
            difference = quantity.number(row["difference"], row["difference_ci95"])
            show_line(
                f"{quantity.title}, {row['second']} less {row['first']}: {difference}, "
                f"p = {row['p_holm']:.2g} (Holm)"
            )
    if validation := fit.settings["cross_validation"]:
        show_line(f"{accuracy_sentence(validation)} The classifier is {out / KINDS}")
    count, whole = len(fit.cells["cell"]), int((fit.cells["reason"] == "").sum())
    cut = f"; the first {_MAX_ROWS} are shown" if count > _MAX_ROWS else ""
    show_line(f"Cells: {count}, of which {whole} fitted in full{cut}. The results are in {out}")
    if report:
        show_line(f"Open {out / REPORT}")
    for warning in fit.warnings:
        show_warning(warning)


def _show_cells(fit: Fit, names: list[str]) -> None:
    rows = rows_of(fit.cells)[:_MAX_ROWS]
    texts = ["cell", *(name for name in ("group", "condition", "kind") if any(row.get(name) for row in rows))]
    remarks = ["; ".join(filter(None, (row["reason"], row["note"]))) for row in rows]
    numbers = {
        remark: f"[{number}]" for number, remark in enumerate(dict.fromkeys(filter(None, remarks)), start=1)
    }
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for name in texts:
        table.add_column(name, overflow="fold")
    for heading in (
        *(shown(name).title.replace(" ", "\n") for name in names),
        *(["note"] if numbers else []),
    ):
        table.add_column(heading, justify="right", no_wrap=True)
    for row, remark in zip(rows, remarks, strict=True):
        values = (shown(name).number(row[name], row[f"{name}_ci95"]) for name in names)
        table.add_row(*(str(row[name]) for name in texts), *values, *([numbers[remark]] if remark else []))
    plain_console().print(table)
    for remark, number in numbers.items():
        show_line(f"{number} {remark}")
