"""A source of timed frames."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.uint8] | NDArray[np.uint16]


class Region(NamedTuple):
    """The part of the sensor that is read out."""

    x_px: int
    y_px: int
    width_px: int
    height_px: int


@dataclass(frozen=True)
class CameraSettings:
    """In a request, None leaves a setting as it is; in a read-back, the camera does not tell it."""

    exposure_s: float | None = None
    gain_db: float | None = None
    fps: float | None = None
    region: Region | None = None
    pixel_format: str | None = None
    """A GenICam name, such as Mono8 or Mono12."""


class Frame(NamedTuple):
    image: Image
    """Grey, rows by columns. It is the reader's to keep."""
    id: int
    """Counts exposures from 0 at `start`, the lost ones included."""
    time_s: float
    """On the run's clock; always later than the frame before."""
    lost: int = 0
    """How many frames were lost between the one before and this one."""
    camera_time_s: float | None = None
    """The camera's own timestamp, untouched, if it gives one."""


def full_scale(image: Image, pixel_format: str | None) -> int:
    """The value of a saturated pixel: 10 and 12 bits come in 16-bit words."""
    bits = (pixel_format or "").removeprefix("Mono")
    return 2 ** (int(bits) if bits.isdigit() else 8 * image.itemsize) - 1


class Camera(Protocol):
    """For one thread at a time."""

    @property
    def identity(self) -> str:
        """Maker, model and serial number, as far as the camera tells them."""
        ...

    def configure(self, settings: CameraSettings) -> CameraSettings:
        """Change settings while stopped, and read all back; region and pixel format are always told.

        A setting that the camera lacks, or a value out of its range, is a DeviceError.
        """
        ...

    def start(self) -> None: ...

    def read(self, timeout_s: float) -> Frame | None:
        """The oldest frame not yet read, or None if none comes in time. A lost camera is a DeviceError."""
        ...

    def stop(self) -> None:
        """Stop streaming and drop the frames not yet read."""
        ...

    def close(self) -> None:
        """Stop and let go of the camera. May be called twice."""
        ...
