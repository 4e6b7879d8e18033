"""JDS6600, sold by Juntek, Joy-IT and others. Its voltages are those on a high impedance.

Settings are numbered registers. It says `:ok` even to a value that it did not take.
"""

import re
from collections.abc import Mapping
from typing import ClassVar

from ..generator import Waveform
from .dialect import Dialect, Reading

_OUTPUTS, _ACTION, _MODE = 20, 32, 33
_WAVEFORM, _FREQUENCY, _AMPLITUDE, _OFFSET, _DUTY = 21, 23, 25, 27, 29  # the next is channel 2's
_FIRST_UNSTEADY_MODE = 80  # as read: sweeps, pulse and burst
_HZ_PER_COUNT = (1e-2, 1e-2, 1e-2, 1e-5, 1e-8)  # by unit; Hz, kHz and MHz change only the display


class Jds6600(Dialect):
    models = "JDS6600"
    identity_question = ":r00=0.\r"
    identity_pattern = r"^:r00=\d+\.?$"
    waveforms: ClassVar[Mapping[Waveform, str]] = {"sine": "0", "square": "1", "triangle": "3"}
    frequency_step_hz = 0.01
    offset_step_v = 0.01

    def describe(self) -> str:
        return f"JDS6600, {self._get(0)[0]} MHz, serial number {self._get(1)[0]}"

    def prepare(self) -> None:
        if self.unprepared():
            self._set(_ACTION, 0, 0, 0, 0)
            self._set(_MODE, 0)

    def unprepared(self) -> list[str]:
        return ["it is in sweep, pulse or burst mode"] if self._get(_MODE)[0] >= _FIRST_UNSTEADY_MODE else []

    def set_waveform(self, waveform: Waveform) -> None:
        self._set(self._own(_WAVEFORM), int(self.waveforms[waveform]))
        self._set(self._own(_DUTY), 500)

    def set_frequency(self, frequency_hz: float) -> None:
        self._set(self._own(_FREQUENCY), round(frequency_hz * 100), 0)

    def set_amplitude(self, amplitude_vpp: float) -> None:
        self._set(self._own(_AMPLITUDE), round(amplitude_vpp * 1000))

    def set_offset(self, offset_v: float) -> None:
        self._set(self._own(_OFFSET), 1000 + round(offset_v * 100))

    def read(self) -> Reading:
        count, unit = self._get(self._own(_FREQUENCY), r"\d+,[0-4]")
        shape, duty, amplitude_mv, offset = (
            self._get(self._own(register))[0] for register in (_WAVEFORM, _DUTY, _AMPLITUDE, _OFFSET)
        )
        waveform = self.name_waveform(str(shape), duty / 10)
        frequency_hz = round(count * _HZ_PER_COUNT[unit], 8)
        return Reading(frequency_hz, amplitude_mv / 1000, (offset - 1000) / 100, waveform)

    def set_output(self, on: bool) -> None:
        outputs = self._outputs()  # one register switches both channels
        outputs[self.channel - 1] = int(on)
        self._set(_OUTPUTS, *outputs)

    def is_on(self) -> bool:
        return bool(self._outputs()[self.channel - 1])

    def cut_output(self) -> None:
        self.link.write(f":w{_OUTPUTS}=0,0.\r")

    def _own(self, register: int) -> int:
        return register + self.channel - 1

    def _outputs(self) -> list[int]:
        return self._get(_OUTPUTS, "[01],[01]")

    def _set(self, register: int, *values: int) -> None:
        self.link.ask(f":w{register:02}={','.join(map(str, values))}.\r", lambda reply: reply.index(":ok"))

    def _get(self, register: int, form: str = r"\d+") -> list[int]:
        def parse(reply: str) -> list[int]:
            if not (match := re.fullmatch(rf":r{register:02}=({form})\.?", reply)):
                raise ValueError(reply)
            return [int(value) for value in match[1].split(",")]

        return self.link.ask(f":r{register:02}=0.\r", parse)
