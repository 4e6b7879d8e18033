"""Sorting 10 cells of two kinds with 60 ms of projector delay, from calibration to the last trip.

    python benchmarks/sorting.py --seeds 20

The kinds are learnt from recorded sweeps of other cells. Each seed then calibrates its own turned, mirrored
and keystoned projector. A cell is right if it truly ends in its kind's half of the view.
Exits 1 unless 90% are.
"""

import functools
import sys
from dataclasses import replace

import numpy as np
from loop_rig import Rig, over_seeds, points_by_cell, rate, true_cells

from odepbench.analysis.fitting.kinds import Classifier
from odepbench.analysis.fitting.learning import Example, learn
from odepbench.protocols.calibration.routine import measure_projection
from odepbench.protocols.loop.steps import Sort
from odepbench.protocols.steps import Sweep
from odepbench.sim.chip import Scene

SCENE = Scene(
    cells=10,
    fps=30,
    um_per_px=0.33,
    projector_size_px=(400, 300),
    projector_turn_deg=4,
    projector_mirrored=True,
    projector_keystone=(0.03, -0.03),
    projector_delay_s=0.06,
)
SORT = Sort(file="", left="monocyte", right="T lymphocyte", carry_frequency_hz=20e3, carry_amplitude_vpp=10)


@functools.cache
def classifier() -> Classifier:
    sweep, examples = Sweep(frequencies_hz=(50e3, 100e3, 200e3, 400e3), amplitude_vpp=10, dwell_s=2), []
    for seed in (10_000, 10_001):
        rig = Rig(scene := replace(SCENE, seed=seed))
        steps = rig.measure([sweep])
        radii = points_by_cell(
            rig, steps, lambda step, at: (step.tracks[at].radius_px * SCENE.um_per_px, np.nan)
        )
        for cell, points, radius_um in zip(
            true_cells(scene), points_by_cell(rig, steps, rate), radii, strict=True
        ):
            examples.append(Example(cell.kind, points, np.median(radius_um.value), str(seed)))
    return learn(examples).classifier


def trial(seed: int) -> tuple[int, int, float]:
    rig = Rig(replace(SCENE, seed=seed))
    with rig.session as session:
        found = measure_projection(session)
        session.bench = replace(
            session.bench, projector_to_camera=found.to_camera, projector_delay_s=found.delay_s
        )
        began_s = session.now()
        reports = rig.run([SORT], classifier()).pilot.reports
    before, after = (
        sum((cell.x_px < SCENE.size_px[0] / 2) == (cell.kind == SORT.left) for cell in cells)
        for _, cells in (rig.truths[0], rig.truths[-1])
    )
    print(f"seed {seed}: {after} right in {session.now() - began_s:.0f} s.", *reports, flush=True)
    return before, after, session.now() - began_s


if __name__ == "__main__":
    before, after, took_s = over_seeds(trial, __doc__).T
    share = after.mean() / SCENE.cells
    print(f"On the right side: {share:.1%}, from {before.mean() / SCENE.cells:.1%}")
    print(f"Worst seed: {after.min():.0f} of {SCENE.cells}")
    print(f"Bench time, s: median {np.median(took_s):.0f}, longest {took_s.max():.0f}")
    sys.exit(int(share < 0.9))
