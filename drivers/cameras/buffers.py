"""Reads a GenTL buffer. harvesters' own wrapper costs too much for each of 1000 frames a second."""

import functools
import math
from typing import Any

import cv2
import numpy as np
from genicam import gentl
from harvesters.util import pfnc

from ..camera import CameraSettings, Image
from ..errors import DeviceError

_TO_GREY = {
    "Mono": None,
    "RGBa": cv2.COLOR_RGBA2GRAY,
    "BGRa": cv2.COLOR_BGRA2GRAY,
    "RGB": cv2.COLOR_RGB2GRAY,
    "BGR": cv2.COLOR_BGR2GRAY,
    "BayerRG": cv2.COLOR_BayerRGGB2GRAY,
    "BayerGR": cv2.COLOR_BayerGRBG2GRAY,
    "BayerGB": cv2.COLOR_BayerGBRG2GRAY,
    "BayerBG": cv2.COLOR_BayerBGGR2GRAY,
}


def told(module: object, name: str) -> Any:  # noqa: ANN401
    """What a producer says, or None: nearly everything is optional in GenTL."""
    try:
        return getattr(module, name)
    except (gentl.GenericException, AttributeError):
        return None


def camera_time_s(buffer: object, tick_hz: float) -> float | None:
    if nanoseconds := told(buffer, "timestamp_ns"):
        return nanoseconds / 1e9
    ticks = told(buffer, "timestamp")
    return ticks / tick_hz if ticks else None


def grey_image(buffer: Any, settings: CameraSettings) -> Image:  # noqa: ANN401
    """A copy. The buffer's own size and format count, as they are not always those that were set."""
    assert settings.region is not None
    width_px = told(buffer, "width") or settings.region.width_px
    height_px = told(buffer, "height") or settings.region.height_px
    layout, conversion = _format(pfnc.dict_by_ints.get(told(buffer, "pixel_format"), settings.pixel_format))
    padding = told(buffer, "padding_x") or 0
    channels = int(layout.nr_components)
    is_packed = layout.alignment.is_packed()
    row_bytes = width_px * (layout.depth_in_byte if is_packed else layout.alignment.unpacked_size * channels)
    size_bytes = math.ceil(height_px * (row_bytes + padding))
    data = np.frombuffer(buffer.raw_buffer, np.uint8, size_bytes, told(buffer, "image_offset") or 0)
    if padding:
        data = data.reshape(height_px, -1)[:, :-padding].ravel()
    pixels = layout.expand(data)[: height_px * width_px * channels].reshape(height_px, width_px, channels)
    if conversion is None:
        return pixels[..., 0].copy()
    return np.asarray(cv2.cvtColor(pixels, conversion), pixels.dtype)


@functools.cache
def _format(name: str) -> tuple[Any, int | None]:
    layout = pfnc.Dictionary.get_proxy(name)
    prefix = next((prefix for prefix in _TO_GREY if str(name).startswith(prefix)), None)
    if layout is None or prefix is None or name.endswith(("s", "f", "Planar")):
        raise DeviceError(f'Frames in {name} cannot be read. Set camera.pixel_format = "Mono8".')
    return layout, _TO_GREY[prefix]
