"""Crossover frequency and membrane capacitance from the `crossover` step, from the frames to the fit.

    python benchmarks/crossover.py --seeds 20

Each seed has a monocyte and a T lymphocyte, and 60 ms of projector delay. The capacitance uses the radius
as measured in the frames. A value that the fit refuses counts as an infinite error. Exits 1 unless the
capacitance's median error is under 5%.
"""

import sys

import numpy as np
from loop_rig import Rig, over_seeds, points_by_cell, true_cells
from scipy.constants import epsilon_0

from odepbench.analysis.dielectric import Material, crossovers_hz
from odepbench.analysis.fitting.crossover import find_crossover, fit_membrane
from odepbench.analysis.fitting.shells import CAPACITANCE, ShellModel
from odepbench.protocols.loop.steps import Crossover
from odepbench.protocols.values import Range
from odepbench.sim.chip import Scene

STEP = Crossover(frequencies_hz=Range(start=40e3, stop=400e3, points=8, spacing="log"), amplitude_vpp=10)


def trial(seed: int) -> list[tuple[float, float]]:
    scene = Scene(
        seed=seed, cells=2, size_px=(320, 200), projector_size_px=(240, 150), fps=30, projector_delay_s=0.06
    )
    rig, errors = Rig(scene), []
    steps = rig.measure([STEP])
    speeds = points_by_cell(
        rig, steps, lambda step, at: (step.toward_light_px_per_s[at], step.toward_light_ci95[at])
    )
    radii = points_by_cell(rig, steps, lambda step, at: (step.tracks[at].radius_px * scene.um_per_px, np.nan))
    for cell, points, radius_um in zip(true_cells(scene), speeds, radii, strict=True):
        if not (found := find_crossover(points).values.get("crossover_hz")):
            errors.append((np.inf, np.inf))
            continue
        fit = fit_membrane(*found, scene.medium_s_per_m, np.median(radius_um.value), ShellModel())
        shell, capacitance = cell.particle.shells[0], fit.values.get(CAPACITANCE)
        true_mf_per_m2 = 1e3 * epsilon_0 * shell.material.relative_permittivity / shell.thickness_m
        true_hz = crossovers_hz(cell.particle, Material(78, scene.medium_s_per_m))[0]
        errors.append(
            (found.value / true_hz - 1, capacitance.value / true_mf_per_m2 - 1 if capacitance else np.inf)
        )
    return errors


if __name__ == "__main__":
    errors = over_seeds(trial, __doc__).reshape(-1, 2).T
    print(f"{'error':14}{'bias':>8}{'median':>8}{'90%':>8}  refused")
    for name, each in zip(("crossover", "capacitance"), errors, strict=True):
        median, most = np.quantile(np.abs(each), [0.5, 0.9], method="higher")
        print(
            f"{name:14}{np.median(each):+8.1%}{median:8.1%}{most:8.1%}  {np.isinf(each).sum()} of {len(each)}"
        )
    sys.exit(int(np.median(np.abs(errors[1])) >= 0.05))
