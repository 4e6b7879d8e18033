"""Opens a recording or a clip, plays it, analyses it again, and exports the results."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast, get_args

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QSlider, QWidget

from ....protocols.files.quantities import FREQUENCY
from ....storage.errors import InputError
from ...choices import Model
from ..desk.errands import Errands
from ..desk.helper import CancelledError, Helper
from ..files import check_outside_takes, new_folder
from ..review import slow_motion, work
from ..review.findings import Findings
from ..review.reel import RecordingReel, Reel, open_reel
from ..review.review import Review
from ..view.viewer import Viewer
from ..widgets import Quantity, Text, button, choice, choose_path, column, form, holder, row

if TYPE_CHECKING:
    from ...measuring import Analysis

T = TypeVar("T")
_SPEEDS = {"1×": 1.0, "4×": 4.0, "1/4": 0.25, "1/16": 1 / 16, "1/64": 1 / 64}
_UNTIMED_FPS = 25.0
_CLIPS = "Clips (*.mp4 *.mov *.mkv *.avi *.tif)"


class ReviewPanel(QWidget):
    def __init__(self, errands: Errands, viewer: Viewer, tell: Callable[[str], object]) -> None:
        super().__init__()
        self._errands, self._viewer, self._tell = errands, viewer, tell
        self.helper = Helper("analysis")
        self.review: Review | None = None
        self._tasks = 0
        self._analysed: work.Request | None = None
        self._playing_from: tuple[float, int] | None = None
        self.name = Text("Open a recording or a clip, or drop one on the window.")
        self.open_clip_button = button(
            "Open a clip…", lambda: choose_path(self, "Open a clip", "open", self.open)
        )
        self.open_folder_button = button(
            "Open a folder…",
            lambda: choose_path(self, "Open a recording, or a folder of images", "folder", self.open),
        )
        self.play_button, self.speed = button("Pause", self._play), choice(_SPEEDS)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Frame")
        self.slider.valueChanged.connect(self._scrub)
        self.speed.activated.connect(lambda: self._scrub(self.slider.value()))
        self.transport = holder(row(self.play_button, self.speed, self.slider))
        self.fps = Quantity("Frames/s", FREQUENCY, hint="as in the file")
        self.scale = Quantity("The scale", hint="as in the file")
        self.model, self.medium = choice(get_args(Model)), Quantity("Medium", hint="medium, S/m")
        self.analyse_button = button("Analyse", self._analyse)
        self.unmark_button = button(
            "Clear marks", lambda: self.opened().set_marks(()), "Find all cells again"
        )
        self.export_button = button(
            "Export…", lambda: choose_path(self, "Export to a folder", "folder", self._export)
        )
        self.slow_button = button(
            "Slow motion of the selected cell…",
            lambda: choose_path(self, "Save slow motion", "save", self._save_slow_motion, _CLIPS, "mp4"),
        )
        self.cancel_button, self.progress = button("Cancel", self.helper.cancel), QProgressBar()
        self.actions_box = holder(
            column(row(self.analyse_button, self.unmark_button, self.export_button), self.slow_button)
        )
        self._waiting = holder(row(self.progress, self.cancel_button))
        fields = form({"Frames/s": self.fps, "µm/px": self.scale, "Fit": row(self.model, self.medium)})
        opening = row(self.open_folder_button, self.open_clip_button)
        self.setLayout(column(opening, self.name, fields, self.actions_box, self._waiting, None))

    @property
    def is_busy(self) -> bool:
        return self._tasks > 0

    def opened(self) -> Review:
        if not self.review:
            raise InputError("Open a recording or a clip first.")
        return self.review

    def fit_choice(self) -> work.FitChoice:
        try:
            medium = self.medium.optional()
        except InputError:  # it is still being typed
            medium = None
        return work.FitChoice(cast(Model, self.model.currentText()), medium)

    def request(self) -> work.Request:
        return work.Request(
            self.opened().reel.path, self.fps.optional(), self.scale.optional(), self.opened().marks
        )

    def open(self, path: Path, analysis: "Analysis | None" = None) -> None:
        def load() -> tuple[Reel, Findings | None]:
            return open_reel(path), analysis and work.findings_of(analysis)

        def adopt(loaded: tuple[Reel, Findings | None]) -> None:
            reel, findings = loaded
            self.helper.cancel()
            review = self.review = Review(self._errands, reel)
            self._playing_from = None
            self.fps.clear()
            self.scale.clear()
            self._analysed = work.Request(reel.path)
            rate = f"{reel.fps:.5g} frames/s" if reel.fps else "Its frame rate is not known"
            self.name.setText(f"{reel.path.name}\n{rate}")
            review.adopt(findings, analysis)
            if isinstance(reel, RecordingReel) and not findings:
                self.compute(review.adopt, Findings.read, reel.path)

        self._errands.start(load, adopt, lane="opening")

    def compute(self, then: Callable[[T], object], function: Callable[..., T], *arguments: object) -> None:
        def done(result: T) -> None:
            self._tasks -= 1
            then(result)

        def failed(error: Exception) -> None:
            self._tasks -= 1
            if not isinstance(error, CancelledError):
                raise error

        self._tasks += 1
        self._errands.start(partial(self.helper.call, function, *arguments), done, failed)

    def advance(self) -> None:
        if (review := self.review) and self._playing_from:
            began_s, first = self._playing_from
            fps = (review.reel.fps or _UNTIMED_FPS) * _SPEEDS[self.speed.currentText()]
            review.seek(first + int((time.perf_counter() - began_s) * fps))
            if review.frame == review.wanted == review.reel.length - 1:
                self._playing_from = None
        if review:
            self.slider.blockSignals(True)
            self.slider.setMaximum(review.reel.length - 1)
            self.slider.setValue(review.wanted)
            self.slider.blockSignals(False)

    def refresh(self) -> None:
        review = self.review
        self.actions_box.setEnabled(bool(review) and not self.is_busy)
        self.unmark_button.setEnabled(bool(review and review.marks))
        self.slow_button.setEnabled(bool(review and not review.has_new_marks and self._viewer.selection))
        self.transport.setVisible(bool(review) and self.isVisible())
        self.play_button.setText("Pause" if self._playing_from else "Play")
        self._waiting.setVisible(self.is_busy)
        done, expected = self.helper.progress
        self.progress.setMaximum(expected if expected and done < expected else 0)
        self.progress.setValue(done)

    def _play(self) -> None:
        review = self.opened()
        if review.wanted == review.reel.length - 1:
            review.seek(0)
        self._playing_from = None if self._playing_from else (time.perf_counter(), review.wanted)

    def _scrub(self, frame: int) -> None:
        self.opened().seek(frame)
        self._playing_from = self._playing_from and (time.perf_counter(), frame)

    def _analyse(self) -> None:
        review, request = self.opened(), self.request()

        def adopt(analysis: "Analysis") -> None:
            self._analysed = request
            review.adopt(work.findings_of(analysis), analysis)
            self._tell(" ".join([f"Cells found: {len(analysis.cells['cell'])}.", *analysis.warnings]))

        self.compute(adopt, work.analyse, request)

    def _save_slow_motion(self, out: Path) -> None:
        def report(warnings: list[str]) -> None:
            self._tell(" ".join([f"{out} has {slow_motion.FACTOR} frames for each true one.", *warnings]))

        check_outside_takes(out)
        review, cell = self.opened(), self._viewer.selection
        if not (review.findings and cell):
            raise InputError("The selected cell is not in this frame. Select one that is.")
        path = slow_motion.path_from(review.findings, cell.cell, review.frame)
        self.compute(report, slow_motion.save_slow_motion, self.request(), path, cell.radius_px, out)

    def _export(self, within: Path) -> None:
        folder = new_folder(within, f"{self.opened().reel.path.stem[-30:]} results")

        def report(warnings: list[str]) -> None:
            self._tell(" ".join([f"The tables and figures are in {folder}.", *warnings]))

        request = self.request()
        analysis = self.opened().analysis if request == self._analysed else None
        choice = self.fit_choice()._replace(medium_s_per_m=self.medium.optional())
        self.compute(report, work.export, analysis, request, folder, choice)
