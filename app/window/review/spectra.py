"""One cell's spectrum with the fit that `odep fit` gives it, ready to draw."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....protocols.geometry import Floats
from ....storage.tables import Table
from ...fits.wording import shown
from .work import FitChoice

_CURVE_POINTS = 120


class Drawing(NamedTuple):
    x_title: str
    y_title: str
    is_logarithmic: bool
    x: Floats
    y: Floats
    ci95: Floats
    curve: tuple[Floats, Floats] | None
    remark: str


def spectrum_of(table: Path | Table, cell: int, choice: FitChoice) -> Drawing | None:
    """Of several conditions, the last."""
    from ...fits.cells import fit_cell
    from ...fits.options import Options
    from ...fits.series import split
    from ...fits.sources import read_sources

    options = Options(choice.model, medium_s_per_m=choice.medium_s_per_m)
    own = [each for each in split(read_sources([table], ())[0], options, False) if each.cell == str(cell)]
    if not own or not (fitted := fit_cell(own[-1], options)).plots:
        return None
    plot = fitted.plots[0]
    across, up, is_logarithmic = shown(plot.x_name), shown(plot.y_name), plot.x_name == "frequency_hz"
    curve = None
    if plot.fit.curve:
        x = (np.geomspace if is_logarithmic else np.linspace)(plot.x.min(), plot.x.max(), _CURVE_POINTS)
        curve = x / across.divisor, plot.fit.curve(x) / up.divisor
    values = [
        f"{shown(name).name} {shown(name).number(*estimate)} {shown(name).unit}".strip()
        for name, estimate in fitted.fit.values.items()
    ]
    remark = "; ".join(
        filter(None, (own[-1].condition, plot.caption, *values, *fitted.fit.reasons, *fitted.fit.notes))
    )
    points = plot.x / across.divisor, plot.y / up.divisor, plot.ci95 / up.divisor
    return Drawing(across.title, up.title, is_logarithmic, *points, curve, remark)
