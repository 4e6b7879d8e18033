"""What the SCPI generators of Keysight, Rigol and Tektronix have in common."""

import re
from collections.abc import Mapping
from typing import ClassVar

from ..generator import Waveform
from .dialect import Dialect, Reading, number, switch

_INFINITY = 1e30  # SCPI writes it as 9.9E+37


class Scpi(Dialect):
    """Never uses APPLy, which may switch the output on."""

    waveforms: ClassVar[Mapping[Waveform, str]] = {"sine": "SIN", "square": "SQU", "triangle": "RAMP"}
    symmetries: ClassVar[Mapping[str, str]] = {"SQU": "FUNC:SQU:DCYC", "RAMP": "FUNC:RAMP:SYMM"}
    load_header: ClassVar[str]

    @property
    def source(self) -> str:
        return f":SOUR{self.channel}:"

    @property
    def output(self) -> str:
        return f":OUTP{self.channel}"

    def modes(self) -> tuple[str, ...]:
        """The subsystems whose STATe must be off for a steady signal."""
        return ("AM", "FM", "PM", "FSK", "BURS")

    def prepare(self) -> None:
        self.link.write(f"{self.output}:{self.load_header} INF")
        self.link.write(f"{self.source}VOLT:UNIT VPP")
        for mode in self._active_modes():
            self.link.write(f"{self.source}{mode}:STAT OFF")
        self.link.write("*CLS")

    def unprepared(self) -> list[str]:
        faults = [f"{mode} is on" for mode in self._active_modes()]
        if (load := self.link.ask(f"{self.output}:{self.load_header}?", number)) < _INFINITY:
            faults.append(f"it is set for a load of {load:g} ohm")
        if (unit := self.link.ask(f"{self.source}VOLT:UNIT?", word)) != "VPP":
            faults.append(f"its amplitude is in {unit}")
        return faults

    def set_waveform(self, waveform: Waveform) -> None:
        self.link.write(f"{self.source}FUNC {self.waveforms[waveform]}")
        if header := self.symmetries.get(self.waveforms[waveform]):
            self.link.write(f"{self.source}{header} 50")

    def set_frequency(self, frequency_hz: float) -> None:
        self.link.write(f"{self.source}FREQ {frequency_hz:.6f}")

    def set_amplitude(self, amplitude_vpp: float) -> None:
        self.link.write(f"{self.source}VOLT {amplitude_vpp:.4f}")

    def set_offset(self, offset_v: float) -> None:
        self.link.write(f"{self.source}VOLT:OFFS {offset_v:.4f}")

    def read(self) -> Reading:
        shape = self.link.ask(f"{self.source}FUNC?", word)
        symmetry = self._number(self.symmetries[shape]) if shape in self.symmetries else 50
        waveform = self.name_waveform(shape, symmetry)
        return Reading(self._number("FREQ"), self._number("VOLT"), self._number("VOLT:OFFS"), waveform)

    def set_output(self, on: bool) -> None:
        self.link.write(f"{self.output} {'ON' if on else 'OFF'}")

    def is_on(self) -> bool:
        return self.link.ask(f"{self.output}?", switch)

    def complaint(self) -> str:
        error = self.link.ask(":SYST:ERR?", str)
        return "" if re.match(r"[+-]?0\b", error) else error

    def _number(self, header: str) -> float:
        return self.link.ask(f"{self.source}{header}?", number)

    def _active_modes(self) -> list[str]:
        return [mode for mode in self.modes() if self.link.ask(f"{self.source}{mode}:STAT?", switch)]


def word(text: str) -> str:
    if not re.fullmatch(r'"?[A-Za-z]\w*"?', text, re.ASCII):
        raise ValueError(text)
    return text.strip('"').upper()
