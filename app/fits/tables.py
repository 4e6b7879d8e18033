"""The columns of fit.csv, crossovers.csv, groups.csv and comparisons.csv."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ...analysis.fitting.groups import compare, holm, mean_of
from ...analysis.fitting.results import Estimate
from ...analysis.fitting.shells import CAPACITANCE, CONDUCTANCE
from ...storage.tables import Table
from .cells import FittedCell
from .options import Options

LOBE = ("peak_hz", "peak_rpm", "width_decades")
_COMPARED = (*LOBE, "voltage_exponent", "crossover_hz", CAPACITANCE, CONDUCTANCE, "radius_um")
MAX_GROUPS_COMPARED = 12
_UNKNOWN = Estimate(np.nan, np.nan)

Populations = dict[str, dict[str, dict[Hashable, float]]]
"""Each cell's value, by quantity and then by group."""


def quantities(options: Options) -> list[str]:
    if options.model == "peak":
        return [*LOBE, "voltage_exponent"]
    rest = ["crossover_hz", CONDUCTANCE] if options.model == "crossover" else options.shell_model.free
    return [*LOBE, CAPACITANCE, *rest, "voltage_exponent"]


def fit_table(cells: Sequence[FittedCell], options: Options) -> Table:
    table = {"cell": _cell_column(cells)}
    for name in quantities(options):
        table[name], table[f"{name}_ci95"] = np.array(
            [cell.fit.values.get(name, _UNKNOWN) for cell in cells]
        ).T
    verdicts = [cell.verdict for cell in cells if cell.verdict]
    if verdicts:
        table["kind"] = np.array([verdict.kind for verdict in verdicts], str)
        table["kind_probability"] = np.array([verdict.probability for verdict in verdicts])
    series = [cell.series for cell in cells]
    return table | {
        "reason": np.array(["; ".join(cell.fit.reasons) for cell in cells], str),
        "note": np.array(["; ".join(cell.fit.notes) for cell in cells], str),
        "amplitude_vpp": np.array([each.points("rpm").main_amplitude_vpp for each in series]),
        "radius_um": np.array([each.typical("radius_um") for each in series]),
        "group": np.array([each.group for each in series], str),
        "condition": np.array([each.condition for each in series], str),
        "table": np.array([each.source.name for each in series], str),
        "simulated": np.array([int("simulated" in each.rows) for each in series]),
    }


def _cell_column(cells: Sequence[FittedCell]) -> np.ndarray:
    names = [cell.series.cell for cell in cells]
    numbered = all(
        name.isascii() and name.isdigit() and len(name) < 10 and name == str(int(name)) for name in names
    )
    return np.array(names, str).astype(np.int64) if numbered else np.array(names, str)


def crossovers_table(cells: Sequence[FittedCell]) -> Table:
    names = (
        "cell",
        "medium_s_per_m",
        "crossover_hz",
        "crossover_hz_ci95",
        "radius_um",
        "group",
        "table",
        "simulated",
    )
    rows = [
        (
            series.cell,
            medium,
            *found,
            series.typical("radius_um"),
            series.population,
            series.source.name,
            int("simulated" in series.rows),
        )
        for series, crossovers in ((cell.series, cell.crossovers) for cell in cells)
        for medium, found in crossovers.items()
    ]
    return _of_rows(names, rows)


def populations(cells: Sequence[FittedCell]) -> Populations:
    found: Populations = {name: defaultdict(dict) for name in _COMPARED}
    for cell in cells:
        series = cell.series
        values = {name: estimate.value for name, estimate in cell.fit.values.items()}
        for name, value in (values | {"radius_um": series.typical("radius_um")}).items():
            if name in found and np.isfinite(value):
                found[name][series.population or "all cells"][
                    series.source.name, series.group, series.cell
                ] = value
    radii = {radius for group in found["radius_um"].values() for radius in group.values()}
    return {
        name: dict(groups)
        for name, groups in found.items()
        if groups and (name != "radius_um" or len(radii) > 1)
    }


def groups_table(found: Populations) -> Table:
    rows = []
    for name, groups in found.items():
        for group, of_cells in groups.items():
            values = np.array(list(of_cells.values()))
            spread = values.std(ddof=1) if len(values) > 1 else np.nan
            rows.append((name, group, len(values), *mean_of(values), spread, float(np.median(values))))
    return _of_rows(("quantity", "group", "cells", "mean", "mean_ci95", "sd", "median"), rows)


def comparisons_table(found: Populations) -> Table:
    rows = [
        (name, first, second, *difference.estimate, "paired" if difference.paired else "Welch", difference.p)
        for name, groups in found.items()
        if len(groups) <= MAX_GROUPS_COMPARED
        for first, second in itertools.combinations(groups, 2)
        if (difference := compare(groups[first], groups[second]))
    ]
    table = _of_rows(("quantity", "first", "second", "difference", "difference_ci95", "test", "p"), rows)
    return table | {"p_holm": holm(table["p"].tolist())}


def rows_of(table: Table) -> list[Mapping]:
    return [
        dict(zip(table, row, strict=True)) for row in zip(*(c.tolist() for c in table.values()), strict=True)
    ]


def _of_rows(names: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    return {name: np.array([row[index] for row in rows]) for index, name in enumerate(names)}
