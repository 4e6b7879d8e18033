"""How long the light takes from the call that shows it to the frames that see it."""

import numpy as np

from ...drivers.camera import Frame
from ..geometry import Floats
from .stored import LONGEST_DELAY_S
from .viewer import Contrast, NoPatternError, Viewer

_SWITCHES = 16
_REST_S = 0.05


def measure_delays_s(viewer: Viewer, contrast: Contrast) -> Floats:
    """One for each switch between black and white. The projector must be black at first.

    The switches fall evenly over the time between two frames, so their mean is far finer than that.
    """
    session, lit = viewer.session, np.flatnonzero(contrast.lit)[::7]
    dark, added = contrast.dark.flat[lit].mean(), contrast.added.flat[lit].mean()

    def progress(frame: Frame, to_white: bool) -> float:
        share = float((frame.image.flat[lit].mean() - dark) / added)
        return share if to_white else 1 - share

    delays_s = []
    for switch in range(_SWITCHES):
        to_white = switch % 2 == 0
        frame = viewer.next_frame(session.now() + _REST_S)
        session.bench.clock.sleep((switch + 0.5) / _SWITCHES / (session.capture.fps or np.inf))
        shown_s = session.show(viewer.white if to_white else ())
        path = [(progress(frame, to_white), frame.time_s)]
        while path[-1][0] < 0.5 and frame.time_s < shown_s + LONGEST_DELAY_S:
            frame = viewer.next_frame()
            path.append((progress(frame, to_white), frame.time_s))
        if len(path) < 2 or path[-1][0] < 0.5:
            raise NoPatternError
        delays_s.append(np.interp(0.5, *np.transpose(path[-2:])) - shown_s)
    return np.array(delays_s)
