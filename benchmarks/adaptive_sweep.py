"""The adaptive sweep against a fixed one: the error of the peak that `odep fit` finds, and the bench time.

    python benchmarks/adaptive_sweep.py --seeds 20

Each seed draws a medium, which moves the peaks, and a monocyte and a T lymphocyte; all sweeps get the same
ones. The rates come from the recorded frames. A peak that the fit refuses counts as an infinite error.
Exits 1 unless the adaptive sweep's median error is at most the fixed one's, in at most half its time.
"""

import sys

import numpy as np
from loop_rig import Rig, over_seeds, points_by_cell, rate, true_cells

from odepbench.analysis.fitting.peak import fit_peak
from odepbench.drivers.generator import Drive
from odepbench.protocols.loop.steps import AdaptiveSweep
from odepbench.protocols.steps import Sweep
from odepbench.protocols.values import Range
from odepbench.sim.chip import Scene
from odepbench.sim.chip.electrics import respond

GRID = Range(start=20e3, stop=1e6, points=12, spacing="log")
SWEEPS = {
    "fixed, 12 points of 2 s": Sweep(frequencies_hz=GRID, amplitude_vpp=10, dwell_s=2),
    "fixed, 12 points of 0.75 s": Sweep(frequencies_hz=GRID, amplitude_vpp=10, dwell_s=0.75),
    "adaptive": AdaptiveSweep(lowest_hz=20e3, highest_hz=1e6, amplitude_vpp=10, max_dwell_s=2),
}


def true_peaks_hz(scene: Scene) -> np.ndarray:
    cells, frequencies_hz = true_cells(scene), np.geomspace(40e3, 500e3, 100)
    rates = np.abs([respond(scene, cells, Drive(each, 10)).turns_per_s for each in frequencies_hz]).T
    tops = [slice(top - 1, top + 2) for top in rates.argmax(axis=1)]
    parabolas = np.array(
        [np.polyfit(np.log(frequencies_hz[top]), each[top], 2) for each, top in zip(rates, tops, strict=True)]
    )
    return np.exp(-parabolas[:, 1] / parabolas[:, 0] / 2)


def trial(seed: int) -> list[list[float]]:
    medium_s_per_m = np.random.default_rng(seed).uniform(0.02, 0.045)
    tilts_deg = ((0,), (0,), (90,), (45,))[seed % 4]
    scene = Scene(
        seed=seed,
        cells=2,
        tilts_deg=tilts_deg,
        size_px=(192, 96),
        projector_size_px=(64, 48),
        fps=60,
        medium_s_per_m=medium_s_per_m,
    )
    peaks_hz, rows = true_peaks_hz(scene), []
    for sweep in SWEEPS.values():
        rig = Rig(scene)
        fits = [
            fit_peak(points).values.get("peak_hz")
            for points in points_by_cell(rig, rig.measure([sweep]), rate)
        ]
        errors = [
            abs(fit.value / true - 1) if fit else np.inf for fit, true in zip(fits, peaks_hz, strict=True)
        ]
        rows.append([rig.clock.now(), *errors])
    return rows


if __name__ == "__main__":
    results = over_seeds(trial, __doc__).swapaxes(0, 1)
    times_s, errors = results[:, :, 0].mean(axis=1), results[:, :, 1:].reshape(len(SWEEPS), -1)
    print(f"{'':28}{'time, s':>8}{'median':>8}{'90%':>8}  refused")
    for name, time_s, each in zip(SWEEPS, times_s, errors, strict=True):
        median, most = np.quantile(each, [0.5, 0.9], method="higher")
        print(f"{name:28}{time_s:8.1f}{median:8.2%}{most:8.2%}  {np.isinf(each).sum()} of {len(each)}")
    sys.exit(int(np.median(errors[-1]) > np.median(errors[0]) or times_s[-1] > times_s[0] / 2))
