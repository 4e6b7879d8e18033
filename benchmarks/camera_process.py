"""What it costs to carry 640 × 480 frames from a camera's process, beside a multiprocessing.Queue.

    python benchmarks/camera_process.py --fps 1000 --seconds 10

Both carry the same replayed frames. CPU time is that of both processes. Exits 1 if a frame is lost.
"""

import argparse
import functools
import importlib
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from odepbench.drivers.camera import Camera, Frame
from odepbench.drivers.cameras.process import CameraProcess
from odepbench.drivers.cameras.replay import ReplayCamera
from odepbench.drivers.clock import RealClock


def footage(fps: float) -> Iterator[tuple[np.ndarray, float]]:
    images = np.random.default_rng(0).integers(0, 256, (16, 480, 640), np.uint8)
    return ((images[number % 16], number / fps) for number in range(10**9))


def fill_queue(make: Callable[[], Camera], queue: "multiprocessing.Queue[Frame | None]") -> None:
    camera = make()
    camera.start()
    while True:
        queue.put(camera.read(10))


def measure(
    name: str, read: Callable[[], Frame | None], pid: int, clock: RealClock, count: int
) -> tuple[float, int]:
    """Print a row, and return the CPU seconds a frame and the frames lost."""
    processes = [psutil.Process(), psutil.Process(pid)]
    read()
    before_s = sum(sum(process.cpu_times()[:2]) for process in processes)
    delays_s, lost = [], 0
    for _ in range(count):
        frame = read()
        assert frame is not None
        delays_s.append(clock.now() - frame.time_s)
        lost += frame.lost
    cpu_s = (sum(sum(process.cpu_times()[:2]) for process in processes) - before_s) / count
    median_ms, worst_ms = 1000 * np.percentile(delays_s, [50, 99])
    print(
        f"{name:22} {cpu_s * 1e6:5.0f} us CPU a frame, {lost} of {count} lost, delay {median_ms:.1f} ms "
        f"(99%: {worst_ms:.1f} ms), camera's process {processes[1].memory_info().rss >> 20} MB"
    )
    return cpu_s, lost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fps", type=float, default=1000)
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    count, clock = round(options.fps * options.seconds), RealClock()
    importable = importlib.import_module(Path(__file__).stem)  # a camera's process does not know __main__
    make = functools.partial(ReplayCamera, functools.partial(importable.footage, options.fps), clock)

    with closing(CameraProcess(make)) as camera:
        camera.start()
        ours_s, lost = measure("CameraProcess", lambda: camera.read(10), camera.pid, clock, count)

    context = multiprocessing.get_context("spawn")
    queue = context.Queue(maxsize=1000)
    peer = context.Process(target=fill_queue, args=(make, queue), daemon=True)
    peer.start()
    assert peer.pid is not None
    peer_s, _ = measure("multiprocessing.Queue", queue.get, peer.pid, clock, count)
    peer.kill()
    print(f"The queue takes {peer_s / ours_s:.1f} times the CPU.")
    return int(lost > 0)


if __name__ == "__main__":
    sys.exit(main())
