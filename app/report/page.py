"""Puts the report together. The template escapes every value, so that names and notes stay text."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from jinja2 import Environment, StrictUndefined
from matplotlib import rc_context
from matplotlib.figure import Figure

from ...storage.atomic import replacing
from ...storage.tables import Table, row_count
from ..fits.cells import FittedCell
from ..fits.options import Options
from ..fits.sources import Source
from ..fits.tables import Populations, quantities, rows_of
from ..fits.wording import accuracy_sentence, shown
from . import figures, prose
from .portraits import portraits

if TYPE_CHECKING:
    from ...analysis.fitting.learning import Lesson

_MAX_CARDS, _MAX_ROWS = 60, 2000
_TITLES = {
    "peak": "Rotation spectra",
    "rot": "Membranes, by electrorotation",
    "crossover": "Membranes, by crossover",
}


class Contents(NamedTuple):
    cells: Sequence[FittedCell]
    sources: Sequence[Source]
    options: Options
    populations: Populations
    groups: Table
    comparisons: Table
    settings: Mapping[str, Any]


def write_report(path: Path, figures_folder: Path, contents: Contents, lesson: "Lesson | None") -> None:
    cells, settings = contents.cells, contents.settings
    names = [name for name in quantities(contents.options) if any(name in cell.fit.values for cell in cells)]
    colours, carded = figures.colours_of(cells), _fullest(cells)
    figures_folder.mkdir(exist_ok=True)

    def embedded(figure: Figure | None, name: str) -> str:
        svg = figure and figures.save(figure, figures_folder / f"fit_{name}", settings["simulated"])
        return _address("svg+xml", svg)

    with rc_context(figures.STYLE):
        spectra = embedded(figures.spectra_figure(cells, colours), "spectra")
        populations = embedded(figures.populations_figure(contents.populations, colours), "populations")
        plots = {
            row: embedded(figures.cell_figure(cell, colours[cell.series.population]), f"row_{row}")
            for row, cell in carded.items()
        }
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8")).render(
        title=_TITLES[contents.options.model],
        settings=settings,
        conditions={
            source.name: prose.conditions(
                source, [cell.series for cell in cells if cell.series.source is source]
            )
            for source in contents.sources
        },
        cell_count=len(cells),
        whole_count=sum(not cell.fit.reasons for cell in cells),
        rows=dict(enumerate(cells[:_MAX_ROWS], start=1)),
        cards=carded,
        names=names,
        shown=shown,
        spectra=spectra,
        populations=populations,
        plots=plots,
        portraits=_portraits(contents.sources, carded),
        groups=rows_of(contents.groups),
        comparisons=rows_of(contents.comparisons),
        lesson=lesson,
        accuracy=lesson and accuracy_sentence(settings["cross_validation"]),
        methods=prose.methods(
            contents.options,
            names,
            settings["versions"]["odepbench"],
            row_count(contents.comparisons) > 0,
            bool(lesson),
        ),
    )
    with replacing(path) as draft:
        draft.write_text(page, "utf-8", errors="replace")


def _fullest(cells: Sequence[FittedCell]) -> dict[int, FittedCell]:
    """The cells that get a figure of their own, by their row in fit.csv: those with the most points."""
    drawable = [(row, cell) for row, cell in enumerate(cells, start=1) if cell.plots]
    chosen = sorted(drawable, key=lambda pair: -sum(len(plot.x) for plot in pair[1].plots))[:_MAX_CARDS]
    return dict(sorted(chosen, key=lambda pair: pair[0]))


def _portraits(sources: Sequence[Source], carded: Mapping[int, FittedCell]) -> dict[int, str]:
    found = {}
    for source in sources:
        if source.recording and source.path:
            own = {row: cell.series.cell for row, cell in carded.items() if cell.series.source is source}
            pictures = portraits(source.recording, source.path.parent, own.values())
            found |= {row: _address("png", pictures[cell]) for row, cell in own.items() if cell in pictures}
    return found


def _address(kind: str, content: bytes | None) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}" if content else ""
