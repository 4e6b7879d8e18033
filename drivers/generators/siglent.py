"""Siglent. Its raw socket is port 5025. Replies are lists of keys and values, and it clips in silence."""

import re
from collections.abc import Mapping
from typing import ClassVar

from ..generator import Waveform
from .dialect import Dialect, Reading, number, switch

_MODES = {"MDWV": "modulation", "SWWV": "sweep", "BTWV": "burst"}
_SYMMETRY_KEYS = {"SQUARE": "DUTY", "RAMP": "SYM"}


class Siglent(Dialect):
    models = "Siglent SDG1000X, SDG2000X"
    identity_pattern = r"Siglent[^,]*,\s*SDG[12]\d\d\dX"
    waveforms: ClassVar[Mapping[Waveform, str]] = {"sine": "SINE", "square": "SQUARE", "triangle": "RAMP"}

    def prepare(self) -> None:
        self._write("OUTP LOAD,HZ")
        for mode in self._active_modes():
            self._write(f"{mode} STATE,OFF")

    def unprepared(self) -> list[str]:
        faults = [f"{_MODES[mode]} is on" for mode in self._active_modes()]
        load = self.link.ask(f"C{self.channel}:OUTP?", _load)
        return faults if load is None else [*faults, f"it is set for a load of {load:g} ohm"]

    def set_waveform(self, waveform: Waveform) -> None:
        self._write(f"BSWV WVTP,{self.waveforms[waveform]}")
        if key := _SYMMETRY_KEYS.get(self.waveforms[waveform]):
            self._write(f"BSWV {key},50")

    def set_frequency(self, frequency_hz: float) -> None:
        self._write(f"BSWV FRQ,{frequency_hz:.6f}")

    def set_amplitude(self, amplitude_vpp: float) -> None:
        self._write(f"BSWV AMP,{amplitude_vpp:.4f}")

    def set_offset(self, offset_v: float) -> None:
        self._write(f"BSWV OFST,{offset_v:.4f}")

    def read(self) -> Reading:
        return self.link.ask(f"C{self.channel}:BSWV?", self._reading)

    def set_output(self, on: bool) -> None:
        self._write(f"OUTP {'ON' if on else 'OFF'}")

    def is_on(self) -> bool:
        return self.link.ask(f"C{self.channel}:OUTP?", lambda reply: switch(_fields(reply)[0]))

    def _write(self, command: str) -> None:
        self.link.write(f"C{self.channel}:{command}")

    def _active_modes(self) -> list[str]:
        def is_active(reply: str) -> bool:
            return switch(_value(reply, "STATE"))

        return [mode for mode in _MODES if self.link.ask(f"C{self.channel}:{mode}?", is_active)]

    def _reading(self, reply: str) -> Reading:
        def quantity(key: str, unit: str = "") -> float:
            return number(_value(reply, key).removesuffix(unit))

        shape = _value(reply, "WVTP")
        symmetry = quantity(_SYMMETRY_KEYS[shape]) if shape in _SYMMETRY_KEYS else 50
        waveform = self.name_waveform(shape, symmetry)
        return Reading(quantity("FRQ", "HZ"), quantity("AMP", "V"), quantity("OFST", "V"), waveform)


def _fields(reply: str) -> list[str]:
    """Those of `C1:OUTP ON,LOAD,HZ`. The header can be switched off."""
    return [field.strip() for field in re.sub(r"^C\d:\w+ ", "", reply.upper()).split(",")]


def _value(reply: str, key: str) -> str:
    fields = _fields(reply)
    return fields[fields.index(key) + 1]


def _load(reply: str) -> float | None:
    load = _value(reply, "LOAD")
    return None if load == "HZ" else number(load)
