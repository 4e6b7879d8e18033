"""FeelTech, also sold as FeelElec. It has no load setting: its voltages are those on a high impedance."""

from collections.abc import Mapping
from typing import ClassVar

from ..generator import Waveform
from .dialect import Dialect, Reading, number

_PROBE_HZ = 1000.0
_EVEN_DUTY = (500, 50_000)  # in tenths or thousandths of a percent, by firmware


class FeelTech(Dialect):
    models = "FeelTech FY6800, FY6900"
    identity_question = "UMO"
    identity_pattern = r"^FY6[89]\d\d"
    # The triangle's number differs by model and channel, and lies next to that of DC: too risky to guess.
    waveforms: ClassVar[Mapping[Waveform, str]] = {"sine": "0", "square": "1"}
    frequency_step_hz = 1.0  # some firmware reads back a wrong fraction of a hertz
    offset_step_v = 0.01

    _takes_microhertz = False

    def describe(self) -> str:
        return f"FeelTech {self.identity}"

    def prepare(self) -> None:
        """Find out whether this firmware takes the frequency in Hz or in µHz."""
        for _ in range(2):
            # Two values, as the one that was there before proves nothing.
            if all(self._takes(frequency_hz) for frequency_hz in (_PROBE_HZ, 2 * _PROBE_HZ)):
                return
            self._takes_microhertz = not self._takes_microhertz

    def unprepared(self) -> list[str]:
        return []

    def set_waveform(self, waveform: Waveform) -> None:
        self._set("W", self.waveforms[waveform].zfill(2))
        if waveform == "square":
            self._set("D", "50.0")

    def set_frequency(self, frequency_hz: float) -> None:
        self._set("F", f"{frequency_hz * 1e6:014.0f}" if self._takes_microhertz else f"{frequency_hz:015.6f}")

    def set_amplitude(self, amplitude_vpp: float) -> None:
        self._set("A", f"{amplitude_vpp:.3f}")

    def set_offset(self, offset_v: float) -> None:
        self._set("O", f"{offset_v:.2f}")

    def read(self) -> Reading:
        waveform = self.name_waveform(f"{self._get('W'):.0f}")
        if waveform == "square" and self._get("D") not in _EVEN_DUTY:
            waveform = "square with an uneven duty cycle"
        offset_mv = (self._get("O") + 2**31) % 2**32 - 2**31  # a negative one comes as unsigned
        return Reading(self._get("F"), self._get("A") / 10_000, offset_mv / 1000, waveform)

    def set_output(self, on: bool) -> None:
        self._set("N", str(int(on)))

    def is_on(self) -> bool:
        return self._get("N") != 0

    def cut_output(self) -> None:
        self.link.write(f"W{self._letter}N0")

    @property
    def _letter(self) -> str:
        return "MF"[self.channel - 1]

    def _set(self, setting: str, value: str) -> None:
        self.link.ask(f"W{self._letter}{setting}{value}", str)  # the reply is an empty line

    def _get(self, setting: str) -> float:
        return self.link.ask(f"R{self._letter}{setting}", number)

    def _takes(self, frequency_hz: float) -> bool:
        self.set_frequency(frequency_hz)
        return abs(self._get("F") - frequency_hz) <= self.frequency_step_hz
