"""The long jobs of a review. Each is a few calls of the public API, made in a helper's process."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ....analysis.results import Mark
from ....storage.tables import row_count
from ... import outputs
from ...choices import Model
from ..desk.helper import report_progress
from .findings import Findings

if TYPE_CHECKING:
    from ...measuring import Analysis


class Request(NamedTuple):
    path: Path
    fps: float | None = None
    um_per_px: float | None = None
    marks: tuple[Mark, ...] = ()


class FitChoice(NamedTuple):
    model: Model = "peak"
    medium_s_per_m: float | None = None


def findings_of(analysis: "Analysis") -> Findings:
    return Findings.of(analysis.cells, analysis.tracks, getattr(analysis, "spectrum", None))


def analyse(request: Request) -> "Analysis":
    from ...api import analyze

    path, fps, um_per_px, marks = request
    analysis = analyze(path, fps=fps, um_per_px=um_per_px, cells=marks, progress=report_progress)
    findings_of(analysis)  # the tables are kept once made, which spares the window's thread
    return analysis


def export(analysis: "Analysis | None", request: Request, folder: Path, choice: FitChoice) -> list[str]:
    """Tables and figures, with a sweep's peaks. Other fits get a folder. It returns the warnings."""
    from ...console import USER_ERRORS, explain
    from ...fits.fitting import fit

    outputs.check_destination(folder, [request.path])
    analysis = analysis or analyse(request)
    analysis.save(folder, figure=True)
    if choice.model == "peak" or not row_count(getattr(analysis, "spectrum", {})):
        return analysis.warnings
    try:
        fitted = fit(folder, model=choice.model, medium_s_per_m=choice.medium_s_per_m)
        fitted.save(folder / choice.model, report=True)
    except USER_ERRORS as error:
        return [*analysis.warnings, f"There are no fits. {explain(error)}"]
    return analysis.warnings
