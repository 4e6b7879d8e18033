"""Numbers with units. A plain number is in the unit that its key names; text may name another."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator

_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*(\D*)", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    factors: Mapping[str, str]
    """The factor of each spelling. Letter case counts only in a leading m or M."""
    advice: str

    def parse(self, value: object) -> object:
        if isinstance(value, bool):
            raise ValueError(f"{str(value).lower()} is not a number. {self.advice}")
        if not isinstance(value, str):
            return value
        match = _QUANTITY.fullmatch(value.strip().replace("−", "-"))
        spelling = match[2].replace("\N{GREEK SMALL LETTER MU}", "µ") if match else "?"
        spelling = spelling[:1] + spelling[1:].lower() if spelling[:1] == "M" else spelling.lower()
        if not match or spelling not in self.factors:
            raise ValueError(f'"{value[:40]}" cannot be used here. {self.advice}')
        return float(Decimal(match[1]) * Decimal(self.factors[spelling]))


FREQUENCY = Unit(
    {"": "1", "hz": "1", "k": "1e3", "khz": "1e3", "M": "1e6", "Mhz": "1e6"},
    'Write a number of Hz, or text such as "75 kHz" or "1.5 MHz".',
)
AMPLITUDE = Unit(
    {"": "1", "vpp": "1", "mvpp": "1e-3"},
    'Write a number of volts peak to peak, or text such as "10 Vpp" or "500 mVpp". '
    "A sine of 1 V peak is 2 Vpp, and one of 1 V RMS is 2.83 Vpp.",
)
VOLTAGE = Unit({"": "1", "v": "1", "mv": "1e-3"}, 'Write a number of volts, or text such as "50 mV".')
DURATION = Unit(
    {"": "1", "s": "1", "sec": "1", "ms": "1e-3", "us": "1e-6", "µs": "1e-6", "min": "60", "h": "3600"},
    'Write a number of seconds, or text such as "500 ms" or "2 min".',
)
_PLAIN = Unit({"": "1"}, "Write a plain number.")

Hertz = Annotated[float, BeforeValidator(FREQUENCY.parse)]
VoltsPeakToPeak = Annotated[float, BeforeValidator(AMPLITUDE.parse)]
Volts = Annotated[float, BeforeValidator(VOLTAGE.parse)]
Seconds = Annotated[float, BeforeValidator(DURATION.parse)]
Number = Annotated[float, BeforeValidator(_PLAIN.parse)]
Count = Annotated[int, BeforeValidator(_PLAIN.parse)]


def in_hertz(frequency_hz: float) -> str:
    """As an operator would say it: 75 kHz."""
    factor, unit = (1e6, "MHz") if frequency_hz >= 1e6 else (1e3, "kHz") if frequency_hz >= 1e3 else (1, "Hz")
    return f"{frequency_hz / factor:.6g} {unit}"


def in_time(duration_s: float) -> str:
    if duration_s < 120:
        return f"{duration_s:.4g} s"
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes} min {seconds} s" if minutes < 120 else f"{minutes // 60} h {minutes % 60} min"
