"""A bench file to start from, and what this computer offers to put in it."""

import os
from pathlib import Path

from ...drivers.errors import DeviceError
from ...drivers.generators.families import FAMILIES
from ...storage.errors import InputError

_STARTER = """\
# A bench file for odep. Every part begins simulated: make one real at a time, and try it with
#     odep doctor --bench {name}
# A line that begins with # is ignored. Remove the # to use it.
#
# Found on this computer:
{found}

[generator]
# "auto" tells the generator by its identity; "manual" asks you to turn the knobs.
# For a model that is not recognised, name its family: {families}.
driver = "sim"
# resource = "COM3"               # a serial port, or VISA: "TCPIP::192.0.2.7::5025::SOCKET"
# channel = 1
# visa_library = "@ivi"           # the maker's VISA, for USB and GPIB instruments
# timeout_s = 2
# delay_s = 0.1                   # a pause after each command, for instruments that need one

[camera]
# "genicam" (GigE Vision, USB3 Vision), "opencv" (a webcam) or "replay" (a clip).
driver = "sim"
# producer = 'C:\\Program Files\\Vendor\\vendor.cti'     # genicam: it comes with the maker's software
# serial = "12345678"             # genicam: if there are several cameras
# index = 0                       # opencv: which camera
# clip = "cells.avi"              # replay
# What is left out here stays as the camera has it.
# exposure_s = "1 ms"
# gain_db = 0
# fps = 200
# region = [0, 0, 320, 240]    # x, y, width, height
# pixel_format = "Mono8"
# um_per_px = 0.25                # adds columns in micrometres

[projector]
# "screen", or "none" if odep is not to draw the light.
driver = "sim"
# screen = "HDMI-1"
# to_camera = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]     # from the projector's pixels to the sensor's

[limits]
# A protocol that goes past these is refused before it begins. Set them to what your chip bears.
max_amplitude_vpp = 20
max_offset_v = 0                  # a DC offset electrolyses the medium
# min_frequency_hz = "1 kHz"
# max_frequency_hz = "20 MHz"
"""


def write_starter(path: Path) -> None:
    found = "\n".join(f"#     {line}" for line in inventory())
    text = _STARTER.format(name=path.name, found=found, families=", ".join(FAMILIES))
    try:
        with path.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already, and is left as it is. Name another file.") from None


def camera_producers() -> list[str]:
    folders = filter(None, os.environ.get("GENICAM_GENTL64_PATH", "").split(os.pathsep))
    return [str(path) for folder in folders for path in sorted(Path(folder).glob("*.cti"))]


def inventory() -> list[str]:
    """It asks the operating system only: nothing is sent to an instrument or to the network."""
    from serial.tools.list_ports import comports

    from ...drivers.projectors.screen import list_screens

    try:
        screens = [str(screen) for screen in list_screens()]
    except DeviceError:
        screens = []
    found = {
        "Serial ports": [f"{port.device} ({port.description})" for port in comports()],
        "Camera producers": camera_producers(),
        "Screens": screens,
    }
    return [" ".join(f"{kind}: {'; '.join(items) or 'none'}".split()) for kind, items in found.items()]
