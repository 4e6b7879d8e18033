"""A protocol from the form or from a file: check it, run it, and follow its progress."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QPlainTextEdit, QProgressBar, QWidget

from ....protocols.files.quantities import in_time
from ....protocols.protocol import Protocol, ProtocolFile
from ....protocols.steps import ShowPattern
from ..desk.desk import Desk
from ..desk.errands import Errands
from ..files import save_text
from ..forms import checked
from ..widgets import TOML, Text, button, choose_path, column, row
from .record import RecordPanel
from .sweep_form import SweepForm

if TYPE_CHECKING:
    from ...runs.experiment import Experiment
    from ..desk.jobs import Job

_PROGRESS_STEPS = 1000


class ProtocolPanel(QWidget):
    def __init__(
        self, desk: Desk, errands: Errands, record: RecordPanel, start: Callable[["Job"], object]
    ) -> None:
        super().__init__()
        self._desk, self._errands, self._record, self._start = desk, errands, record, start
        self._file: ProtocolFile | None = None
        self._path: Path | None = None
        self.form, self.file_name, self.state = SweepForm(), Text(), Text()
        self.listing = QPlainTextEdit(readOnly=True, placeholderText="Check lists the steps, time and disk.")
        self.listing.setMinimumHeight(48)
        self.progress = QProgressBar(maximum=_PROGRESS_STEPS, textVisible=False)
        self.progress.setMaximumHeight(12)
        self.open_button = button(
            "Open…", lambda: choose_path(self, "Open a protocol", "open", self.open, TOML)
        )
        self.save_button = button(
            "Save…", lambda: choose_path(self, "Save the protocol", "save", self._save, TOML, "toml")
        )
        self.form_button = button("Form", lambda: self.use(None), "Close the file, and go back to the form")
        self.check_button = button("Check", self._check)
        self.run_button = button("▶ Run", lambda: self.run(self.protocol()))
        self.pause_button, self.stop_button = button("Pause", self._pause), button("■ Stop", desk.stop)
        self.resume_button = button(
            "Resume", self._resume, "Go on with the last run, after its last whole step"
        )
        self._last: Experiment | None = None
        self.run_button.setMinimumHeight(32)
        files = row(self.open_button, self.save_button, self.form_button, self.check_button)
        running = row(self.run_button, self.pause_button, self.stop_button, self.resume_button)
        layout = column(self.form, self.file_name, files, running, self.progress, self.state)
        layout.addWidget(self.listing, 1)
        self.setLayout(layout)
        self.use(None)

    def open(self, path: Path) -> None:
        self.use(ProtocolFile.read(path))
        self._path = path

    def use(self, file: ProtocolFile | None) -> None:
        self._file, self._path = file, None
        self.form.setVisible(not file)
        self.file_name.setVisible(bool(file))
        self.form_button.setVisible(bool(file))
        self.file_name.setText(file.name if file else "")
        self.listing.setPlainText(file.text[:20_000] if file else "")

    def protocol(self) -> ProtocolFile:
        if self._path:
            self._file = ProtocolFile.read(self._path)  # it may have been edited since
        return self._file or self.protocol_of(self.form.step())

    def protocol_of(self, *steps: object) -> ProtocolFile:
        """It begins with the light that is shown now, so that the saved file repeats the whole experiment."""
        light = [ShowPattern(shapes=self._desk.light)] if self._desk.light else []
        values = {"step": [*light, *steps], "sample": self._record.sample()}
        return ProtocolFile.of(checked(Protocol, values, "The form"))

    def run(self, file: ProtocolFile, folder: Path | None = None, resume: bool = False) -> None:
        from ...runs.experiment import Experiment
        from ..desk.jobs import ProtocolRun

        sample = self._record.sample() | file.protocol.sample
        file = replace(file, protocol=file.protocol.model_copy(update={"sample": sample}))
        experiment = Experiment(file, self._desk.file, folder or self._record.next_folder(), resume)
        self._start(ProtocolRun(experiment, self._record.notes()))
        self._last = experiment

    def refresh(self) -> None:
        job, session = self._desk.job, self._desk.session
        runner, is_running = job.runner if job else None, bool(job and job.drives)
        is_over = bool(runner and job and job.folder and not (session and session.journal.is_open))
        self.run_button.setEnabled(bool(session and not job))
        was_cut_short = bool(self._last and self._last.runner and self._last.runner.action)
        self.resume_button.setEnabled(bool(session and not job) and was_cut_short)
        self.stop_button.setEnabled(is_running and not is_over)
        self.pause_button.setEnabled(bool(runner) and not is_over)
        self.pause_button.setText("Go on" if runner and runner.paused else "Pause")
        if not runner or is_over:
            self.state.setText("Finishing the analysis…" if is_over else "Starting…" if is_running else "")
            self.progress.setValue(_PROGRESS_STEPS if is_over else 0)
            return
        doing = "PAUSED. Go on puts the drive back" if runner.paused else runner.action or "done"
        left = f"{in_time(round(runner.remaining_s))} left" if self._desk.is_recording else "Steering"
        self.state.setText(f"{left}: {doing}")
        self.progress.setValue(
            round(_PROGRESS_STEPS * (1 - runner.remaining_s / (runner.plan.duration_s or 1)))
        )

    def _check(self) -> None:
        file, bench, folder = self.protocol(), self._desk.file, self._record.next_folder()

        def check() -> list[str]:
            from ...runs.experiment import plan_for
            from ...runs.preview import preview

            lines = [" ".join(line.split()) for line in preview(plan_for(file, bench), bench, folder)]
            return sorted(lines, key=lambda line: line[:1].isdigit())  # the verdict first, then the steps

        self.listing.clear()
        self._errands.start(check, lambda lines: self.listing.setPlainText("\n".join(lines)))

    def _resume(self) -> None:
        if self._last:
            self.run(self._last.plan.source, self._last.folder, resume=True)

    def _pause(self) -> None:
        if self._desk.job and (runner := self._desk.job.runner):
            (runner.go_on if runner.paused else runner.pause)()

    def _save(self, path: Path) -> None:
        save_text(path, self.protocol().protocol.to_toml())
