"""Shows a pattern and looks at it."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...drivers.camera import Frame
from ...drivers.patterns import Bar, Pattern
from ...storage.errors import RunError
from ..geometry import Floats
from ..session import Session

OUTDATED = "The calibration no longer holds"

_FRAMES_AVERAGED = 3
_FRAME_TIMEOUT_S = 10.0
_SIGNIFICANT = 6.0
"""In standard deviations of the camera's noise."""
_DIMMEST = 0.3
"""As a share of the brightest light. Anything dimmer is taken for stray light."""
_LEAST_LIT = 0.02


class CalibrationError(RunError):
    """The bench could not be calibrated, or its calibration does not hold."""


class NoPatternError(CalibrationError):
    def __init__(self) -> None:
        super().__init__(
            "No pattern was seen: the picture does not follow the projector going from black to white. "
            "Check that the projector is on and shows the screen named in the bench file, that no filter "
            "keeps its light from the camera, and that the picture is not saturated or exposed automatically."
        )


class Contrast(NamedTuple):
    """The picture with the projector black, and what white adds to it."""

    dark: Floats
    added: Floats
    lit: np.ndarray
    """The pixels that the projector reaches."""

    def share(self, picture: Floats) -> Floats:
        """From 0 in the dark to 1 in the light, whatever the lamp and the cells do to each pixel."""
        return np.divide(picture - self.dark, self.added, out=np.zeros_like(self.dark), where=self.lit)


class Viewer:
    def __init__(self, session: Session, frames: deque[Frame], settle_s: float) -> None:
        self.session, self._frames = session, frames
        self.settle_s = settle_s
        """How long a pattern is given to land."""
        width, height = session.bench.projector.size_px
        self.white = (Bar(x_px=width / 2, y_px=height / 2, width_px=width + 2, height_px=height + 2),)

    def next_frame(self, after_s: float = -np.inf) -> Frame:
        deadline_s = max(self.session.now(), after_s) + _FRAME_TIMEOUT_S
        while self.session.now() < deadline_s:
            while self._frames:
                if (frame := self._frames.popleft()).time_s > after_s:
                    return frame
            self.session.tick()
        raise CalibrationError(
            f"The camera sent no frame in {_FRAME_TIMEOUT_S:g} s. Check that its trigger is off."
        )

    def picture_of(self, shapes: Sequence[Pattern]) -> Floats:
        self.session.show(shapes)
        # The first frame after the wait may have been exposed during it.
        self.next_frame(self.session.now() + self.settle_s)
        return self._picture()

    def contrast(self) -> Contrast:
        white, dark = self.picture_of(self.white), self.picture_of(())
        noise = 1.48 * np.median(np.abs(self._picture() - dark))
        added = white - dark
        lit = added > max(_SIGNIFICANT * noise, _DIMMEST * np.percentile(added, 99), 0.5)
        if lit.mean() < _LEAST_LIT:
            raise NoPatternError
        return Contrast(dark, added, lit)

    def _picture(self) -> Floats:
        images = [self.next_frame().image for _ in range(_FRAMES_AVERAGED)]
        return np.asarray(cv2.GaussianBlur(np.array(images, np.float32).mean(axis=0), (0, 0), 1.0))
