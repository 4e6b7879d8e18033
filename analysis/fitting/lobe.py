"""A spectrum's peak, height and width, and whether the points can fix them."""

from collections.abc import Callable, Sequence

import numpy as np

from .results import CellFit, Estimate, Floats, Mask, Points

LEAST_FREQUENCIES = 4
LOOSEST = 0.5
"""A value whose interval is wider than this share of it is not given."""

# As shares of the way from the peak to half height: the rate falls about 10% and 1% over these.
_LEAST_REACH, _LEAST_MARGIN = 0.35, 0.1
_POOR_MISFIT = 0.1
_LOG_HZ = np.log(10) * np.linspace(-3, 13, 801)


def measure_lobe(curve: Callable[[Floats], Floats]) -> Floats:
    """The logarithms of the top's frequency, its height, and its full width at half height in decades."""
    heights = curve(np.exp(_LOG_HZ))
    top = 1 + int(np.argmax(heights[1:-1]))
    before, at, after = heights[top - 1 : top + 2]
    shift = np.clip((after - before) / (2 * max(2 * at - before - after, 1e-300)), -1, 1)
    height = max(at + shift * (after - before) / 4, 1e-300)

    def steps_to_half(side: Floats) -> float:
        if not len(below := np.flatnonzero(side[1:] < height / 2)):
            return len(side)
        return below[0] + (side[below[0]] - height / 2) / max(side[below[0]] - side[below[0] + 1], 1e-300)

    step = _LOG_HZ[1] - _LOG_HZ[0]
    width_decades = (steps_to_half(heights[top:]) + steps_to_half(heights[top::-1])) * step / np.log(10)
    return np.array([_LOG_HZ[top] + shift * step, np.log(height), np.log(max(width_decades, 1e-3))])


def judge_lobe(points: Points, strays: Mask, lobe: Sequence[Estimate], misfit: float) -> CellFit:
    """`lobe` holds the estimates of what `measure_lobe` gives."""
    log_hz, (log_peak, log_height, log_width) = np.log(points.frequency_hz[~strays]), lobe
    reach = np.log(10) * np.exp(log_width.value) / 2
    notes, left_out = stray_notes(points.frequency_hz[strays]), tuple(np.flatnonzero(strays).tolist())
    if reason := _why_no_peak(log_hz, log_peak, log_height, reach):
        return CellFit(reasons=(reason,), notes=notes, strays=left_out)
    values, reasons = {"peak_hz": log_peak.exp(), "peak_rpm": log_height.exp()}, ()
    if log_width.ci95 < LOOSEST:
        values["width_decades"] = log_width.exp()
        if log_peak.value - reach < log_hz.min() or log_peak.value + reach > log_hz.max():
            notes += ("the width is extrapolated: the rate does not fall to half on both sides",)
    else:
        reasons = ("the points do not fix the width: sweep further on both sides",)
    if misfit > _POOR_MISFIT:
        notes += (f"the model fits poorly: it misses by {misfit:.0%} of the peak rate",)
    return CellFit(values, reasons, notes, strays=left_out)


def _why_no_peak(log_hz: Floats, log_peak: Estimate, log_height: Estimate, reach: float) -> str:
    flat = np.abs(log_hz - log_peak.value).max() < _LEAST_REACH * reach
    margin = min(max(log_peak.ci95, _LEAST_MARGIN * reach), LOOSEST)
    if not flat and (log_peak.ci95 < LOOSEST or not log_hz.min() < log_peak.value < log_hz.max()):
        if log_peak.value + margin > log_hz.max():
            return "no peak inside the range swept: the rate does not fall at its top; sweep higher"
        if log_peak.value - margin < log_hz.min():
            return "no peak inside the range swept: the rate does not fall at its bottom; sweep lower"
    if flat or not (log_peak.ci95 < LOOSEST and log_height.ci95 < LOOSEST):
        return "the rates show no clear peak above their scatter: sweep wider, or dwell longer"
    if len(np.unique(log_hz[np.abs(log_hz - log_peak.value) < 1.5 * reach])) < 3:
        return "the peak is narrower than the steps of the sweep: add frequencies near it"
    return ""


def stray_notes(frequencies_hz: Floats) -> tuple[str, ...]:
    if not len(frequencies_hz):
        return ()
    listed = ", ".join(f"{hz / 1e3:.5g}" for hz in np.sort(frequencies_hz)[:5])
    count = "a stray point" if len(frequencies_hz) == 1 else f"{len(frequencies_hz)} stray points"
    return (f"{count} left out, at {listed}{', …' if len(frequencies_hz) > 5 else ''} kHz",)


def unfit_for_a_lobe(points: Points) -> CellFit | None:
    """The refusal that needs no fit, if there is one."""
    if points.frequency_count < LEAST_FREQUENCIES:
        return CellFit.of_too_few(points.frequency_count, LEAST_FREQUENCIES, "frequencies with a rate")
    turning = np.abs(points.value) > np.nan_to_num(points.ci95)
    if points.where(turning).frequency_count < 3:
        return CellFit(reasons=("it turns at fewer than 3 of the frequencies",))
    return None
