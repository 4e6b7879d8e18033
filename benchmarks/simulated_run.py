"""A frequency sweep on the simulated bench, against the simulator's truth and against its own reanalysis.

    python benchmarks/simulated_run.py --seeds 5

By default it is that of `odep demo`. Every true cell counts at every step, found or not. A rate is WRONG
if it misses by more than 3% and by more than three of its intervals, or has the wrong direction; so is
"still", and a rate where there is no cell. Exits 1 unless 90% are within 1%, none is WRONG, and the
reanalysed spectrum.csv is the live one byte for byte.
"""

import argparse
import dataclasses
import math
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from odepbench.app.api import Protocol, Range, ShowPattern, Spot, Sweep, analyze
from odepbench.app.runs.live import LiveAnalysis
from odepbench.drivers.camera import Frame
from odepbench.drivers.clock import VirtualClock
from odepbench.drivers.generator import Limits
from odepbench.protocols.bench import Bench
from odepbench.protocols.plan import make_plan
from odepbench.protocols.protocol import ProtocolFile
from odepbench.protocols.runner import Runner
from odepbench.protocols.session import Session
from odepbench.sim.chip import CellState, Scene, SimulatedBench
from odepbench.storage.tables import Table

TOLERANCE = 0.01


@dataclasses.dataclass
class Witness:
    """The simulated camera, noting the truth of each frame."""

    chip: SimulatedBench
    truth: list[list[CellState]] = dataclasses.field(default_factory=list)

    def read(self, timeout_s: float) -> Frame | None:
        if frame := self.chip.camera.read(timeout_s):
            self.truth.append(self.chip.truth())
        return frame

    def __getattr__(self, name: str) -> object:
        return getattr(self.chip.camera, name)


def record(folder: Path, scene: Scene, sweep: Sweep) -> tuple[Table, list[list[CellState]]]:
    clock = VirtualClock()
    chip = SimulatedBench(clock, scene)
    camera = Witness(chip)
    protocol = Protocol(steps=(ShowPattern(shapes=(Spot(x_px=400, y_px=300, radius_px=60),)), sweep))
    plan = make_plan(ProtocolFile.of(protocol), Limits(), has_projector=True, bench_name="")
    bench = Bench(chip.generator, camera, chip.projector, clock, Limits(), ("camera",))
    with closing(LiveAnalysis()) as live:
        with Session(bench) as session, session.recording(folder, {}, {}):
            live.follow(folder)
            Runner(session, plan, print).run()
        result = live.finish()
    assert result, live.state.failure
    return result.spectrum, camera.truth


def judge(spectrum: Table, truth: list[list[CellState]], fps: float) -> Iterator[tuple[str, float]]:
    """The outcome of each row, and its relative error. Only a cell's longest track can be right."""
    rows = [dict(zip(spectrum, values, strict=True)) for values in zip(*spectrum.values(), strict=True)]
    claimed = set()
    for row in sorted(rows, key=lambda row: row["first_frame"] - row["last_frame"]):
        frames = truth[row["first_frame"] : row["last_frame"] + 1]
        centres_px = np.mean([[(cell.x_px, cell.y_px) for cell in cells] for cells in frames], axis=0)
        offsets_px = np.hypot(*(centres_px - (row["x_px"], row["y_px"])).T)
        path = [cells[offsets_px.argmin()] for cells in frames]
        if row["verdict"] == "unmeasurable":
            continue
        if offsets_px.min() > path[0].radius_px:
            yield "WRONG" if row["verdict"] == "rotating" else "invented", math.nan
            continue
        signed_rpm = 60 * fps * (path[-1].turns - path[0].turns) / (len(path) - 1)
        true_rpm, spin = abs(signed_rpm), signed_rpm * path[0].axis[2]
        miss_rpm = abs(row["rpm"] - true_rpm)
        backward = abs(spin) > true_rpm / 2 and row["direction"] == ("ccw" if spin > 0 else "cw")
        if backward or miss_rpm > 3 * max(TOLERANCE * true_rpm, row["rpm_ci95"]):
            print(f"WRONG: true {true_rpm:.2f} rpm, found", *(f"{key}={row[key]}" for key in list(row)[:11]))
            yield "WRONG", miss_rpm / true_rpm
        elif (claim := (row["step"], offsets_px.argmin())) not in claimed:
            claimed.add(claim)
            yield "right" if miss_rpm <= TOLERANCE * true_rpm else "loose", miss_rpm / true_rpm


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--points", type=int, default=9)
    parser.add_argument("--cells", type=int, default=Scene.cells)
    parser.add_argument("--amplitude-vpp", type=float, default=10)
    parser.add_argument("--dwell-s", type=float, default=2)
    options = parser.parse_args()
    frequencies_hz = Range(start=20e3, stop=1e6, points=options.points, spacing="log")
    sweep = Sweep(
        frequencies_hz=frequencies_hz,
        amplitude_vpp=options.amplitude_vpp,
        dwell_s=options.dwell_s,
        settle_s=0.25,
    )
    judged, same = [], 0
    for seed in range(options.seeds):
        with tempfile.TemporaryDirectory() as scratch:
            live, again = Path(scratch, "live"), Path(scratch, "again")
            scene = Scene(seed=seed, cells=options.cells)
            judged += judge(*record(live, scene, sweep), scene.fps)
            analyze(live, threads=2).save(again)
            same += (live / "spectrum.csv").read_bytes() == (again / "spectrum.csv").read_bytes()
    counts, total = Counter(outcome for outcome, _ in judged), options.seeds * options.points * options.cells
    print(
        f"{counts['right']} of {total} rates within 1% ({counts['right'] / total:.1%}); {counts['loose']} "
        f"loose, {counts['WRONG']} WRONG; median error {np.nanmedian([error for _, error in judged]):.2%}\n"
        f"Reanalysis gives the same spectrum.csv for {same} of {options.seeds} recordings"
    )
    return int(counts["right"] < 0.9 * total or counts["WRONG"] > 0 or same < options.seeds)


if __name__ == "__main__":
    sys.exit(main())
