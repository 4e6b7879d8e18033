"""Analyses the clips that `odep analyze` was given, and tells the user how each went."""

import os
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ...storage.errors import InputError
from ...storage.recording import is_recording
from ...storage.tables import merge_csv
from .. import outputs
from ..console import USER_ERRORS, explain, show_error, show_warning
from ..provenance import versions, write_json
from ..settings import MAX_THREADS, thread_count
from ..summary import progress_bar, show_line, show_summary
from .cluster import on_cluster
from .job import Job, Outcome, Task
from .processes import in_processes

_NOT_REACHED = Outcome(error="The batch ended before this clip was done.")


@dataclass(frozen=True)
class Crew:
    """Who does the work: this process, `jobs` others, or the workers of a Dask scheduler."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= MAX_THREADS:
            raise InputError(f"--jobs must be from 1 to {MAX_THREADS}, not {self.jobs}.")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
        if self.jobs and self.scheduler:
            raise InputError(
                "Give either --jobs or --scheduler. A cluster does a clip for each of its threads."
            )

    def run(self, tasks: Sequence[Task], out: Path) -> Generator[tuple[Task, Outcome]]:
        jobs = min(self.jobs or 1, len(tasks))
        if not tasks:
            return
        if not self.scheduler and jobs == 1:
            for task in tasks:
                with progress_bar(task.clip.name) as bar:
                    outcome = task.run(bar.advance)
                yield task, outcome
            return
        share = 1 if self.scheduler else min(max((os.cpu_count() or 1) // jobs, 1), thread_count(None))
        given = {_with_threads(task, share): task for task in tasks}
        ends = on_cluster([*given], self.scheduler, out) if self.scheduler else in_processes([*given], jobs)
        with closing(ends):
            for task, outcome in ends:
                yield given[task], outcome


def analyze_clips(clips: Sequence[Path], out: Path, job: Job, crew: Crew) -> bool:
    """One clip's results go into `out`; several get a folder each. Return whether all went well."""
    inputs = [*clips, *job.overrides.clock.files]
    if job.second_view:
        if len(clips) > 1 or crew.scheduler:
            raise InputError(
                "--second-view belongs to one clip. Analyse each pair by itself, on this computer."
            )
        job.second_view.check(job.overrides.open(clips[0]))
        inputs += job.second_view.footage.files
    outputs.check_destination(out, inputs)
    if len(clips) > 1:
        return _analyze_batch(_each_once(clips), out, job, crew, inputs)
    if not crew.scheduler:
        _analyze_alone(clips[0], out, job)
        return True
    ((task, outcome),) = crew.run([Task(clips[0], out, job)], out)
    _tell(task, outcome, f"The results are in {out}.")
    return not outcome.error


def _analyze_alone(clip: Path, out: Path, job: Job) -> None:
    with progress_bar(clip.name) as bar:
        analysis = job.analyze(clip, out, bar.advance)
    if is_recording(clip):
        from ..runs.results import RunAnalysis
        from ..runs.summary import show_spectrum

        assert isinstance(analysis, RunAnalysis)
        show_spectrum(analysis, out)
    else:
        show_summary(clip, out, analysis)
    for warning in analysis.warnings:
        show_warning(f"{clip.name}: {warning}")


def _analyze_batch(clips: Sequence[Path], out: Path, job: Job, crew: Crew, inputs: Sequence[Path]) -> bool:
    tasks = [Task(*pair, job) for pair in zip(clips, outputs.batch_folders(out, clips), strict=True)]
    ended: dict[Task, Outcome] = {}
    try:
        for task in tasks:
            if outcome := task.earlier_outcome() or _refusal(task, inputs):
                ended[task] = outcome
                _tell(task, outcome, "Skipped: it was finished before.")
        with closing(crew.run([task for task in tasks if task not in ended], out)) as ends:
            for task, outcome in ends:
                ended[task] = outcome
                _tell(task, outcome, f"[{len(ended)}/{len(tasks)}]")
    finally:  # after Ctrl-C too, so that the merged table never disagrees with the folders
        _merge(out, {task: ended.get(task, _NOT_REACHED) for task in tasks})
    failed = [str(task.clip) for task in tasks if ended[task].error]
    if done := len(tasks) - len(failed):
        show_line(f"{done} of {len(tasks)} clips analysed. All their cells are in {out / outputs.CELLS}")
    if failed:
        show_error(f"Not analysed: {', '.join(failed)}")
    return not failed


def _each_once(clips: Sequence[Path]) -> list[Path]:
    first: dict[Path, Path] = {}
    for clip in clips:
        if clip.resolve() in first:
            show_warning(f"{clip} is given twice. Its cells are counted once.")
        first.setdefault(clip.resolve(), clip)
    return [*first.values()]


def _refusal(task: Task, inputs: Sequence[Path]) -> Outcome | None:
    try:
        outputs.check_destination(task.folder, inputs if task.folder.exists() else ())
    except USER_ERRORS as error:
        return Outcome(error=explain(error))
    return None


def _with_threads(task: Task, threads: int) -> Task:
    settings = task.job.settings
    return replace(
        task, job=replace(task.job, settings=replace(settings, threads=settings.threads or threads))
    )


def _tell(task: Task, outcome: Outcome, remark: str) -> None:
    if outcome.error:
        show_error(outcome.error if str(task.clip) in outcome.error else f"{task.clip}: {outcome.error}")
        return
    show_line(f"{task.clip}: {outcome.summary}. {remark}")
    for warning in outcome.warnings:
        show_warning(f"{task.clip.name}: {warning}")


def _merge(out: Path, outcomes: Mapping[Task, Outcome]) -> None:
    if not (done := [task for task, outcome in outcomes.items() if not outcome.error]):
        return
    outputs.remove_old_pictures(out)
    for name in (outputs.TRACKS, outputs.SPECTRUM) if (out / outputs.SETTINGS).is_file() else ():
        (out / name).unlink(missing_ok=True)
    for name, tasks in ((outputs.CELLS, done), (outputs.SPECTRUM, [t for t in done if is_recording(t.clip)])):
        if tasks:
            merge_csv(out / name, {task.folder.name: task.folder / name for task in tasks}, "clip")
    clips = [
        {"path": str(task.clip)}
        | (
            {"error": outcome.error}
            if outcome.error
            else {"folder": task.folder.name, "warnings": outcome.warnings}
        )
        for task, outcome in outcomes.items()
    ]
    write_json(
        out / outputs.SETTINGS, {"format": outputs.SETTINGS_FORMAT, "clips": clips, "versions": versions()}
    )
