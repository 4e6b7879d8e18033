"""The state of an emulated generator, whatever language it speaks."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace


@dataclass
class Channel:
    """It starts as a careless last user might have left it. Voltages are those on a high impedance."""

    on: bool = False
    waveform: str = "square"
    frequency_hz: float = 1000.0
    amplitude_vpp: float = 2.0
    offset_v: float = 0.5
    duty_percent: float = 30.0
    ramp_symmetry_percent: float = 100.0
    load_ohm: float = 50.0
    unit: str = "VRMS"
    modes: frozenset[str] = field(default_factory=frozenset)
    """The modulations, sweeps and bursts that are on, by the instrument's own words."""

    @property
    def shown_per_volt(self) -> float:
        """The instrument shows what would be left over its load, behind its own 50 ohm."""
        return 1.0 if math.isinf(self.load_ohm) else self.load_ohm / (self.load_ohm + 50)


class Instrument(ABC):
    """Values beyond its range are clipped. Lower a `max_` to make it clip sooner."""

    is_serial = False
    line_end = "\n"

    def __init__(self, identity: str, channel_count: int = 2) -> None:
        self.identity = identity
        self.channels = {number: Channel() for number in range(1, channel_count + 1)}
        self.max_amplitude_vpp = 20.0
        self.max_frequency_hz = 20e6
        self.commands: list[str] = []
        self.emitted: list[Channel] = []
        """Every signal that has been on an output, however briefly."""
        self._last_seen: dict[int, Channel] = {}

    def handle(self, command: str) -> str | None:
        """Carry out one line, and return the reply if there is one."""
        self.commands.append(command)
        reply = self.respond(command)
        for number, channel in self.channels.items():
            if channel != self._last_seen.get(number):
                self._last_seen[number] = replace(channel)
                if channel.on:
                    self.emitted.append(replace(channel))
        return reply

    @abstractmethod
    def respond(self, command: str) -> str | None: ...

    def set_frequency(self, channel: Channel, frequency_hz: float) -> None:
        channel.frequency_hz = self._clip(frequency_hz, 1e-6, self.max_frequency_hz)

    def set_amplitude(self, channel: Channel, amplitude_vpp: float) -> None:
        room_vpp = min(self.max_amplitude_vpp, 20 - 2 * abs(channel.offset_v))
        channel.amplitude_vpp = self._clip(amplitude_vpp, 0.002, room_vpp)

    def set_offset(self, channel: Channel, offset_v: float) -> None:
        room_v = 10 - channel.amplitude_vpp / 2
        channel.offset_v = self._clip(offset_v, -room_v, room_v)

    def on_clip(self) -> None:  # noqa: B027
        """Most say nothing."""

    def _clip(self, value: float, lowest: float, highest: float) -> float:
        if not lowest <= value <= highest:
            self.on_clip()
        return min(max(value, lowest), highest)
