"""The error of `odep calibrate` with a turned, mirrored and keystoned projector, and cells in view.

    python benchmarks/calibration.py --seeds 20

The map is judged against the true one at points all over the lit part of the view. Exits 1 unless every
seed is under 0.5 camera px RMS.
"""

import sys

import numpy as np
from loop_rig import Rig, over_seeds

from odepbench.protocols.calibration.routine import check_projection, measure_projection
from odepbench.protocols.geometry import mapped
from odepbench.sim.chip import Scene


def trial(seed: int) -> tuple[float, float, float]:
    rng = np.random.default_rng(seed)
    scene = Scene(
        seed=seed,
        fps=30,
        projector_turn_deg=rng.uniform(-180, 180),
        projector_mirrored=True,
        projector_keystone=tuple(rng.uniform(0.03, 0.15, 2) * rng.choice([-1, 1], 2)),
        projector_offset_px=tuple(rng.uniform(-30, 30, 2)),
        projector_delay_s=rng.uniform(0.02, 0.15),
    )
    rig = Rig(scene)
    with rig.session:
        found = measure_projection(rig.session)
        took_s = rig.clock.now()
        check_projection(rig.session, found)
    points_px = rng.uniform(0, scene.size_px, (2000, 2))
    projected_px = mapped(np.linalg.inv(rig.chip.projector_to_camera), points_px)
    lit = ((projected_px > 0) & (projected_px < scene.projector_size_px)).all(axis=1)
    errors_px = np.linalg.norm(mapped(np.array(found.to_camera), projected_px) - points_px, axis=1)[lit]
    return np.sqrt(np.mean(errors_px**2)), 1e3 * (found.delay_s - scene.projector_delay_s), took_s


if __name__ == "__main__":
    rms_px, delay_ms, took_s = over_seeds(trial, __doc__).T
    print(f"Map, px RMS: median {np.median(rms_px):.3f}, worst {rms_px.max():.3f} ({len(rms_px)} seeds)")
    print(f"Delay's error, ms: mean {delay_ms.mean():+.1f}, worst {np.abs(delay_ms).max():.1f}")
    print(f"Bench time, s: {took_s.min():.0f} to {took_s.max():.0f}")
    sys.exit(int(rms_px.max() >= 0.5))
