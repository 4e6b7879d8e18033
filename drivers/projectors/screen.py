"""A projector that the computer sees as a second screen.

Its window runs in a process of its own. So a script needs no event loop, a program with a window of
its own cannot freeze the light, and the screen's scaling can be switched off for this window alone.
"""

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..clock import Clock
from ..errors import DeviceError
from ..patterns import Pattern
from ..worker import Worker, WorkerLostError
from ..worker_main import Inbox, Service

_CALL_TIMEOUT_S = 20.0
_LINUX_CURE = (
    "On Debian or Ubuntu, install libglib2.0-0 libegl1 libgl1 libfontconfig1 libdbus-1-3 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxkbcommon-x11-0."
)


class Screen(NamedTuple):
    name: str
    width_px: int
    height_px: int
    is_main: bool

    def __str__(self) -> str:
        return f'"{self.name}" ({self.width_px} x {self.height_px}{", the main one" if self.is_main else ""})'


class ScreenProjector:
    """Fills the screen of that name. If the screen is unplugged or changes size, the window closes."""

    def __init__(self, name: str, clock: Clock) -> None:
        self._worker = _start(functools.partial(_make_projection, name, clock))
        screen: Screen = self._worker.call("screen", timeout_s=_CALL_TIMEOUT_S)
        self.identity = f"screen {screen}"
        self.size_px = screen.width_px, screen.height_px

    @property
    def pid(self) -> int:
        return self._worker.pid

    def show(self, patterns: Sequence[Pattern]) -> float:
        return self._worker.call("show", tuple(patterns), timeout_s=_CALL_TIMEOUT_S)

    def snapshot(self) -> NDArray[np.uint8]:
        """What the window shows, as rows by columns by RGB."""
        return self._worker.call("snapshot", timeout_s=_CALL_TIMEOUT_S)

    def check(self) -> None:
        self._worker.check()

    def close(self) -> None:
        with contextlib.suppress(DeviceError):
            self._worker.close(_CALL_TIMEOUT_S)


def list_screens() -> list[Screen]:
    worker = _start(_make_desktop)
    try:
        return worker.call("screens", timeout_s=_CALL_TIMEOUT_S)
    finally:
        worker.close(_CALL_TIMEOUT_S)


def _start(make: Callable[[Inbox], Service]) -> Worker:
    is_linux = sys.platform == "linux"
    if is_linux and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise DeviceError(
            "There is no desktop here, so no projector. Run this at the bench's own desktop, or set "
            'projector.driver = "none" in the bench file.'
        )
    try:
        return Worker("projector", make)
    except WorkerLostError:  # Qt aborts when it cannot reach the desktop
        cure = f"Check DISPLAY. {_LINUX_CURE}" if is_linux else "Install PySide6-Essentials again."
        raise DeviceError(f"Qt could not open a window. {cure}") from None


def _make_projection(name: str, clock: Clock, _: Inbox) -> Service:
    return _import_window().Projection(name, clock)


def _make_desktop(_: Inbox) -> Service:
    return _import_window().Desktop()


def _import_window() -> ModuleType:
    """Only the projector's process loads Qt."""
    try:
        from . import window
    except ImportError as error:
        cure = _LINUX_CURE if sys.platform == "linux" else "Install PySide6-Essentials again."
        raise DeviceError(f"Qt cannot be loaded ({error}). {cure}") from None
    return window
