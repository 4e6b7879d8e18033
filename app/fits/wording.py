"""The fits' quantities as they are shown to people."""

import math
from typing import NamedTuple

from ..wording import rate_with_interval


class Shown(NamedTuple):
    name: str
    unit: str = ""
    divisor: float = 1

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def number(self, value: float, ci95: float = math.nan) -> str:
        value, ci95 = value / self.divisor, ci95 / self.divisor
        if math.isfinite(value) and abs(value) >= 1e4 and not ci95 > 0:
            return f"{value:.0f}"
        return rate_with_interval(value, ci95)


_SHOWN = {
    "peak_hz": Shown("Peak frequency", "kHz", 1e3),
    "peak_rpm": Shown("Peak rate", "rpm"),
    "width_decades": Shown("Width", "decades"),
    "voltage_exponent": Shown("Voltage exponent"),
    "crossover_hz": Shown("Crossover", "kHz", 1e3),
    "membrane_mf_per_m2": Shown("Capacitance", "mF/m²"),
    "membrane_s_per_m2": Shown("Conductance", "S/m²"),
    "radius_um": Shown("Radius", "µm"),
    "frequency_hz": Shown("Frequency", "kHz", 1e3),
    "rpm": Shown("Rate", "rpm"),
    "amplitude_vpp": Shown("Amplitude", "Vpp"),
    "medium_s_per_m": Shown("Medium", "mS/m", 1e-3),
    "toward_light_um_per_s": Shown("Toward the light", "µm/s"),
    "toward_light_px_per_s": Shown("Toward the light", "px/s"),
}
_UNITS = {"_mf_per_m2": "mF/m²", "_s_per_m2": "S/m²", "_s_per_m": "S/m", "_nm": "nm", "": ""}


def shown(column: str) -> Shown:
    suffix = next(suffix for suffix in _UNITS if column.endswith(suffix))
    return _SHOWN.get(column) or Shown(
        column.removesuffix(suffix).replace("_", " ").capitalize(), _UNITS[suffix]
    )


def accuracy_sentence(validation: dict) -> str:
    low, high = validation["accuracy_interval"]
    return (
        f"Cross-validated accuracy, with {validation['held_out']} held out: {validation['accuracy']:.0%} of "
        f"{sum(map(sum, validation['confusion']))} cells (95% interval {low:.0%} to {high:.0%}). "
        f"Always naming the commonest kind would score {validation['chance']:.0%}."
    )
