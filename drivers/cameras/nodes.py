"""Camera settings as GenICam features, by their standard names or the older ones."""

import contextlib
import math
from typing import Any

from genicam import genapi

from ..camera import CameraSettings, Region
from ..errors import DeviceError

_EXPOSURE_US = ("ExposureTime", "ExposureTimeAbs")
_GAIN_DB = ("Gain", "GainAbs")
_FPS = ("AcquisitionFrameRate", "AcquisitionFrameRateAbs")
_RESULTING_FPS = ("ResultingFrameRate", "ResultingFrameRateAbs", "AcquisitionResultingFrameRate")
_FPS_TOLERANCE = 0.02  # a frame lasts a whole number of sensor lines


class Features:
    def __init__(self, node_map: genapi.NodeMap) -> None:
        self._node_map = node_map

    def get(self, *names: str) -> Any:  # noqa: ANN401
        """The value of the first of these features that can be read, or None."""
        return next((node.value for node in self._nodes(names) if genapi.is_readable(node)), None)

    def prefer(self, name: str, value: object) -> None:
        """Set a feature if the camera has it and takes the value."""
        for node in self._nodes((name,)):
            with contextlib.suppress(genapi.GenericException):
                node.value = value

    def read(self) -> CameraSettings:
        exposure_us = self.get(*_EXPOSURE_US)
        return CameraSettings(
            exposure_s=None if exposure_us is None else exposure_us / 1e6,
            gain_db=self.get(*_GAIN_DB),
            fps=self.get(*_RESULTING_FPS, *_FPS),
            region=Region(*(self.get(name) or 0 for name in ("OffsetX", "OffsetY", "Width", "Height"))),
            pixel_format=self.get("PixelFormat"),
        )

    def write(self, settings: CameraSettings) -> None:
        """In the order in which each narrows the range of the next."""
        if settings.pixel_format is not None:
            self._set_pixel_format(settings.pixel_format)
        if settings.region is not None:
            self._set_region(settings.region)
        if settings.gain_db is not None:
            self.prefer("GainAuto", "Off")
            self._set("gain_db", _GAIN_DB, settings.gain_db)
        # Exposure and frame rate limit each other, so either may have to go first.
        with contextlib.suppress(DeviceError):
            self._set_exposure(settings.exposure_s)
        if settings.fps is not None:
            self.prefer("AcquisitionFrameRateAuto", "Off")
            self.prefer("AcquisitionFrameRateEnable", True)
            self.prefer("AcquisitionFrameRateEnabled", True)
            self._set("fps", _FPS, settings.fps)
        self._set_exposure(settings.exposure_s)
        fps = self.get(*_RESULTING_FPS, *_FPS)
        if settings.fps is not None and not math.isclose(fps, settings.fps, rel_tol=_FPS_TOLERANCE):
            raise DeviceError(
                f"The camera gives {fps:.4g} frames/s, not {settings.fps:g}. Lower camera.fps, shorten "
                "camera.exposure_s, or make camera.region smaller."
            )

    def _set_exposure(self, exposure_s: float | None) -> None:
        if exposure_s is not None:
            self.prefer("ExposureAuto", "Off")
            self._set("exposure_s", _EXPOSURE_US, exposure_s, per_unit=1e6)

    def _set_pixel_format(self, name: str) -> None:
        if name.lower() == str(self.get("PixelFormat")).lower():
            return
        node = self._writable("pixel_format", ("PixelFormat",))
        known = {symbol.lower(): symbol for symbol in node.symbolics}
        if name.lower() not in known:
            formats = ", ".join(known.values())
            raise DeviceError(f"The camera has no format {name!r}. Set camera.pixel_format to {formats}.")
        node.value = known[name.lower()]

    def _set_region(self, region: Region) -> None:
        self.prefer("OffsetX", 0)  # an offset narrows the range of the size
        self.prefer("OffsetY", 0)
        wanted = {"Width": region[2], "Height": region[3], "OffsetX": region[0], "OffsetY": region[1]}
        for name, value in wanted.items():
            if (self.get(name) or 0) != value:
                self._set(f"region ({name})", (name,), value)

    def _set(self, key: str, names: tuple[str, ...], value: float, per_unit: float = 1) -> None:
        node = self._writable(key, names)
        is_integer = isinstance(node, genapi.IInteger)
        step = node.inc if is_integer else 0
        raw = value * per_unit
        if not node.min <= raw <= node.max or (step > 1 and (round(raw) - node.min) % step):
            steps = f" in steps of {step / per_unit:g}" if step > 1 else ""
            raise DeviceError(
                f"camera.{key} cannot be {value:g}: with its other settings this camera takes "
                f"{node.min / per_unit:g} to {node.max / per_unit:g}{steps}."
            )
        node.value = round(float(raw)) if is_integer else float(raw)  # nodes refuse NumPy's numbers

    def _writable(self, key: str, names: tuple[str, ...]) -> Any:  # noqa: ANN401
        for node in self._nodes(names):
            if genapi.is_writable(node):
                return node
        raise DeviceError(f"This camera does not let camera.{key} be set. Leave it out of the bench file.")

    def _nodes(self, names: tuple[str, ...]) -> list[Any]:
        return [getattr(self._node_map, name) for name in names if hasattr(self._node_map, name)]
