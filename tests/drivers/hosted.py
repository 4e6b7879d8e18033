"""What the tests run in the drivers' processes, which have to import it by name."""

import os
import time

import numpy as np

from odepbench.drivers.cameras.replay import ReplayCamera


def numbered_footage(count, fps=200.0, dtype=np.uint8):
    for number in range(count):
        yield np.full((48, 64), number % 256, dtype), 5 + number / fps


class FailingCamera(ReplayCamera):
    """Sends ten frames and then fails."""

    def __init__(self, how, clock):
        super().__init__(lambda: numbered_footage(100), clock)
        self._how, self._sent = how, 0

    def read(self, timeout_s):
        if self._sent < 10:
            frame = super().read(timeout_s)
            self._sent += frame is not None
            return frame
        if self._how == "crash":
            os._exit(3)
        if self._how == "bug":
            raise ZeroDivisionError("a vendor's slip")
        time.sleep(3600 if self._how == "hang" else timeout_s)
        return None


def unpluggable_projection(name, clock, _):
    from PySide6.QtWidgets import QApplication

    from odepbench.drivers.projectors.window import Projection

    class Unpluggable(Projection):
        def windows(self):
            return [
                (w.screen().name(), w.isFullScreen()) for w in QApplication.topLevelWidgets() if w.isVisible()
            ]

        def close_window(self):
            QApplication.closeAllWindows()

        def unplug(self):
            """Qt's offscreen platform cannot lose a screen, so send the signal that it would."""
            QApplication.instance().screenRemoved.emit(
                next(s for s in QApplication.screens() if s.name() == name)
            )
            return self.windows()

    return Unpluggable(name, clock)
