"""The analysis's peak memory on a clip, and on one ten times as long.

    python benchmarks/memory.py [--frames 800]

Each goes from an uncompressed TIFF to the written tables in a process of its own, whose peak resident
size is read from /proc: so Linux only. The long clip takes 3 MB of temporary disk for each of --frames.
Exits 0 if both peaks are under 600 MB, the growth is no more than the results need, and nine in ten
rates are right.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from crowd import count_right, write_crowd

TARGET_MB = 600
# A row of tracks.csv is seven 8-byte numbers. It is held as it grows, as a track and as a table.
RESULT_BYTES_A_ROW = 3 * 7 * 8
ALLOCATOR_SLACK_MB = 10
STATUS = Path("/proc/self/status")

JOB = f"""
import pathlib, sys
from odepbench.app.api import analyze
analyze(sys.argv[1], fps=float(sys.argv[2]), threads=1).save(sys.argv[3])
print(pathlib.Path("{STATUS.as_posix()}").read_text().split("VmHWM:")[1].split()[0])
"""


def measure(frames: int) -> tuple[float, int, int]:
    """The peak in MB, the number of cells, and how many of their rates are right."""
    with tempfile.TemporaryDirectory() as folder:
        path, results = Path(folder, "crowd.tif"), Path(folder, "results")
        clip = write_crowd(path, frames)
        command = [sys.executable, "-c", JOB, path, str(clip.recipe.fps), results]
        peak_kib = int(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        return 1024 * peak_kib / 1e6, len(clip.cells), count_right(clip, results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--frames", type=int, default=800, help="of the shorter clip; enough to fill the buffers"
    )
    frames = parser.parse_args().frames
    if not STATUS.exists():
        parser.error("this benchmark reads /proc, which only Linux has")

    measure(100)  # fills numba's cache, or else the compiler's memory would hide any growth
    peaks_mb, is_right = [], True
    for length in (frames, 10 * frames):
        peak_mb, cells, right = measure(length)
        print(f"{length:7} frames: peak {peak_mb:.0f} MB; {right} of {cells} rates within 1%", flush=True)
        peaks_mb.append(peak_mb)
        is_right &= right >= 0.9 * cells
    growth_mb, rows = peaks_mb[1] - peaks_mb[0], 9 * frames * cells
    allowed_mb = RESULT_BYTES_A_ROW * rows / 1e6 + ALLOCATOR_SLACK_MB
    print(f"It grew by {growth_mb:.0f} MB, or {1e6 * growth_mb / rows:.0f} bytes for each cell and frame")
    print(f"The targets are a peak under {TARGET_MB} MB, and growth under {allowed_mb:.0f} MB")
    return int(max(peaks_mb) >= TARGET_MB or growth_mb > allowed_mb or not is_right)


if __name__ == "__main__":
    sys.exit(main())
