"""What a family of generators must be able to say. The order and the checks are in `instrument.py`."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from ..generator import Waveform
from .link import Link


class Reading(NamedTuple):
    frequency_hz: float
    amplitude_vpp: float
    offset_v: float
    waveform: str
    """A Waveform, or a description of whatever else the instrument is making."""


class Dialect(ABC):
    """One channel of one family. Setters only send; they neither check nor clip."""

    models: ClassVar[str]
    """For the operator."""
    identity_question: ClassVar[str] = "*IDN?"
    identity_pattern: ClassVar[str]
    """A regular expression that finds this family in the answer, in any letter case."""
    waveforms: ClassVar[Mapping[Waveform, str]]
    """The instrument's word for each waveform that it has."""
    frequency_step_hz: ClassVar[float] = 1e-6
    offset_step_v: ClassVar[float] = 0.001

    def __init__(self, link: Link, identity: str, channel: int) -> None:
        self.link = link
        self.identity = identity
        self.channel = channel

    @classmethod
    def recognises(cls, identity: str) -> bool:
        return bool(re.search(cls.identity_pattern, identity, re.IGNORECASE))

    def describe(self) -> str:
        return self.identity

    def channel_count(self) -> int:
        return 2

    @abstractmethod
    def prepare(self) -> None:
        """Set up a plain, steady signal in Vpp for a high-impedance load. The output is off."""

    @abstractmethod
    def unprepared(self) -> list[str]:
        """Read back what `prepare` sets, and name whatever differs."""

    @abstractmethod
    def set_waveform(self, waveform: Waveform) -> None:
        """Make it symmetric too: a lopsided square wave has a DC part."""

    @abstractmethod
    def set_frequency(self, frequency_hz: float) -> None: ...

    @abstractmethod
    def set_amplitude(self, amplitude_vpp: float) -> None: ...

    @abstractmethod
    def set_offset(self, offset_v: float) -> None: ...

    @abstractmethod
    def read(self) -> Reading: ...

    @abstractmethod
    def set_output(self, on: bool) -> None: ...

    @abstractmethod
    def is_on(self) -> bool: ...

    def cut_output(self) -> None:
        """Send the command for off without waiting for any reply."""
        self.set_output(False)

    def complaint(self) -> str:
        """The instrument's own word on why it did not take a setting, if it has one."""
        return ""

    def name_waveform(self, word: str, symmetry_percent: float = 50) -> str:
        name = next((name for name, known in self.waveforms.items() if known == word), f"waveform {word}")
        return name if symmetry_percent == 50 else f"{name} with a symmetry of {symmetry_percent:g}%"


def number(text: str) -> float:
    value = float(text)
    if math.isnan(value):
        raise ValueError(text)
    return value


def switch(text: str) -> bool:
    return {"1": True, "ON": True, "0": False, "OFF": False}[text.upper()]
