"""A clip played as if it came from a camera."""

import itertools
from collections.abc import Callable, Generator, Iterable

import numpy as np
from numpy.typing import NDArray

from ..camera import CameraSettings, Frame, Region
from ..clock import Clock
from ..errors import DeviceError, FootageEndedError

Footage = Callable[[], Iterable[tuple[NDArray, float]]]

_FORMATS = {np.dtype(np.uint8): "Mono8", np.dtype(np.uint16): "Mono16"}
_FRAMES_FOR_RATE = 10
_STILL_FPS = 10.0  # for a clip of one frame


class ReplayCamera:
    """`footage()` gives grey images with their rising times in seconds, anew for each pass.

    Paced, each frame comes when it is due; otherwise at once, with a time that runs ahead of the clock.
    Setting `fps` replaces the clip's own times, and so changes every rate measured.
    """

    def __init__(
        self, footage: Footage, clock: Clock, loop: bool = False, paced: bool = True, name: str = "a clip"
    ) -> None:
        self.identity = f"replay of {name}"
        self._footage, self._clock, self._loop, self._paced = footage, clock, loop, paced
        times_s, first = [], None
        for image, time_s in itertools.islice(footage(), _FRAMES_FOR_RATE):
            first = image
            times_s.append(time_s)
        if first is None or first.ndim != 2 or first.dtype not in _FORMATS:
            raise DeviceError(f"{name} cannot be replayed: it must have grey frames of 8 or 16 bits.")
        self._own_fps = 1 / float(np.median(np.diff(times_s))) if len(times_s) > 1 else _STILL_FPS
        self._whole = self._region = Region(0, 0, first.shape[1], first.shape[0])
        self._pixel_format = _FORMATS[first.dtype]
        self._fps: float | None = None
        self._frames: Generator[Frame, None, None] | None = None
        self._next: Frame | None = None

    def configure(self, settings: CameraSettings) -> CameraSettings:
        for key, own in (("exposure_s", None), ("gain_db", None), ("pixel_format", self._pixel_format)):
            if getattr(settings, key) not in (None, own):
                raise DeviceError(f"A replay cannot change camera.{key}. Leave it out of the bench file.")
        x, y, width, height = region = settings.region or self._region
        if not (0 <= x < x + width <= self._whole.width_px and 0 <= y < y + height <= self._whole.height_px):
            raise DeviceError(f"camera.region must lie within the clip's {list(self._whole)}.")
        if settings.fps is not None and not 0 < settings.fps < np.inf:
            raise DeviceError(f"camera.fps must be a number above 0, not {settings.fps:g}.")
        self._region, self._fps = region, settings.fps or self._fps
        return CameraSettings(fps=self._fps or self._own_fps, region=region, pixel_format=self._pixel_format)

    def start(self) -> None:
        self.stop()
        self._frames = self._play(self._clock.now())

    def read(self, timeout_s: float) -> Frame | None:
        if self._frames is None:
            raise DeviceError("The camera has not been started.")
        frame = self._next = self._next or next(self._frames, None)
        if frame is None:
            raise FootageEndedError(f"The {self.identity} has ended. Set camera.loop = true to repeat it.")
        wait_s = frame.time_s - self._clock.now() if self._paced else 0
        self._clock.sleep(min(wait_s, timeout_s))
        if wait_s > timeout_s:
            return None
        self._next = None
        return frame

    def stop(self) -> None:
        if self._frames:
            self._frames.close()
        self._frames = self._next = None

    def close(self) -> None:
        self.stop()

    def _play(self, start_s: float) -> Generator[Frame, None, None]:
        x, y, width, height = self._region
        number, pass_start_s = 0, start_s
        while True:
            first_s, time_s = None, pass_start_s
            for image, own_s in self._footage():
                first_s = own_s if first_s is None else first_s
                time_s = start_s + number / self._fps if self._fps else pass_start_s + (own_s - first_s)
                yield Frame(image[y : y + height, x : x + width].copy(), number, time_s, 0, own_s)
                number += 1
            if not self._loop or first_s is None:
                return
            pass_start_s = time_s + 1 / self._own_fps
