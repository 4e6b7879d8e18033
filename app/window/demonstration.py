"""Works the window through an experiment, as an operator would."""

from dataclasses import replace

from PySide6.QtCore import QTimer

from ...storage.recording import is_recording
from ..runs.experiment import Experiment
from .window import Window


class Demonstration(QTimer):
    def __init__(self, window: Window, experiment: Experiment) -> None:
        super().__init__(window)
        self._window, self._folder = window, experiment.folder
        self._file = replace(experiment.plan.source, name="The demonstration")
        self._has_begun = False
        window.protocol.use(self._file)
        self.timeout.connect(self._go_on)
        self.start(200)

    def _go_on(self) -> None:
        window = self._window
        if not self._has_begun:
            if window.desk.session:
                self._has_begun = True
                window.protocol.run(self._file, self._folder)
        elif not window.desk.job:
            self.stop()
            if is_recording(self._folder) and window.desk.session:
                window.open_review(self._folder)
        elif window.viewer.selected is None and window.viewer.sightings:
            window.viewer.selected = window.viewer.sightings[0].cell
