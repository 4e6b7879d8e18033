"""Fits every cell of every table, and learns or names their kinds."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...analysis.fitting.kinds import Classifier
from ...storage.errors import InputError
from ..choices import Model, Shells
from .cells import FittedCell, fit_cell
from .kinds_file import read_classifier
from .options import Options
from .results import Fit
from .series import Series, split
from .sources import Source, TableLike, read_sources

if TYPE_CHECKING:
    from ...analysis.fitting.learning import Lesson


def fit(
    *tables: TableLike,
    model: Model = "peak",
    medium_s_per_m: float | None = None,
    radius_um: float | None = None,
    shells: Shells = "single",
    fix: Mapping[str, float] | None = None,
    groups: Sequence[str] = (),
    learn: bool = False,
    kinds: str | os.PathLike[str] | None = None,
) -> Fit:
    """Fit each cell's spectrum and compare groups of cells, as `odep fit` does.

    Args:
        tables: each a path, or columns by their headers: a dict, a DataFrame, a run's `spectrum`.
        model: "peak" for self-rotation. "rot", for a field that really rotates, and "crossover" give
            the membrane's values.
        medium_s_per_m, radius_um: for "rot" and "crossover". They override the tables'.
        shells: for "rot", what the cell has beside its membrane.
        fix: values of the shell model to hold, by name, such as {"cytoplasm_s_per_m": 0.4}.
        groups: what each table's cells are.
        learn: learn to tell the groups apart. `Fit.save` then writes kinds.json.
        kinds: the path of a kinds.json, by which to name each cell's kind.

    Raises:
        InputError: a table or a setting cannot be used. The message says why, and what to do.
    """
    options = Options(model, shells, medium_s_per_m, radius_um, dict(fix or {}))
    return fit_sources(read_sources(tables, groups), options, learn, Path(kinds) if kinds else None)


def fit_sources(
    sources: Sequence[Source],
    options: Options,
    learn: bool = False,
    kinds: Path | None = None,
    progress: Callable[[int, int | None], object] | None = None,
) -> Fit:
    classifier = read_classifier(kinds) if kinds else None
    series = [each for source in sources for each in split(source, options, len(sources) > 1)]
    lesson = _learn(series) if learn else None
    fitted = []
    for each in series:
        fitted.append(
            _classified(fit_cell(each, options), classifier) if classifier else fit_cell(each, options)
        )
        if progress:
            progress(len(fitted), len(series))
    if all(cell.fit.too_few for cell in fitted) and not (lesson or classifier):
        fullest = max(fitted, key=lambda cell: len(cell.series.points("rpm").value))
        nearest, reason = fullest.series, fullest.fit.reasons[0]
        problem = f"{nearest.source.sheet.place}: no cell can be fitted. Cell {nearest.cell} has {reason}."
        if not any(source.recording for source in sources):
            raise InputError(problem)
        sources[0].sheet.warnings.append(problem)  # a run's report is still of use
    return Fit(fitted, sources, options, lesson, kinds)


def _classified(cell: FittedCell, classifier: Classifier) -> FittedCell:
    verdict = classifier.classify(cell.series.points("rpm"), cell.series.typical("radius_um"))
    fit, remark = cell.fit, (verdict.reason,) if verdict.reason else ()
    fit = (
        replace(fit, notes=fit.notes + remark) if verdict.kind else replace(fit, reasons=fit.reasons + remark)
    )
    return replace(cell, fit=fit, verdict=verdict)


def _learn(series: Sequence[Series]) -> "Lesson":
    from ...analysis.fitting.learning import CannotLearnError, Example, learn

    # A cell counts once, or it would be both taught and held out.
    cells = {(each.source.name, each.group, each.cell): each for each in reversed(series) if each.group}
    examples = [
        Example(each.group, each.points("rpm"), each.typical("radius_um"), each.source.name)
        for each in reversed(cells.values())
    ]
    try:
        return learn(examples)
    except CannotLearnError as error:
        raise InputError(
            f"{error} A cell's kind is its table's --group, or its value in a column group."
        ) from error
