"""Says which bench this is, what went wrong with it, and what the operator is asked to do."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from . import theme
from .desk.desk import Desk
from .notices import Strip
from .review.review import Review
from .widgets import column


class Strips(QWidget):
    def __init__(self, desk: Desk, use_bench: Callable[[Path], object]) -> None:
        super().__init__()
        self._desk, self._use_bench = desk, use_bench
        self.banner, self.fault, self.question, self.notice = Strip(), Strip(), Strip(), Strip(closable=True)
        self.setLayout(column(self.banner, self.fault, self.question, self.notice))

    def refresh(self, review: Review | None, last_bench: Path | None) -> None:
        desk = self._desk
        if review:
            kind = "a SIMULATED recording, " if review.reel.simulated else ""
            self.banner.tell(f"REVIEW of {kind}{review.reel.path.name}. The image is not live.", theme.SKY)
        else:
            self._name_the_bench(last_bench)
        if desk.session or (desk.is_changing and not desk.trouble):
            self.fault.tell(None)
        else:
            offer = None if desk.is_changing else ("Reconnect", partial(desk.connect, desk.file))
            colour = theme.ALARM if desk.trouble else theme.SLATE
            self.fault.tell(desk.trouble or "The bench is not connected.", colour, offer)
        asking = desk.knob_requests if desk.knob_requests.current else desk.prompts
        message = asking.current
        self.question.tell(message, theme.YELLOW, ("Done", partial(asking.confirm, message or "")))

    def _name_the_bench(self, last_bench: Path | None) -> None:
        setup, name = self._desk.file.setup, self._desk.file.name
        if len(setup.simulated) == 3:
            offer = None
            if last_bench and str(last_bench) != name:
                offer = f"Connect to {last_bench.name}", partial(self._use_bench, last_bench)
            self.banner.tell(
                "SIMULATED BENCH. No instrument is connected, and no cell is real.", theme.PURPLE, offer
            )
        elif setup.simulated or setup.camera.driver == "replay":
            unreal = [*setup.simulated, *(["camera (it replays a clip)"] * (setup.camera.driver == "replay"))]
            self.banner.tell(f"PARTLY SIMULATED: {', '.join(unreal)}. The rest is as in {name}", theme.PURPLE)
        else:
            self.banner.tell(f"REAL BENCH: {name}", theme.BLUE)
