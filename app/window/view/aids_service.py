"""The process that steadies the view, finds its flow, and predicts late frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....analysis.results import Mark
from ....drivers.worker_main import Inbox
from ....protocols.geometry import Floats

_LEAST_SIDE_PX = 32


class Wishes(NamedTuple):
    steady: bool = False
    flow: bool = False
    fill: bool = False


class Motions(NamedTuple):
    steadying: Floats | None = None
    """The 2 × 3 map that puts the frame where the first one was."""
    basis: str = "nothing"
    flow: Floats | None = None
    """Rows of x, y, and the velocity along each in px/s."""


class AidsService:
    close_timeout_s = 1.0

    def __init__(self, inbox: Inbox) -> None:
        from ....analysis.motion.stage import StageTracker
        from ....analysis.prediction.forward import ForwardPredictor

        self._tracker, self._predictor = StageTracker(side_px=480, patches=50), ForwardPredictor("quick")
        self._last: tuple[NDArray, float] | None = None

    def start_anew(self) -> None:
        self.__init__(Inbox())

    def add(self, frames: Sequence[tuple[NDArray, float]], cells: Sequence[Mark], wishes: Wishes) -> Motions:
        """Of the last frame."""
        from ....analysis.motion.poses import Motion, matrix_of

        before, (image, _) = frames[-2] if len(frames) > 1 else self._last, frames[-1]
        self._last, motions = frames[-1], Motions()
        if min(image.shape) < _LEAST_SIDE_PX:
            return motions
        for frame in frames if wishes.fill else ():
            self._predictor.add(*frame)
        if wishes.steady:
            pose = self._tracker.add(image, cells)
            motions = Motions(matrix_of(Motion.of(*pose[:3]).inverse(), image.shape), pose.basis)
        return motions._replace(flow=_flow(before, self._last)) if wishes.flow and before else motions

    def predict(self, time_s: float) -> NDArray | None:
        """None beyond the predictor's reach."""
        if self._last and time_s - self._last[1] <= self._predictor.horizon_s:
            return self._predictor.predict(time_s)
        return None

    def tick(self) -> float:
        return 1.0

    def close(self) -> None:
        pass


def _flow(first: tuple[NDArray, float], second: tuple[NDArray, float]) -> Floats | None:
    from ....analysis.motion.costs import BLOCK_PX
    from ....analysis.motion.pairs import pairs_of

    if not abs(second[1] - first[1]) > 0:
        return None
    pair = next(pairs_of([first, second]))
    centres_px = (np.argwhere(pair.sure)[:, ::-1] + 0.5) * BLOCK_PX - 0.5
    return np.hstack([centres_px, pair.vectors[pair.sure] / pair.duration_s])
