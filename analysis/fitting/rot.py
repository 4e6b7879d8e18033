"""A shell model's fit to rotation in a field that really rotates: rate ∝ Im K."""

from dataclasses import replace

import numpy as np

from ..dielectric import clausius_mossotti
from .lobe import judge_lobe, measure_lobe, unfit_for_a_lobe
from .regression import Parameter, Regression, best_match
from .results import CellFit, Floats, Points
from .shells import CAPACITANCE_RANGE, ShellModel


def fit_rot(points: Points, radius_um: float, medium_s_per_m: float, shells: ShellModel) -> CellFit:
    """Gives the membrane's values, and the peak, height and width of the lobe that the membrane makes.

    The field's strength and sense are not needed. Rates that all have one sign are taken as sizes.
    """
    if refusal := unfit_for_a_lobe(points):
        return refusal
    medium, squares = shells.medium(medium_s_per_m), points.relative_amplitudes**2
    signed = points.value.min() < 0 < points.value.max()

    def lag(trial: Floats, frequency_hz: Floats) -> Floats:
        return clausius_mossotti(shells.particle(trial, radius_um), medium, frequency_hz).imag.astype(float)

    def shape(trial: Floats, frequency_hz: Floats) -> Floats:
        return lag(trial, frequency_hz) if signed else np.abs(lag(trial, frequency_hz))

    starts = [shells.parameters(each) for each in np.geomspace(*CAPACITANCE_RANGE, 41)]
    candidates = np.array([shape(np.array(start)[:, 0], points.frequency_hz) for start in starts])
    index, scale = best_match(candidates, points.value / squares)
    log_scale = np.log(max(abs(scale), 0.1 * np.abs(points.value).max()))

    def rates(trial: Floats, frequency_hz: Floats) -> Floats:
        return np.copysign(np.exp(trial[-1]), scale) * shape(trial, frequency_hz)

    parameters = [*starts[index], Parameter(log_scale, log_scale - 5, log_scale + 5)]
    regression = Regression(
        lambda trial: rates(trial, points.frequency_hz) * squares, parameters, points.value, points.ci95
    )
    strays = regression.find_strays()
    solution = regression.solve(~strays)
    lobe = solution.derive(lambda trial: measure_lobe(lambda hz: np.exp(trial[-1]) * lag(trial, hz)))
    fit = judge_lobe(points, strays, lobe, solution.misfit)
    if not fit.values:  # with no peak, a stronger field looks just like a larger capacitance
        return fit
    fit = replace(fit, notes=fit.notes + solution.notes)
    return replace(shells.add_values(fit, solution), curve=lambda hz: rates(solution.best, hz))
