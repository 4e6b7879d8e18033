"""The two ways to record on an open bench: by hand, and by a protocol."""

import threading
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

from ....protocols.runner import Ask, Runner
from ....protocols.session import Session
from ....storage.errors import RunError
from ... import outputs
from ...provenance import versions
from ...runs.experiment import Experiment
from ...runs.live import LiveAnalysis
from ...runs.results import RunAnalysis
from .tasks import Calibrating, Steering

_LOOK_EVERY_S = 0.05


class HandRecording:
    drives = False
    runner: Runner | None = None

    def __init__(self, folder: Path, notes: str, sample: Mapping[str, str]) -> None:
        self.folder, self._about = folder, {"notes": notes, "sample": dict(sample)}
        self._stopping = threading.Event()
        self.live: LiveAnalysis | None = None

    def run(self, session: Session, ask: Ask) -> RunAnalysis:
        outputs.check_writable(self.folder, [])
        with ExitStack() as analysing:
            with session.recording(self.folder, {**self._about, "versions": versions()}, {}):
                # The frames come first: the analysis starts later, and catches up from the disk.
                live = self.live = analysing.enter_context(closing(LiveAnalysis()))
                live.follow(self.folder)
                while not self._stopping.wait(_LOOK_EVERY_S):
                    session.raise_failure()
                ended_s = session.now()
                while session.tick() < ended_s:  # frames from before the end may still wait in the camera
                    pass
            if result := live.finish():
                return result
        raise RunError(f"{self.folder} is recorded in full, but its analysis failed: {live.state.failure}")

    def stop(self) -> None:
        """The drive stays as it is."""
        self._stopping.set()


class ProtocolRun:
    drives = True

    def __init__(self, experiment: Experiment, notes: str = "") -> None:
        self.experiment, self._notes = experiment, notes
        self.folder, self.stop = experiment.folder, experiment.stop

    @property
    def live(self) -> LiveAnalysis | None:
        return self.experiment.live

    @property
    def runner(self) -> Runner | None:
        return self.experiment.runner

    def run(self, session: Session, ask: Ask) -> RunAnalysis:
        return self.experiment.run_on(session, ask, self._notes)


Job = HandRecording | ProtocolRun | Steering | Calibrating
"""One at a time. `drives` says that it switches the output on, and `folder` where it records."""
