"""A conversation with an instrument that stays in step, whatever comes late, garbled or not at all."""

import contextlib
import time
from collections.abc import Callable
from typing import TypeVar

from ..errors import DeviceError
from .ports import Connection, Port, open_port

__all__ = ["Connection", "Link"]

T = TypeVar("T")

_QUIET_S = 0.05  # some 500 characters of a serial line


class Link:
    """After any fault it connects anew, and skips to the answer to a question whose answer it knows."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._port: Port | None = None
        self._landmark: tuple[str, str] | None = None
        self.in_step = True

    def set_landmark(self, question: str, answer: str) -> None:
        """Name the exchange by which to get back in step, and to know that it is the same instrument."""
        self._landmark = question, answer
        self.in_step = False  # an earlier probe may yet be answered
        self.ask(question, str)

    def probe(self, question: str) -> str | None:
        """Ask once what may not be understood. None is silence."""
        try:
            self._drain()
            self._send(question)
            return self._receive()
        except TimeoutError:
            return None
        except OSError as error:
            raise self._fault(question, error) from None

    def write(self, command: str) -> None:
        """Send a command that has no reply. It is sent even when we are out of step."""
        try:
            self._send(command)
        except OSError as error:
            raise self._fault(command, error) from None

    def ask(self, question: str, parse: Callable[[str], T]) -> T:
        """The parsed reply. If there is none, or `parse` raises ValueError, ask once more."""
        try:
            return self._ask_once(question, parse)
        except DeviceError:
            return self._ask_once(question, parse)

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with contextlib.suppress(OSError):
                port.close()

    def _ask_once(self, question: str, parse: Callable[[str], T]) -> T:
        try:
            if not self.in_step:
                self._get_in_step()
            self._send(question)
            reply = self._receive()
        except OSError as error:
            raise self._fault(question, error) from None
        try:
            return parse(reply)
        except (ValueError, LookupError):
            self.in_step = False
            raise DeviceError(
                f"The generator at {self.connection.resource} answered {question.strip()!r} with "
                f"{reply[:80]!a}, which makes no sense. Check its cable, or set generator.delay_s = 0.1."
            ) from None

    def _get_in_step(self) -> None:
        if self._landmark:
            question, answer = self._landmark
            self._send(question)
            deadline_s = time.monotonic() + self.connection.timeout_s
            while self._receive() != answer:
                if time.monotonic() > deadline_s:
                    raise TimeoutError
        self._drain()
        self.in_step = True

    def _drain(self) -> None:
        # A new connection of another kind starts clean, and a read with nothing asked is an error there.
        deadline_s = time.monotonic() + self.connection.timeout_s
        with contextlib.suppress(TimeoutError):
            while self.connection.is_serial and time.monotonic() < deadline_s:
                self._open().read_line(_QUIET_S)

    def _open(self) -> Port:
        self._port = self._port or open_port(self.connection)
        return self._port

    def _send(self, command: str) -> None:
        self._open().write(command.encode("ascii") + b"\n")
        time.sleep(self.connection.delay_s)

    def _receive(self) -> str:
        return self._open().read_line(self.connection.timeout_s).decode("latin-1").strip("\0\r\n\t ")

    def _fault(self, command: str, error: OSError) -> DeviceError:
        self.close()
        self.in_step = False
        if isinstance(error, TimeoutError):
            fault = f"did not answer {command.strip()!r} within {self.connection.timeout_s:g} s"
        else:
            fault = f"cannot be reached ({error.strerror or error})"
        return DeviceError(
            f"The generator at {self.connection.resource} {fault}. Check that it is on and plugged in, "
            "that no other program uses it, and generator.resource in the bench file."
        )
