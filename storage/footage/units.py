"""Lengths and times, in the units that microscopes' files spell in many ways."""

import math

_UM_PER_UNIT = {"nm": 1e-3, "um": 1.0, "micron": 1.0, "micrometer": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}
_S_PER_UNIT = {
    **{"ns": 1e-9, "us": 1e-6, "usec": 1e-6, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3},
    **{"s": 1.0, "sec": 1.0, "second": 1.0, "min": 60.0, "minute": 60.0, "h": 3600.0, "hr": 3600.0},
}


def to_um(length: object, unit: object) -> float | None:
    """None unless the length is a number above 0 in a known unit."""
    return _positive(_convert(length, unit, _UM_PER_UNIT))


def to_seconds(time: object, unit: object) -> float:
    """NaN unless the time is a number in a known unit."""
    return _convert(time, unit, _S_PER_UNIT)


def rate_from_interval(interval: object, unit: object) -> float | None:
    interval_s = _positive(to_seconds(interval, unit))
    return 1 / interval_s if interval_s else None


def _positive(value: float) -> float | None:
    return value if 0 < value < math.inf else None


def _convert(value: object, unit: object, factors: dict[str, float]) -> float:
    name = str(unit).strip().lower()
    for micro in ("\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}", "\\u00b5"):  # the last is ImageJ's escape
        name = name.replace(micro, "u")
    try:
        return float(str(value)) * (factors.get(name) or factors[name.removesuffix("s")])
    except (KeyError, ValueError):
        return math.nan
