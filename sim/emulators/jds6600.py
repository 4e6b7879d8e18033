"""A JDS6600: numbered registers, and `:ok` whether or not a value took."""

import re

from .instrument import Instrument

_SHAPES = {0: "sine", 1: "square", 3: "triangle", 6: "dc"}
_SWEEP_MODE = 6


class Jds6600(Instrument):
    is_serial = True
    line_end = "\r\n"

    def __init__(self) -> None:
        super().__init__(":r00=60.")

    def respond(self, command: str) -> str | None:
        if not (match := re.fullmatch(r":([rw])(\d\d)=(\d+(?:,\d+)*)\.", command)):
            return None
        register = int(match[2])
        if match[1] == "r":
            return f":r{match[2]}={self._registers().get(register, 0)}."
        self._write(register, [int(value) for value in match[3].split(",")])
        return ":ok"

    def _registers(self) -> dict[int, int | str]:
        first, second = self.channels.values()
        registers = {0: 60, 1: 1234567890, 20: f"{first.on:d},{second.on:d}"}
        registers[33] = _SWEEP_MODE << 4 if first.modes else 0
        for number, channel in self.channels.items():
            registers[20 + number] = next(
                code for code, shape in _SHAPES.items() if shape == channel.waveform
            )
            registers[22 + number] = f"{channel.frequency_hz * 100:.0f},0"
            registers[24 + number] = round(channel.amplitude_vpp * 1000)
            registers[26 + number] = round(1000 + channel.offset_v * 100)
            registers[28 + number] = round(channel.duty_percent * 10)
        return registers

    def _write(self, register: int, values: list[int]) -> None:
        channel = self.channels[2 - register % 2]
        match register, values:
            case 20, [first, second]:
                self.channels[1].on, self.channels[2].on = bool(first), bool(second)
            case 21 | 22, [code]:
                channel.waveform = _SHAPES.get(code, channel.waveform)
            case 23 | 24, [count, 0 | 1 | 2]:
                self.set_frequency(channel, count / 100)
            case 25 | 26, [amplitude_mv]:
                self.set_amplitude(channel, amplitude_mv / 1000)
            case 27 | 28, [count]:
                self.set_offset(channel, (count - 1000) / 100)
            case 29 | 30, [count]:
                channel.duty_percent = channel.ramp_symmetry_percent = count / 10
            case 33, [mode]:
                channel.modes = frozenset({"SWE"} if mode == _SWEEP_MODE else ())
