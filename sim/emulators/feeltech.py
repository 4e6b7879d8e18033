"""A FeelTech FY6900, with either kind of firmware. It answers every line, if only with an empty one."""

import re

from .instrument import Channel, Instrument

_SHAPES = {0: "sine", 1: "square", 6: "dc", 7: "triangle"}


class FeelTech(Instrument):
    is_serial = True

    def __init__(self, takes_microhertz: bool = False) -> None:
        super().__init__("FY6900-60M")
        self._hz_per_unit = 1e-6 if takes_microhertz else 1.0

    def respond(self, command: str) -> str:
        if command == "UMO":
            return self.identity
        if match := re.fullmatch(r"R([MF])([WFAODN])", command):
            return self._read(self.channels["MF".index(match[1]) + 1], match[2])
        if match := re.fullmatch(r"W([MF])([WFAODN])(-?\d+\.?\d*)", command):
            self._write(self.channels["MF".index(match[1]) + 1], match[2], float(match[3]))
        return ""

    def _read(self, channel: Channel, setting: str) -> str:
        return {
            "W": str(next(code for code, shape in _SHAPES.items() if shape == channel.waveform)),
            "F": f"{channel.frequency_hz:015.6f}",
            "A": f"{channel.amplitude_vpp * 10_000:.0f}",
            "O": str(round(channel.offset_v * 1000) % 2**32),
            "D": f"{channel.duty_percent * 1000:.0f}",
            "N": "255" if channel.on else "0",
        }[setting]

    def _write(self, channel: Channel, setting: str, value: float) -> None:
        match setting:
            case "W":
                channel.waveform = _SHAPES.get(int(value), channel.waveform)
            case "F":
                self.set_frequency(channel, value * self._hz_per_unit)
            case "A":
                self.set_amplitude(channel, value)
            case "O":
                self.set_offset(channel, value)
            case "D":
                channel.duty_percent = value
            case "N":
                channel.on = bool(value)
