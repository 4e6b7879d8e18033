"""Jobs that take over the bench and record nothing."""

from ....protocols.loop.stage import check_calibrated
from ....protocols.plan import Plan
from ....protocols.runner import Ask, Runner
from ....protocols.session import Session
from ...bench.calibrating import calibrate_bench, confirm_calibration
from ...bench.file import BenchFile


class Steering:
    """Closed-loop steps, outside a run."""

    drives, folder, live = True, None, None

    def __init__(self, plan: Plan, file: BenchFile) -> None:
        self._plan, self._file = plan, file
        self._is_stopped = False
        self.runner: Runner | None = None

    def run(self, session: Session, ask: Ask) -> None:
        confirm_calibration(session, self._file)
        check_calibrated(session.bench)
        self.runner = Runner(session, self._plan, ask)
        if self._is_stopped:
            self.runner.stop()
        self.runner.run()

    def stop(self) -> None:
        self._is_stopped = True
        if self.runner:
            self.runner.stop()


class Calibrating:
    drives, folder, live, runner = False, None, None, None

    def __init__(self, file: BenchFile, um_per_px: float | None) -> None:
        self._file, self._um_per_px = file, um_per_px
        self.lines = ["Calibrating…"]
        """What it is doing, and in the end what it found."""

    def run(self, session: Session, ask: Ask) -> None:
        try:
            self.lines = calibrate_bench(session, self._file, self._um_per_px, self._tell)
        except BaseException:
            self.lines = []
            raise

    def stop(self) -> None:
        """It takes seconds, with the output off, so it is left to end."""

    def _tell(self, text: str) -> None:
        self.lines = [text]
