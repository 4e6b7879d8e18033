"""Lines of text to and from an instrument, over VISA or a serial port.

Opening raises DeviceError. After that a silent instrument is a TimeoutError, and a broken connection
another OSError.
"""

import contextlib
import errno
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import serial

from ..errors import DeviceError

_BAUD = 115_200
_MAX_LINE_BYTES = 4096


@dataclass(frozen=True)
class Connection:
    resource: str
    """A VISA resource, or a serial port such as COM3 or /dev/ttyUSB0."""
    visa_library: str = "@py"
    """pyvisa-py; "@ivi" for the vendor's VISA that is installed, or the path of one."""
    timeout_s: float = 2.0
    delay_s: float = 0.0
    """A pause after each command, for instruments that choke without one."""

    @property
    def is_visa(self) -> bool:
        return "::" in self.resource

    @property
    def is_serial(self) -> bool:
        return not self.is_visa or self.resource.upper().startswith("ASRL")


class Port(Protocol):
    def write(self, line: bytes) -> None: ...

    def read_line(self, timeout_s: float) -> bytes: ...

    def close(self) -> None: ...


def open_port(connection: Connection) -> Port:
    return _VisaPort(connection) if connection.is_visa else _SerialPort(connection)


class _SerialPort:
    def __init__(self, connection: Connection) -> None:
        try:
            # The FY6900 needs two stop bits; to the others the second is a pause.
            self._port = serial.serial_for_url(
                connection.resource, _BAUD, stopbits=2, exclusive=True, write_timeout=connection.timeout_s
            )
        except (OSError, ValueError) as error:
            raise DeviceError(_why_serial_fails(connection.resource, error)) from None

    def write(self, line: bytes) -> None:
        self._port.write(line)

    def read_line(self, timeout_s: float) -> bytes:
        if self._port.timeout != timeout_s:
            self._port.timeout = timeout_s
        line = self._port.read_until(size=_MAX_LINE_BYTES)
        if not line.endswith(b"\n"):
            raise TimeoutError
        return line

    def close(self) -> None:
        self._port.close()


def _why_serial_fails(name: str, error: Exception) -> str:
    from serial.tools.list_ports import comports

    code = getattr(error, "errno", None)
    # On Windows pyserial leaves only a text, and a port in use is a PermissionError.
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return f"The generator's port {name} is in use. Close the program that has it open."
    if code == errno.EACCES:
        return f"You may not open {name}. Join the group that owns it (often dialout) and log in again."
    if re.fullmatch(r"\d+(\.\d+){3}(:\d+)?", name):
        host, _, port = name.partition(":")
        return f'Write a network address as generator.resource = "TCPIP::{host}::{port or 5025}::SOCKET".'
    found = ", ".join(f"{port.device} ({port.description})" for port in comports()) or "none"
    return (
        f"There is no generator on the serial port {name}. Plug it in and switch it on, or change "
        f"generator.resource in the bench file. Serial ports here: {found}."
    )


class _VisaPort:
    def __init__(self, connection: Connection) -> None:
        import pyvisa  # slow, and of no use to a serial bench
        from pyvisa import constants, rname

        try:
            manager = pyvisa.ResourceManager(connection.visa_library)
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"Cannot load the VISA library {connection.visa_library!r} ({_first_line(error)}). Install "
                "it, or leave generator.visa_library out of the bench file to use pyvisa-py."
            ) from None
        try:
            rname.parse_resource_name(connection.resource)
        except ValueError:
            raise DeviceError(
                f"{connection.resource!r} is not a VISA resource. Write generator.resource like "
                '"TCPIP::192.0.2.7::5025::SOCKET" or "USB0::0x1AB1::0x0642::DG1ZA000001::INSTR".'
            ) from None
        try:
            with warnings.catch_warnings(action="ignore"):
                timeout_ms = round(connection.timeout_s * 1000)
                resource = manager.open_resource(connection.resource, open_timeout=timeout_ms)
            assert isinstance(resource, pyvisa.resources.MessageBasedResource)
            resource.read_termination = "\n"
            resource.timeout = timeout_ms
            if isinstance(resource, pyvisa.resources.SerialInstrument):
                resource.baud_rate = _BAUD
                resource.stop_bits = constants.StopBits.two
        except Exception as error:  # pyvisa-py raises even a bare Exception
            raise DeviceError(
                f"Cannot open the generator at {connection.resource} ({_first_line(error)}). Check that it "
                "is on and plugged in, that no other program uses it, and generator.resource in the bench "
                'file. For USB or GPIB, install the maker\'s VISA and set generator.visa_library = "@ivi".'
            ) from None
        self._resource = resource
        # USB and GPIB keep an unread reply over a new connection. A socket does not, and there
        # pyvisa-py's clear() never returns if the other end has hung up.
        if not connection.is_serial and resource.resource_class == "INSTR":
            with contextlib.suppress(OSError), _as_os_error():
                resource.clear()

    def write(self, line: bytes) -> None:
        with _as_os_error():
            self._resource.write_raw(line)

    def read_line(self, timeout_s: float) -> bytes:
        with _as_os_error():
            self._resource.timeout = max(round(timeout_s * 1000), 1)
            return self._resource.read_bytes(_MAX_LINE_BYTES, break_on_termchar=True)

    def close(self) -> None:
        with _as_os_error():
            self._resource.close()


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    from pyvisa.constants import StatusCode

    try:
        yield
    except OSError:
        raise
    except Exception as error:  # each of pyvisa-py's transports has exceptions of its own
        if getattr(error, "error_code", None) == StatusCode.error_timeout:
            raise TimeoutError from error
        raise OSError(_first_line(error)) from error


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".:") or type(error).__name__
