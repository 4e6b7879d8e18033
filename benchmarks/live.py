"""A run at full speed: 640 × 480 frames of 20 cells, from a camera's process, recorded and measured live.

    python benchmarks/live.py --fps 500 --seconds 60

It needs a quiet machine, and 9.3 GB in the temporary folder. The camera replays 2 s in which every cell
makes whole turns, so the clip repeats with no seam. A short run first leaves the analysis compiled.
The delay runs from when a frame was due to when the run hears that it is analysed, which is five times
a second. Memory is the resident size summed over all processes, so what they share counts several times.
Exits 1 if a frame is lost, the delay in the second half is over 1 s, memory passes 1 GB or its peak rises
in the second half by more than the results take, or under 90% of the rates are within 1%.
"""

import argparse
import dataclasses
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import tifffile

from odepbench.app.api import Protocol, RunAnalysis, Sweep
from odepbench.app.bench.file import BenchFile
from odepbench.app.runs.experiment import Experiment
from odepbench.protocols.protocol import ProtocolFile
from odepbench.sim.clips import Clip, make_clip

LOOP_S, STEP_S = 2, 5
RESULT_BYTES = 48  # for each cell and frame
NOISE_MB = 20  # of the allocator
BENCH = "[generator]\ndriver = 'sim'\n[camera]\ndriver = 'replay'\nclip = 'loop.tif'\nfps = {}\n"


class Sample(NamedTuple):
    time_s: float
    delay_s: float
    memory_mb: float
    cpu_s: float


def write_loop(path: Path, fps: float) -> Clip:
    cells = tuple(
        dataclasses.replace(cell, rpm=60 / LOOP_S * (3 + index % 6), drift_px_per_s=0, diffusion_px2_per_s=0)
        for index, cell in enumerate(make_clip("crowd").recipe.cells)
    )
    clip = make_clip("crowd", cells=cells, fps=fps, frames=round(LOOP_S * fps))
    tifffile.imwrite(path, clip.frames(), shape=(clip.recipe.frames, 480, 640), dtype="uint8")
    return clip


def usage() -> tuple[float, float]:
    """Megabytes and CPU seconds of this process and its children."""
    memory, cpu_s = 0, 0.0
    for process in (psutil.Process(), *psutil.Process().children()):
        with suppress(psutil.Error):
            memory, cpu_s = memory + process.memory_info().rss, cpu_s + sum(process.cpu_times()[:2])
    return memory / 1e6, cpu_s


def run(bench: Path, out: Path, seconds: float) -> tuple[RunAnalysis, list[Sample]]:
    steps = max(round(seconds / STEP_S), 1)
    sweep = Sweep(frequencies_hz=(1e5,) * steps, amplitude_vpp=10, dwell_s=seconds / steps, settle_s=0)
    experiment = Experiment(ProtocolFile.of(Protocol(steps=(sweep,))), BenchFile.read(bench), out)
    samples = []
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(experiment.run, print)
        while not running.done():
            time.sleep(0.5)
            session, live = experiment.session, experiment.live
            if (
                session
                and live
                and (frame := session.capture.latest)
                and (length_s := session.journal.length_s)
            ):
                delay_s = session.now() - frame.time_s + length_s - (live.state.time_s or 0)
                sample = Sample(length_s, delay_s, *usage())
                samples += [sample] * session.journal.is_open
        return running.result(), samples


def count_right(clip: Clip, analysis: RunAnalysis) -> int:
    rows = analysis.spectrum
    return sum(
        len(np.unique(rows["step"][near & (abs(rows["rpm"] - cell.rpm) <= 0.01 * cell.rpm)]))
        for cell in clip.cells
        for near in [np.hypot(rows["x_px"] - cell.x_px, rows["y_px"] - cell.y_px) < cell.radius_px]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fps", type=float, default=500)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        clip = write_loop(folder / "loop.tif", options.fps)
        (folder / "bench.toml").write_text(BENCH.format(options.fps))
        run(folder / "bench.toml", folder / "first", 1)
        analysis, samples = run(folder / "bench.toml", folder / "run", options.seconds)

    facts, late = analysis.settings["input"], samples[len(samples) // 2 :]
    span_s, delay_s = late[-1].time_s - late[0].time_s, max(sample.delay_s for sample in late)
    peak_mb = max(sample.memory_mb for sample in samples)
    growth_mb = peak_mb - max(sample.memory_mb for sample in samples[: -len(late)])
    results_mb = RESULT_BYTES * len(clip.cells) * options.fps * span_s / 1e6
    right, rates = count_right(clip, analysis), len(clip.cells) * facts["steps"]
    print(
        f"{facts['frames']} frames recorded and analysed, {facts['lost_frames']} lost\n"
        f"Delay: at most {max(each.delay_s for each in samples):.2f} s; {delay_s:.2f} s in the second half\n"
        f"CPU: {(late[-1].cpu_s - late[0].cpu_s) / span_s:.2f} of {psutil.cpu_count()} cores\n"
        f"Memory: at most {peak_mb:.0f} MB; {growth_mb:+.0f} MB in the second half, whose results take "
        f"{results_mb:.0f} MB\n{right} of {rates} rates within 1%"
    )
    flat = peak_mb < 1000 and growth_mb <= results_mb + NOISE_MB
    return int(facts["lost_frames"] > 0 or delay_s > 1 or not flat or right < 0.9 * rates)


if __name__ == "__main__":
    sys.exit(main())
