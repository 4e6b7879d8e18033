"""What the report says in words: each table's conditions, and a paragraph on the methods."""

from collections.abc import Collection, Sequence

import numpy as np

from ...analysis.fitting.shells import CONDUCTANCE, USUAL
from ..fits.options import Options
from ..fits.series import Series
from ..fits.sources import Source
from ..fits.wording import shown

_SHELLS = {
    "single": "a single-shell model",
    "wall": "a model of a wall around a membrane",
    "nucleus": "a double-shell model of a cell with a nucleus",
}
_PEAK = (
    "Each cell's rate of rotation was fitted against the logarithm of frequency with bell-shaped curves "
    "(symmetric and, where the points allowed, skewed), which were averaged by their Akaike weights. The "
    "width is the full width at half height."
)
_MODELS = {
    "rot": "Each cell's rate of rotation was fitted as a free factor times the imaginary part of the "
    "Clausius-Mossotti factor of {}.",
    "crossover": "The membrane's values were fitted to the frequencies at which the real part of the "
    "Clausius-Mossotti factor of {} is zero.",
}
_EXPONENT = "The exponent n of rate ∝ amplitudeⁿ was fitted to rates at equal frequencies."
_REGRESSION = (
    "Fits were by least squares, with each point weighted by its stated error, if any, plus a scatter "
    "estimated from the residuals. Up to a fifth of a cell's points could be set aside as outliers, by "
    "their studentised residuals at the 1% level. Values are given with 95% intervals, and withheld where "
    "the points could not fix them."
)
_GROUPS = (
    "Groups were compared by t-tests (Welch's, or paired for the same cells), with each cell as a "
    "replicate and Holm's correction over all the tests."
)
_KINDS = (
    "Kinds were told apart by linear discriminant analysis (scikit-learn, with Ledoit-Wolf shrinkage) of "
    "the logarithms of the rates and, where known, the radius, and the accuracy was cross-validated."
)


def conditions(source: Source, series: Sequence[Series]) -> dict[str, str]:
    about, found = (
        source.about,
        {
            "File": source.path.name if source.path else "",
            "Cells": str(len({(s.group, s.cell) for s in series})),
        },
    )
    found["Groups"] = "; ".join(dict.fromkeys(filter(None, (each.population for each in series))))
    for name in ("frequency_hz", "amplitude_vpp", "medium_s_per_m", "radius_um"):
        values, quantity = np.concatenate([each.column(name) for each in series]), shown(name)
        if len(values := values[values > 0]):
            ends = dict.fromkeys(quantity.number(float(end)) for end in (values.min(), values.max()))
            found[quantity.name] = f"{' to '.join(ends)} {quantity.unit}"
    found["Waveform"] = ", ".join(
        sorted({str(text) for each in series for text in each.rows.get("waveform", ()) if text})
    )
    found["Recorded (UTC)"] = str(about.get("utc", ""))[:19].replace("T", " ")
    found["Scale"] = f"{about['um_per_px']:g} µm/px" if about.get("um_per_px") else ""
    found |= {
        str(part).capitalize(): str(identity) for part, identity in about.get("instruments", {}).items()
    }
    found |= {f"Sample: {key}": str(text) for key, text in about.get("sample", {}).items()}
    found["Stage"] = source.stage
    found["Notes"] = str(about.get("notes", ""))
    return {name: text for name, text in found.items() if text}


def methods(options: Options, quantities: Collection[str], version: str, compared: bool, learnt: bool) -> str:
    """It tells only of what was done."""
    sentences = [f"The data were analysed with odepbench {version}."]
    if options.model != "rot" and "peak_hz" in quantities:
        sentences.append(_PEAK)
    if options.model != "peak":
        sentences += [_MODELS[options.model].format(_SHELLS[options.shells]), _assumptions(options)]
    optional = {
        _EXPONENT: "voltage_exponent" in quantities,
        _REGRESSION: True,
        _GROUPS: compared,
        _KINDS: learnt,
    }
    return " ".join([*sentences, *(sentence for sentence, holds in optional.items() if holds)])


def _assumptions(options: Options) -> str:
    model, usual = options.shell_model, USUAL[options.shells]

    def named(name: str, value: float) -> str:
        return f"{shown(name).name.lower()} {value:g} {shown(name).unit}".strip()

    priors = [
        f"{named(name, usual[name].value)} within a factor of {usual[name].factor:g}"
        for name in model.free
        if name in usual
    ]
    if CONDUCTANCE in model.free:
        widened = ", or 5 times that where the media differed" if options.model == "crossover" else ""
        priors.insert(0, f"membrane conductance under {model.conductance_range:g} S/m²{widened}")
    held = {"medium_permittivity": model.medium(0).relative_permittivity, **options.fixed}
    return (
        (f"Other values were fitted under priors (95%): {'; '.join(priors)}. " if priors else "")
        + f"Held fixed were: {'; '.join(named(*pair) for pair in held.items())}. "
        "The radius and the medium's conductivity were taken as exact."
    )
