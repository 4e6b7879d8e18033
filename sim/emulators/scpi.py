"""The part of SCPI that generators share. Headers may be long or short, as on the instruments."""

import math
import re
from typing import ClassVar

from .instrument import Channel, Instrument

_SHAPES = {"SIN": "sine", "SQU": "square", "RAMP": "triangle", "DC": "dc"}
_OPTIONAL_NODES = {"SOUR", "SHAP", "FIX", "CW", "LEV", "IMM", "AMPL", "STAT"}
_SINE_VPP_PER_UNIT = {"VPP": 1.0, "VRMS": 2 * math.sqrt(2)}


class ScpiInstrument(Instrument):
    load_headers: ClassVar[tuple[str, ...]]
    mode_headers: tuple[str, ...]
    takes_channel_numbers = True
    has_duty_cycle = True
    off_and_on = ("0", "1")
    number_format = "+.13E"
    no_error = '+0,"No error"'

    def __init__(self, identity: str, channel_count: int = 2) -> None:
        super().__init__(identity, channel_count)
        self.errors: list[str] = []
        self.misunderstood: list[str] = []

    def respond(self, command: str) -> str | None:
        header, _, value = command.upper().lstrip(":").partition(" ")
        is_query = header.endswith("?")
        digits = re.findall(r"\d", header)
        nodes = [_short(node) for node in re.sub(r"[\d?]", "", header).split(":")]
        path = ":".join(node for node in nodes if node not in _OPTIONAL_NODES)
        try:
            if digits and not self.takes_channel_numbers:
                raise KeyError(header)
            channel = self.channels[int(digits[0]) if digits else 1]
            return self.query(channel, path) if is_query else self.set(channel, path, value.strip())
        except (KeyError, ValueError):
            self.errors.append('-113,"Undefined header"')
            self.misunderstood.append(command)
            return None

    def on_clip(self) -> None:
        self.errors.append('-222,"Data out of range"')

    def query(self, channel: Channel, path: str) -> str:
        if path == "SYST:ERR":
            return self.errors.pop(0) if self.errors else self.no_error
        numbers = {
            "FREQ": channel.frequency_hz,
            "VOLT": channel.amplitude_vpp * channel.shown_per_volt / _SINE_VPP_PER_UNIT[channel.unit],
            "VOLT:OFFS": channel.offset_v * channel.shown_per_volt,
            "FUNC:RAMP:SYMM": channel.ramp_symmetry_percent,
            **({"FUNC:SQU:DCYC": channel.duty_percent} if self.has_duty_cycle else {}),
            **dict.fromkeys(self.load_headers, min(channel.load_ohm, 9.9e37)),
        }
        return {
            "*IDN": self.identity,
            "OUTP": self.off_and_on[channel.on],
            "FUNC": next(word for word, shape in _SHAPES.items() if shape == channel.waveform),
            "VOLT:UNIT": channel.unit,
            **{mode: self.off_and_on[mode in channel.modes] for mode in self.mode_headers},
            **{header: format(number, self.number_format) for header, number in numbers.items()},
        }[path]

    def set(self, channel: Channel, path: str, value: str) -> None:
        match path:
            case "*CLS":
                self.errors.clear()
            case "OUTP":
                channel.on = _is_on(value)
            case "FUNC":
                channel.waveform = _SHAPES[_short(value)]
            case "FREQ":
                self.set_frequency(channel, float(value))
            case "VOLT":
                shown_vpp = float(f"{float(value):.4g}") * _SINE_VPP_PER_UNIT[channel.unit]
                self.set_amplitude(channel, shown_vpp / channel.shown_per_volt)
            case "VOLT:OFFS":
                self.set_offset(channel, float(value) / channel.shown_per_volt)
            case "VOLT:UNIT" if value in _SINE_VPP_PER_UNIT:
                channel.unit = value
            case "FUNC:SQU:DCYC" if self.has_duty_cycle:
                channel.duty_percent = float(value)
            case "FUNC:RAMP:SYMM":
                channel.ramp_symmetry_percent = float(value)
            case _ if path in self.load_headers:
                channel.load_ohm = float(value)
            case _ if path in self.mode_headers:
                channel.modes = channel.modes | {path} if _is_on(value) else channel.modes - {path}
            case _:
                raise KeyError(path)


def _short(word: str) -> str:
    """SCPI's rule: four letters, or three if the fourth is a vowel."""
    return word if len(word) <= 4 else word[: 3 if word[3] in "AEIOU" else 4]


def _is_on(value: str) -> bool:
    return {"ON": True, "1": True, "OFF": False, "0": False}[value]
