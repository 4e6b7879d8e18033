"""Aids to the eye: a steadied view, flow arrows, predicted frames. None reaches a recording or a result."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from numpy.typing import NDArray

from ....analysis.results import Sighting
from ....drivers.worker import Worker
from ....protocols.corrections import mark_of
from ..desk.errands import Errands
from ..sources import Picture
from .aids_service import AidsService, Motions, Wishes

_LATE_PERIODS = 1.5
_LEAST_LATE_S = 0.05  # the eye misses less
_FRAMES_FOR_PREDICTION = 4
_ANSWER_TIMEOUT_S = 600.0  # the first run compiles
_STEADIED = {"chip": "Steadied", "cells": "Steadied on the cells", "nothing": "Nothing to steady on"}


class Aids:
    """One request is under way at a time, about the latest frames, so it never piles up work."""

    def __init__(self, errands: Errands) -> None:
        self._errands = errands
        self._worker: Worker | None = None
        self._unsent: deque[Picture] = deque(maxlen=_FRAMES_FOR_PREDICTION)
        self._scene: object = None
        self._latest: Picture | None = None
        self._moved: tuple[Picture, Motions] | None = None
        self._predicted: Picture | None = None
        self._came_s = 0.0
        self._is_busy = self._is_new_scene = False
        self.wishes = Wishes()

    def apply(
        self, picture: Picture | None, source: object, cells: Sequence[Sighting], live_fps: float | None
    ) -> Picture | None:
        """The picture to show in place of this one."""
        if (scene := (source, self.wishes, picture and picture.image.shape)) != self._scene:
            self._scene, self._is_new_scene = scene, True
            self._latest = self._moved = self._predicted = None
            self._unsent.clear()
        if not (picture and any(self.wishes)):
            return picture
        if not self._latest or picture.image is not self._latest.image:
            self._latest, self._came_s, self._predicted = picture, time.perf_counter(), None
            self._unsent.append(picture)
        if not self._is_busy:
            self._ask(picture, cells, live_fps)
        shown, motions = self._moved or (picture, Motions())
        shown = self._predicted or (shown if motions.steadying is not None else picture)
        remark = _STEADIED[motions.basis] if self.wishes.steady and self._moved else ""
        caption = "\n".join(filter(None, (shown.caption, remark)))
        return shown._replace(
            light=picture.light, caption=caption, steadying=motions.steadying, flow=motions.flow
        )

    def close(self) -> None:
        if self._worker:
            self._worker.kill()

    def _ask(self, picture: Picture, cells: Sequence[Sighting], live_fps: float | None) -> None:
        def keep_motions(motions: Motions) -> None:
            self._moved = picture, motions

        def keep_prediction(image: NDArray | None) -> None:
            is_wanted = image is not None and self._latest and self._latest.image is picture.image
            self._predicted = picture._replace(image=image, predicted_s=late_s) if is_wanted else None

        late_s = time.perf_counter() - self._came_s
        if self._unsent:
            frames = [(each.image, each.time_s) for each in self._unsent]
            self._unsent.clear()
            self._call(keep_motions, "add", frames, [mark_of(cell) for cell in cells], self.wishes)
        elif self.wishes.fill and live_fps and late_s > max(_LATE_PERIODS / live_fps, _LEAST_LATE_S):
            self._call(keep_prediction, "predict", picture.time_s + late_s)

    def _call(self, then: Callable[[Any], None], method: str, *arguments: object) -> None:
        def work(anew: bool) -> object:
            if not self._worker or self._worker.has_ended:
                self._worker = Worker("view's helper", AidsService)
            elif anew:
                self._worker.call("start_anew", timeout_s=_ANSWER_TIMEOUT_S)
            return self._worker.call(method, *arguments, timeout_s=_ANSWER_TIMEOUT_S)

        def done(result: object) -> None:
            self._is_busy = False
            if not self._is_new_scene:
                then(result)

        def failed(error: Exception) -> None:
            self._is_busy, self.wishes = False, Wishes()
            raise error

        self._errands.start(partial(work, self._is_new_scene), done, failed, lane="aids")
        self._is_busy, self._is_new_scene = True, False
