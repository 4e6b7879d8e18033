"""The fits' errors and the coverage of their intervals, on the simulator's cells.

    python benchmarks/fits.py --seeds 200

Each seed draws a cell of a published kind, with every size and dielectric value moved at random, so that
none sits where the fit expects it. A value that the fit refuses counts as missed. Exits 1 unless each row
that has a target meets it: a median error under 3% for the peak, with 88 to 99% of the intervals covering
the truth; and under 5% for the capacitance.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.constants import epsilon_0
from scipy.optimize import minimize_scalar

from odepbench.analysis.dielectric import Material, Particle, Shell, clausius_mossotti, crossovers_hz
from odepbench.analysis.fitting.crossover import find_crossover, fit_membrane
from odepbench.analysis.fitting.peak import fit_peak
from odepbench.analysis.fitting.results import CellFit, Estimate, Points
from odepbench.analysis.fitting.rot import fit_rot
from odepbench.analysis.fitting.shells import CAPACITANCE, ShellModel
from odepbench.drivers.generator import Drive
from odepbench.sim.chip import Scene
from odepbench.sim.chip.cell_kinds import MONOCYTE, RAJI, T_LYMPHOCYTE, YEAST, CellKind
from odepbench.sim.chip.electrics import Response, respond
from odepbench.sim.chip.population import populate

NOISE = 0.03
SCENE = Scene(cells=1)
BLOOD = (MONOCYTE, T_LYMPHOCYTE)
Trial = tuple[Estimate | None, float]


def draw_particle(rng: Generator, kinds: tuple[CellKind, ...]) -> Particle:
    """Permittivities and conductivities vary by 15% (SD), and sizes by 5%."""
    particle, size = kinds[rng.integers(len(kinds))].particle, rng.lognormal(0, 0.05)

    def varied(material: Material) -> Material:
        return Material(*(material * rng.lognormal(0, 0.15, 2)))

    shells = tuple(Shell(size * shell.thickness_m, varied(shell.material)) for shell in particle.shells)
    return Particle(size * particle.radius_m, shells, varied(particle.core))


def capacitance_mf_per_m2(particle: Particle) -> float:
    thickness_m, material = min(particle.shells, key=lambda shell: shell.thickness_m)
    return 1e3 * epsilon_0 * material.relative_permittivity / thickness_m


def on_chip(rng: Generator, particle: Particle) -> Callable[[float], Response]:
    cell = replace(populate(rng, SCENE)[0], particle=particle)
    return lambda frequency_hz: respond(SCENE, [cell], Drive(frequency_hz, 10))


def noisy(rng: Generator, values: np.ndarray, even: bool = False, share: float = NOISE) -> np.ndarray:
    return values + share * (np.abs(values).max() if even else values) * rng.standard_normal(len(values))


def peak(
    rng: Generator, even: bool = False, stray: bool = False, top_hz: float = 2e6, share: float = NOISE
) -> Trial:
    response = on_chip(rng, draw_particle(rng, BLOOD))

    def rpm(frequency_hz: float) -> float:
        return 60 * abs(response(frequency_hz).turns_per_s[0])

    frequencies_hz = np.geomspace(20e3, top_hz, 12)
    rates = noisy(rng, np.array([rpm(hz) for hz in frequencies_hz]), even, share)
    if stray:
        rates[rng.integers(12)] *= rng.choice([0.5, 2])
    true_hz = 10 ** minimize_scalar(lambda log_hz: -rpm(10**log_hz), bounds=(4, 6.5)).x
    return fit_peak(Points.of(frequencies_hz, rates)).values.get("peak_hz"), true_hz


def rot(
    rng: Generator, kinds: tuple[CellKind, ...], shells: str, medium_s_per_m: float, top_hz: float, count: int
) -> Trial:
    particle, frequencies_hz = draw_particle(rng, kinds), np.geomspace(10e3, top_hz, count)
    rates = noisy(rng, -100 * clausius_mossotti(particle, Material(78, medium_s_per_m), frequencies_hz).imag)
    fit = fit_rot(
        Points.of(frequencies_hz, rates), 1e6 * particle.radius_m, medium_s_per_m, ShellModel(shells)
    )
    return _capacitance(fit, particle)


def crossovers(rng: Generator, kinds: tuple[CellKind, ...]) -> Trial:
    particle, media = draw_particle(rng, kinds), np.array([0.02, 0.03, 0.05, 0.08])
    found_hz = noisy(rng, np.array([crossovers_hz(particle, Material(78, each))[0] for each in media]))
    return _capacitance(
        fit_membrane(found_hz, np.nan, media, 1e6 * particle.radius_m, ShellModel()), particle
    )


def speeds(rng: Generator) -> Trial:
    particle, frequencies_hz = draw_particle(rng, BLOOD), np.geomspace(20e3, 1e6, 12)
    response = on_chip(rng, particle)
    pulls = noisy(rng, np.array([response(hz).pull[0] for hz in frequencies_hz]), even=True)
    fit = find_crossover(Points.of(frequencies_hz, pulls))
    if found := fit.values.get("crossover_hz"):
        fit = fit_membrane(*found, SCENE.medium_s_per_m, 1e6 * particle.radius_m, ShellModel())
    return _capacitance(fit, particle)


def _capacitance(fit: CellFit, particle: Particle) -> Trial:
    return fit.values.get(CAPACITANCE), capacitance_mf_per_m2(particle)


# Each row's trial, and its target for the median error.
ROWS: dict[str, tuple[Callable[[Generator], Trial], float | None]] = {
    "peak, noise 3% of each rate": (peak, 0.03),
    "peak, noise 3% of the top rate": (partial(peak, even=True), 0.03),
    "peak, noise 0.2%": (partial(peak, share=0.002), None),
    "peak, one rate halved or doubled": (partial(peak, stray=True), None),
    "peak, above the range swept": (partial(peak, top_hz=60e3), None),
    "rot, 12 points to 3 MHz": (lambda rng: rot(rng, BLOOD, "single", 0.056, 3e6, 12), 0.05),
    "rot, 20 points to 100 MHz": (lambda rng: rot(rng, BLOOD, "single", 0.056, 1e8, 20), 0.05),
    "rot, nucleus, 20 points to 100 MHz": (lambda rng: rot(rng, (RAJI,), "nucleus", 0.056, 1e8, 20), None),
    "rot, wall, 20 points to 100 MHz": (lambda rng: rot(rng, (YEAST,), "wall", 0.01, 1e8, 20), None),
    "crossover, 4 media": (partial(crossovers, kinds=BLOOD), 0.05),
    "crossover, 4 media, Raji": (partial(crossovers, kinds=(RAJI,)), 0.05),
    "crossover, 12 speeds in 1 medium": (speeds, 0.05),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--only", default="", help="the rows whose names hold this")
    options, failed = parser.parse_args(), False
    print(f"{'':36} {'given':>6} {'median error':>13} {'within 5%':>10} {'covered':>8} {'median ±':>9}")
    for name, (trial, target) in ROWS.items():
        if options.only not in name:
            continue
        trials = [trial(np.random.default_rng(seed)) for seed in range(options.seeds)]
        values, intervals = np.array([np.divide(found or (np.inf, 0), truth) for found, truth in trials]).T
        errors, given = np.abs(values - 1), np.isfinite(values)
        covered = np.mean(errors <= intervals)
        missed = target and not (
            np.median(errors) < target and (0.88 <= covered <= 0.99 or "peak" not in name)
        )
        failed |= bool(missed)
        figures = f"{np.median(errors):13.1%} {np.mean(errors < 0.05):10.0%} {covered:8.1%} "
        figures = f"{figures}{np.median(intervals[given]):9.1%}" if given.any() else ""
        print(f"{name:36} {given.mean():6.0%} {figures}{'  MISSED' if missed else ''}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
