"""The generator in a small process that outlives ours, to switch the output off however we end."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

from ..errors import DeviceError, OutputStillOnError
from ..generator import Drive, Limits
from ..worker import Worker
from ..worker_main import Inbox
from .instrument import OFF_ATTEMPTS, InstrumentGenerator
from .link import Connection

_VERIFY_EVERY_S = 1.0
_HANDOVER_S = 2.0  # for the guard of a run that has just been killed to finish


class GuardedGenerator:
    """A Generator of any family. Should its guard die instead, a new one switches the output off."""

    def __init__(
        self, connection: Connection, limits: Limits, family: str = "auto", channel: int = 1
    ) -> None:
        self._make = functools.partial(_Guard, connection, limits, family, channel)
        self._limits = limits
        self._timeout_s = _longest_call_s(connection)
        self._rescue_lock = threading.RLock()
        self._is_settled = False  # the guard is gone, and left the output off
        self._guard = Worker("generator", self._make, on_lost=self._rescue_unasked)
        self.identity: str = self._guard.call("identity", timeout_s=self._timeout_s)

    @property
    def pid(self) -> int:
        return self._guard.pid

    def apply(self, drive: Drive) -> Drive:
        self._limits.check(drive)
        try:
            return self._guard.call("apply", drive, timeout_s=self._timeout_s)
        except DeviceError:
            if self._guard.has_ended:
                self._rescue()
            raise

    def check(self) -> None:
        """The guard reads the drive back every second, and ends if it is not as applied."""
        self._guard.check()

    def off(self) -> None:
        try:
            self._guard.call("off", timeout_s=self._timeout_s)
        except DeviceError:
            if not self._guard.has_ended:
                raise
            self._rescue()

    def close(self) -> None:
        try:
            self._guard.close(self._timeout_s)
            self._is_settled = True
        except DeviceError:
            self._rescue()

    def _rescue(self) -> None:
        with self._rescue_lock:
            if self._is_settled:
                return
            self._guard.kill()
            try:
                Worker("generator", self._make).close(self._timeout_s)
            except OutputStillOnError:
                raise
            except DeviceError as error:
                raise OutputStillOnError.because(str(error)) from None
            self._is_settled = True

    def _rescue_unasked(self) -> None:
        try:
            self._rescue()
        except OutputStillOnError as error:
            _raise_alarm(error)


class _Guard:
    """The guard process's service."""

    close_timeout_s = 24 * 3600.0  # on Windows the alarm is a message box, which must stay to be read

    def __init__(
        self, connection: Connection, limits: Limits, family: str, channel: int, inbox: Inbox
    ) -> None:
        self._inbox = inbox
        self._verify_at_s = 0.0
        self._claim = _claim(connection.resource)
        self._generator = InstrumentGenerator(
            connection, limits, family, channel, is_cancelled=lambda: inbox.holds("off", "close")
        )
        self.apply = self._generator.apply
        self.off = self._generator.off
        self._has_failed = False
        threading.Thread(target=self._give_up, args=[_longest_call_s(connection)], daemon=True).start()

    def identity(self) -> str:
        return self._generator.identity

    def tick(self) -> float:
        if time.monotonic() >= self._verify_at_s and not self._inbox.holds("off", "close"):
            self._generator.verify()
            self._verify_at_s = time.monotonic() + _VERIFY_EVERY_S
        return _VERIFY_EVERY_S

    def close(self) -> None:
        try:
            with self._claim:
                self._generator.close()
        except OutputStillOnError as error:
            self._has_failed = True
            if self._inbox.abandoned:  # nobody is left to hear the exception
                _raise_alarm(error)
            raise

    def _give_up(self, patience_s: float) -> None:
        """An orphan stuck inside a VISA library must not hold the instrument in silence."""
        while not self._inbox.abandoned:
            time.sleep(_VERIFY_EVERY_S)
        time.sleep(patience_s)
        if not self._has_failed:
            _raise_alarm(OutputStillOnError.because("Its driver does not respond."))
            os._exit(1)


def _claim(resource: str) -> contextlib.ExitStack:
    """Keep a second odep off the instrument: merely opening it would switch off the first one's drive."""
    import filelock

    name = hashlib.sha256(resource.strip().upper().encode()).hexdigest()[:16]
    claim = contextlib.ExitStack()
    try:
        path = Path(tempfile.gettempdir(), f"odep-generator-{name}.lock")
        claim.enter_context(filelock.FileLock(path, timeout=_HANDOVER_S, mode=0o666))
    except filelock.Timeout:
        raise DeviceError(
            f"The generator at {resource} is in use by another odep. Close that one, or wait for its run."
        ) from None
    except OSError:
        pass  # a folder that we cannot write to must not keep us from switching off
    return claim


def _longest_call_s(connection: Connection) -> float:
    """Beyond this the guard is stuck: a failing `apply` and every attempt at off would have timed out."""
    return 10 + 6 * (1 + OFF_ATTEMPTS) * connection.timeout_s + 200 * connection.delay_s


def _raise_alarm(error: OutputStillOnError) -> None:
    with contextlib.suppress(OSError):
        print(f"\a\n{'!' * 79}\n{error}\n{'!' * 79}", file=sys.stderr, flush=True)
    if sys.platform == "win32":  # the guard has no console to be seen in
        import ctypes

        error_icon_on_top = 0x10 | 0x1000
        ctypes.windll.user32.MessageBoxW(None, str(error), "odep", error_icon_on_top)
