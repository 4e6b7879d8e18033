"""Each video command's peak memory on a clip, and on one ten times as long.

    python benchmarks/video_memory.py [--frames 20]

Each runs in a process of its own, whose peak resident size is read from /proc: so Linux only.
Exits 0 if no peak grows by more than 5%. To keep the long clip would take 55 MB more.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from video_scenes import filmed, shake, texture

from odepbench.storage.video_writer import ClipFacts, write_clip

ALLOWED_GROWTH = 0.05
COMMANDS = {
    "flow": ["--out", "flow"],
    "interpolate": ["--factor", "2", "--out", "slow.tif"],
    "stabilize": ["--out", "steady.tif"],
    "quality": [],
}
JOB = """
import atexit, pathlib
from odepbench.app.cli import main
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
main()
"""


def peaks_mb(frames: int) -> dict[str, float]:
    scene, peaks = texture(np.random.default_rng(0), (480, 640)), {}
    with tempfile.TemporaryDirectory() as folder:
        with write_clip(Path(folder, "clip.tif"), ClipFacts(30)) as add:
            for image in filmed(itertools.repeat(scene), shake(0, frames)):
                add(image)
        for name, flags in COMMANDS.items():
            command = [sys.executable, "-c", JOB, "video", name, "clip.tif", *flags]
            printed = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout
            peaks[name] = 1024 * int(printed.split()[-1]) / 1e6
    return peaks


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--frames", type=int, default=20, help="of the shorter clip")
    frames = parser.parse_args().frames
    if not Path("/proc/self/status").exists():
        parser.error("this benchmark reads /proc, which only Linux has")

    peaks_mb(3)  # fills numba's cache, or else the compiler's memory would hide any growth
    short, long = peaks_mb(frames), peaks_mb(10 * frames)
    for name in COMMANDS:
        print(f"{name:12} {short[name]:.0f} MB for {frames} frames, {long[name]:.0f} MB for {10 * frames}")
    return int(any(long[name] > (1 + ALLOWED_GROWTH) * short[name] for name in COMMANDS))


if __name__ == "__main__":
    sys.exit(main())
