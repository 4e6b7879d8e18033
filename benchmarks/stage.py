"""How well a run takes the stage's motion out of the cells' speeds, and what that costs.

    python benchmarks/stage.py [--seeds 10] [--fps 100] [--drift 5] [--shake 1] [--size 480 360]

Each seed is a simulated chip with 8 cells and a spot of light, measured in three steps of 2 s, on a stage
that drifts (px/s) and shakes (px RMS) at a frequency of its own. The cost is the CPU time spent on the
stage, beside that spent on the cells in the same frames.
"""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from odepbench.analysis.analyzer import Analyzer
from odepbench.analysis.motion.stage_watch import Glances, StageWatch
from odepbench.analysis.motion.vibration import vibration_of
from odepbench.drivers.clock import VirtualClock
from odepbench.drivers.generator import Drive
from odepbench.drivers.patterns import Spot
from odepbench.protocols.measuring import GLANCES_PER_S
from odepbench.protocols.surroundings import Light, light_edges, speeds_px_per_s
from odepbench.sim.chip import Scene, SimulatedBench

STEPS, STEP_S = 3, 2
cpu_s = Counter()


@contextmanager
def timed(name: str) -> Iterator[None]:
    started_s = time.process_time()
    yield
    cpu_s[name] += time.process_time() - started_s


def measure(scene: Scene) -> tuple[list, list]:
    """The stage's paths; and for each cell and step its speed in truth, to the camera and to the chip."""
    bench, shapes = SimulatedBench(VirtualClock(), scene), (Spot(x_px=400, y_px=300, radius_px=60),)
    lights = [Light(0, shapes, scene.projector_size_px, bench.projector_to_camera)]
    bench.projector.show(shapes)
    bench.generator.apply(Drive(1e5, 10))
    bench.camera.start()
    paths, speeds = [], []
    with Analyzer() as analyzer:
        for step in range(STEPS):
            glances, watch, places_px = Glances(GLANCES_PER_S, STEPS * scene.seed + step), StageWatch(), {}
            for _ in range(round(STEP_S * scene.fps)):
                image, _, time_s, *_ = bench.camera.read(1)
                places_px[time_s] = np.array([(cell.x_px, cell.y_px) for cell in bench.truth()])
                with timed("cells"):
                    analyzer.add(image, time_s)
                with timed("stage"):
                    if glances.takes(time_s):
                        watch.add(image, time_s, partial(light_edges, lights, time_s))
            with timed("cells"):
                tracks = analyzer.cut()
            if not (path := watch.path(scene.fps)):
                continue
            paths.append(path)
            for track in tracks:
                seen_px = np.array([places_px[time_s] for time_s in track.times_s])
                nearest = np.hypot(*(seen_px[0] - (track.x_px[0], track.y_px[0])).T).argmin()
                x_px, y_px = (seen_px[:, nearest] - [*map(scene.stage_px, track.times_s)]).T
                speeds.append(
                    speeds_px_per_s([replace(track, x_px=x_px, y_px=y_px), track, path.on_chip(track)])
                )
    return paths, speeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--fps", type=float, default=100)
    parser.add_argument("--drift", type=float, default=5)
    parser.add_argument("--shake", type=float, default=1)
    parser.add_argument("--size", type=int, nargs=2, default=(480, 360))
    options = parser.parse_args()
    scene = Scene(fps=options.fps, size_px=tuple(options.size), stage_shake_px=options.shake)
    measure(replace(scene, fps=10))  # loads the compiled code
    cpu_s.clear()

    speeds, followed = [], 0
    print("seed  true Hz  found Hz  vibration px  drift px/s")
    for seed in range(options.seeds):
        rng = np.random.default_rng(seed)
        heading, hz = rng.uniform(0, 2 * np.pi), rng.uniform(3, 0.45 * options.fps)
        drift = options.drift * np.cos(heading), options.drift * np.sin(heading)
        paths, more = measure(replace(scene, seed=seed, stage_drift_px_per_s=drift, stage_shake_hz=hz))
        speeds, followed = speeds + more, followed + len(paths)
        if found := vibration_of(paths):
            found_hz = found.vibration_hz or np.nan
            print(f"{seed:4}{hz:9.1f}{found_hz:10.1f}{found.vibration_px:14.2f}{found.drift_px_per_s:12.2f}")
    print(f"The chip was followed in {followed} of {STEPS * options.seeds} steps")
    true, *ours = np.transpose(speeds)
    print(f"The cells' median speed is {np.median(true):.2f} px/s")
    for name, found in zip(("camera", "chip"), ours, strict=True):
        median, high = np.percentile(np.abs(found - true), [50, 95])
        print(
            f"Relative to the {name}, its error is {median:.2f} px/s (median), {high:.2f} (95th percentile)"
        )
    share = cpu_s["stage"] / (options.seeds * STEPS * STEP_S)
    print(f"The stage takes {share:.1%} of a core: {cpu_s['stage'] / cpu_s['cells']:.0%} of the cells' time")


if __name__ == "__main__":
    main()
