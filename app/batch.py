"""Analyses the clips that `odep analyze` was given, and tells the user how each went."""

import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..storage.errors import InputError
from ..storage.footage.formats import Overrides
from ..storage.recording import is_recording
from ..storage.tables import Table, row_count, stack, write_csv
from . import outputs
from .console import USER_ERRORS, explain, show_error, show_warning
from .heights import SecondView
from .measuring import Analysis, measure
from .provenance import versions, write_json
from .settings import Settings
from .summary import Bar, progress_bar, show_line, show_summary
from .tables import cells_table


@dataclass(frozen=True)
class Job:
    """What to do with each clip."""

    overrides: Overrides
    settings: Settings
    figure: bool
    cell_videos: bool
    second_view: SecondView | None = None


def analyze_clips(clips: Sequence[Path], out: Path, job: Job) -> bool:
    """One clip's results go into `out`; several get a folder each. Return whether all went well."""
    inputs = [*clips, *job.overrides.clock.files]
    if job.second_view:
        if len(clips) > 1:
            raise InputError("--second-view belongs to one clip. Analyse each pair of views by itself.")
        job.second_view.check(job.overrides.open(clips[0]))
        inputs += job.second_view.footage.files
    outputs.check_destination(out, inputs)
    if len(clips) == 1:
        _analyze_clip(clips[0], out, job)
        return True

    tables = [{"clip": np.empty(0, str), **cells_table([], None)}]
    outcomes = []
    for clip, folder in zip(clips, outputs.batch_folders(out, clips), strict=True):
        try:
            outputs.check_destination(folder, inputs)
            cells = _analyze_clip(clip, folder, job)
        except Exception as error:  # not even a bug that one clip meets may cost the others their night
            known = isinstance(error, USER_ERRORS)
            message = explain(error) if known else traceback.format_exc()
            show_error(message if str(clip) in message else f"{clip}: {message}")
            outcomes.append({"path": str(clip), "error": message})
        else:
            tables.append({"clip": np.full(row_count(cells), folder.name), **cells})
            outcomes.append({"path": str(clip), "folder": folder.name})

    done = len(tables) - 1
    if done:
        outputs.remove_old_pictures(out)
        write_csv(out / outputs.CELLS, stack(tables))
        write_json(
            out / outputs.SETTINGS,
            {"format": outputs.SETTINGS_FORMAT, "clips": outcomes, "versions": versions()},
        )
        show_line(f"{done} of {len(clips)} clips analysed. All their cells are in {out / outputs.CELLS}")
    if done < len(clips):
        show_error(f"Not analysed: {', '.join(entry['path'] for entry in outcomes if 'error' in entry)}")
    return done == len(clips)


def _analyze_clip(clip: Path, folder: Path, job: Job) -> Table:
    if is_recording(clip):
        return _analyze_recording(clip, folder, job)
    footage = job.overrides.open(clip)
    with progress_bar(clip.name) as bar:
        analysis = measure(footage, job.settings, bar.advance)
        _finish(analysis, clip, folder, job, bar)
    show_summary(clip, folder, analysis)
    for warning in analysis.warnings:
        show_warning(f"{clip.name}: {warning}")
    return analysis.cells


def _analyze_recording(recording: Path, folder: Path, job: Job) -> Table:
    from .runs.results import measure_recording
    from .runs.summary import show_spectrum

    with progress_bar(recording.name) as bar:
        analysis = measure_recording(recording, job.settings, job.overrides, bar.advance)
        _finish(analysis, recording, folder, job, bar)
    show_spectrum(analysis, folder)
    for warning in analysis.warnings:
        show_warning(f"{recording.name}: {warning}")
    return analysis.cells


def _finish(analysis: Analysis, clip: Path, folder: Path, job: Job, bar: Bar) -> None:
    """Add the heights and save. A fault of the second view does not cost the rates."""
    if job.second_view:
        try:
            job.second_view.add_heights(analysis, job.overrides.open(clip), bar.advance)
        except InputError as error:
            analysis.save(folder)
            error.add_note(f"The results in {folder} are whole, but have no heights.")
            raise
    bar.wait("writing the results")
    analysis.save(folder, figure=job.figure, cell_videos=job.cell_videos)
