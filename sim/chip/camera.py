"""The simulated camera. It renders each frame when that is read, for the time at which it was due."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...drivers.camera import CameraSettings, Frame, Image, Region
from ...drivers.clock import Clock
from ...drivers.errors import DeviceError
from ..rendering import backdrop
from ..rendering.sensor import Sensor
from ..rendering.specimen import Specimen
from .lighting import Lighting
from .scene import MAX_FPS, Scene
from .second_view import SecondView, Viewpoint
from .world import World

_BITS = {"Mono8": 8, "Mono10": 10, "Mono12": 12, "Mono16": 16}
_GAIN_DB = (-24, 24)
_USUAL_EXPOSURE_S = 1e-3
_BUFFER_S = 2.0
_UNLIT, _LIT = 0.85, 1.2
_PIXELS_PER_SPECK = 12_000


class SimulatedCamera:
    """A reader that falls more than two seconds behind loses the oldest frames, as with a real one."""

    identity = "simulated camera"

    def __init__(self, scene: Scene, world: World, clock: Clock, rng: np.random.Generator) -> None:
        self._scene, self._world, self._clock, self._rng = scene, world, clock, rng
        self._dust = dust = backdrop.dust(rng, scene.size_px, math.prod(scene.size_px) // _PIXELS_PER_SPECK)
        self._specimen = Specimen(scene.size_px, [cell.body for cell in world.cells], dust, scene.optics)
        self._lamp = scene.optics.background * backdrop.uneven_light(rng, scene.size_px, 0.1, vignette=0.08)
        self._lighting: Lighting | None = None
        self._light = self._lamp

        self._fps, self._gain_db, self._pixel_format = float(scene.fps), 0.0, "Mono8"
        self._exposure_s = self._full_exposure_s = min(_USUAL_EXPOSURE_S, 1 / scene.fps)
        self._region = Region(0, 0, *scene.size_px)
        self._sensor: Sensor | None = None
        self._started_s, self._next_id = 0.0, 0

    def configure(self, settings: CameraSettings) -> CameraSettings:
        changes = {name: value for name, value in vars(settings).items() if value is not None}
        if changes and self._sensor:
            raise DeviceError("The simulated camera cannot be set while it streams. Stop it first.")
        now = CameraSettings(self._exposure_s, self._gain_db, self._fps, self._region, self._pixel_format)
        wanted = replace(now, **changes)
        self._adopt(**vars(wanted))
        return wanted

    def start(self) -> None:
        sensor = Sensor(self._rng, self._scene.size_px[0], self._scene.noise, _BITS[self._pixel_format])
        # The first picture may wait for the compiler, which must not cost frames.
        self._picture(sensor)
        self._sensor, self._started_s, self._next_id = sensor, self._clock.now(), 0

    def read(self, timeout_s: float) -> Frame | None:
        if self._sensor is None:
            raise DeviceError("The simulated camera is not streaming. Start it first.")
        now_s = self._clock.now()
        frame_id = max(self._next_id, math.floor((now_s - _BUFFER_S - self._started_s) * self._fps))
        camera_time_s = (frame_id + 1) / self._fps
        time_s = self._started_s + camera_time_s
        self._clock.sleep(min(time_s - now_s, timeout_s))
        if time_s - now_s > timeout_s:
            return None
        self._world.advance(time_s)
        lost, self._next_id = frame_id - self._next_id, frame_id + 1
        return Frame(self._picture(self._sensor), frame_id, time_s, lost, camera_time_s)

    def stop(self) -> None:
        self._sensor = None

    def close(self) -> None:
        self.stop()

    def second_view(self, viewpoint: Viewpoint) -> Callable[[], Image]:
        """Add a camera that this one triggers. The function gives its picture of the frame last read."""
        view = SecondView(self._scene, self._world, self._dust, viewpoint)
        return lambda: view.picture(self._light, self._exposure_s)

    def _adopt(
        self, exposure_s: float, gain_db: float, fps: float, region: Region, pixel_format: str
    ) -> None:
        (width, height), (x, y, region_width, region_height) = self._scene.size_px, region
        demands = {
            f"a frame rate above 0 and up to {MAX_FPS:g}, not {fps:g}": 0 < fps <= MAX_FPS,
            f"an exposure above 0 that fits in a frame at {fps:g} frames/s, not {exposure_s:g} s": (
                exposure_s > 0 and exposure_s * fps <= 1 + 1e-9
            ),
            f"a gain from {_GAIN_DB[0]} to {_GAIN_DB[1]} dB, not {gain_db:g}": _GAIN_DB[0]
            <= gain_db
            <= _GAIN_DB[1],
            f"a region inside its {width} × {height} px, not {tuple(region)}": (
                0 <= x < x + region_width <= width and 0 <= y < y + region_height <= height
            ),
            f"one of the pixel formats {', '.join(_BITS)}, not {pixel_format!r}": pixel_format in _BITS,
        }
        for demand, is_met in demands.items():
            if not is_met:
                raise DeviceError(f"The simulated camera needs {demand}.")
        self._exposure_s, self._gain_db, self._fps = exposure_s, gain_db, fps
        self._region, self._pixel_format = region, pixel_format

    def _picture(self, sensor: Sensor) -> Image:
        if self._lighting is not (lighting := self._world.lighting):
            self._lighting = lighting
            self._light = (self._lamp * (_UNLIT + (_LIT - _UNLIT) * lighting.brightness)).astype(np.float32)
        contrast = self._specimen.draw(self._world.poses(self._exposure_s), self._world.stage_px())
        gain = self._exposure_s / self._full_exposure_s * 10 ** (self._gain_db / 20)
        x, y, width, height = self._region
        return sensor.expose(self._light, contrast, gain)[y : y + height, x : x + width].copy()
