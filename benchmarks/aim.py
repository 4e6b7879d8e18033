"""How far the light lands from a moving cell when it is 100 ± 30 ms late.

    python benchmarks/aim.py --seeds 20

A ring that travels in a circle pushes the cells about. The loop's own watch finds them in the frames, and
each aim is judged against where the cell truly is once a delay drawn from 70 to 130 ms has passed. The
loop knows only the mean delay. Exits 1 unless, for cells in motion, its error is at most half that of aiming
at the last position seen.
"""

import sys

import numpy as np
from loop_rig import Rig, over_seeds

from odepbench.drivers.generator import Drive
from odepbench.protocols.loop.stage import Circle, Stage
from odepbench.protocols.loop.watch import Watch
from odepbench.sim.chip import Scene

DELAY_S, JITTER_S, DURATION_S = 0.1, 0.03, 4.0
MOVING_UM_PER_S = 5.0


def trial(seed: int) -> list[float]:
    """Counts and summed errors, of the last position and of the forecast: cells in motion, then at rest."""
    rng = np.random.default_rng(seed)
    scene = Scene(
        seed=seed, cells=4, size_px=(320, 240), um_per_px=0.33, projector_size_px=(240, 180), fps=30
    )
    rig, aims = Rig(scene), []
    first_rad, rad_per_s = rng.uniform(0, 2 * np.pi), rng.choice([-1, 1]) * rng.uniform(0.7, 1.6)
    with rig.session as session, session.capture.tapped(8) as frames:
        watch, stage = Watch(frames), Stage(session, scene.size_px)
        session.set_drive(Drive(20e3, 10))
        while session.tick() < DURATION_S + DELAY_S + JITTER_S:
            if watch.look() and watch.time_s < DURATION_S:
                angle = first_rad + rad_per_s * watch.time_s
                ring = Circle((160, 120) + 51 * np.array([np.cos(angle), np.sin(angle)]), 37, 62)
                stage.show([ring])
                watch.lights.append([ring])
                aims += [
                    (watch.time_s, cell.last_px, cell.at(watch.time_s + DELAY_S)) for cell in watch.cells
                ]
    times_s, places_px, sums = [time_s for time_s, _ in rig.truths], rig.places_px(), np.zeros((2, 3))
    for time_s, last_px, forecast_px in aims:
        now_px = places_px[np.searchsorted(times_s, time_s)]
        cell = np.linalg.norm(now_px - last_px, axis=1).argmin()
        delay_s = DELAY_S + rng.uniform(-JITTER_S, JITTER_S)
        true_px = np.array([np.interp(time_s + delay_s, times_s, path) for path in places_px[:, cell].T])
        is_still = np.linalg.norm(true_px - now_px[cell]) * scene.um_per_px < MOVING_UM_PER_S * delay_s
        sums[int(is_still)] += 1, *np.linalg.norm([last_px - true_px, forecast_px - true_px], axis=1)
    return sums.ravel().tolist()


if __name__ == "__main__":
    moving, still = over_seeds(trial, __doc__).sum(axis=0).reshape(2, 3)
    print(f"{'mean error, px':16}{'aims':>7}{'last seen':>11}{'forecast':>10}{'ratio':>7}")
    for name, (aims, last, forecast) in {
        "in motion": moving,
        "at rest": still,
        "all": moving + still,
    }.items():
        print(f"{name:16}{aims:7.0f}{last / aims:11.2f}{forecast / aims:10.2f}{forecast / last:7.2f}")
    sys.exit(int(moving[2] > moving[1] / 2))
