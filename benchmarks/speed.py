"""The analysis's time for each cell and frame, against OpenCV's ECC in the same run.

    python benchmarks/speed.py [--frames 1000] [--repeats 3]

Ours goes on one thread from an uncompressed TIFF to the written tables: it reads, finds, tracks and
measures. ECC is only asked for each cell's turn and shift from one frame to the next. It is handed
blocks already in memory, cut at the true centres, and starts from its last answer.

Times are CPU time, the best of the repeats, with start-up left out. Exits 0 if ours is at least 4 times
as fast, and nine in ten of its rates are right.
"""

import argparse
import contextlib
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from itertools import islice, pairwise
from pathlib import Path

import cv2
import numpy as np
from crowd import count_right, write_crowd

from odepbench.app.api import analyze
from odepbench.sim.clips import Clip
from odepbench.storage.footage import open_footage

TARGET_RATIO = 4
ECC_FRAMES = 200
BLOCK_MARGIN_PX = 4
# From a warm start, three iterations give about the same rates as the default 50, and much sooner.
ECC_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 3, 1e-3)


def blocks_of_each_cell(clip: Clip) -> list[list[np.ndarray]]:
    blocks = [[] for _ in clip.cells]
    for index, frame in enumerate(islice(clip.frames(), ECC_FRAMES)):
        for cell, of_cell in zip(clip.cells, blocks, strict=True):
            side = 2 * (round(cell.radius_px) + BLOCK_MARGIN_PX)
            centre = cell.centres_px[index].tolist()
            of_cell.append(cv2.getRectSubPix(frame, (side, side), centre, patchType=cv2.CV_32F))
    return blocks


def follow_by_ecc(blocks: list[list[np.ndarray]]) -> None:
    for of_cell in blocks:
        warp = np.eye(2, 3, dtype=np.float32)
        for before, after in pairwise(of_cell):
            with contextlib.suppress(cv2.error):  # raised when it does not converge
                _, warp = cv2.findTransformECC(before, after, warp, cv2.MOTION_EUCLIDEAN, ECC_CRITERIA)


def best_cpu_s(jobs: list[Callable[[], object]], repeats: int) -> list[float]:
    """The jobs take turns, so that a busy spell on the machine falls on all. A first round warms up."""
    times_s = np.empty((1 + repeats, len(jobs)))
    for repeat, index in np.ndindex(times_s.shape):
        started_s = time.process_time()
        jobs[index]()
        times_s[repeat, index] = time.process_time() - started_s
    return times_s[1:].min(axis=0).tolist()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    cv2.setNumThreads(1)

    with tempfile.TemporaryDirectory() as folder:
        path, results = Path(folder, "crowd.tif"), Path(folder, "results")
        clip = write_crowd(path, options.frames)
        blocks, fps = blocks_of_each_cell(clip), clip.recipe.fps
        ours_s, ecc_s, reading_s = best_cpu_s(
            [
                lambda: analyze(path, fps=fps, threads=1).save(results),
                lambda: follow_by_ecc(blocks),
                lambda: deque(open_footage(path, fps=fps).frames(), maxlen=0),
            ],
            options.repeats,
        )
        right = count_right(clip, results)

    cells = len(clip.cells)
    ours_us, reading_us = (1e6 * each / (cells * options.frames) for each in (ours_s, reading_s))
    ecc_us = 1e6 * ecc_s / (cells * (len(blocks[0]) - 1))
    print(f"{options.frames} frames, {cells} cells; {right} of {cells} rates within 1%")
    print(f"{'':24}{'us a cell and frame':>20}{'frames/s':>10}")
    for name, each_us in [
        ("odep analyze", ours_us),
        ("findTransformECC", ecc_us),
        ("only reading", reading_us),
    ]:
        print(f"{name:24}{each_us:20.1f}{1e6 / (each_us * cells):10.0f}")
    print(f"{ecc_us / ours_us:.1f} times as fast as ECC (the target is {TARGET_RATIO})")
    print(f"{ours_us / reading_us:.1f} times as long as only reading the frames")
    return int(ecc_us < TARGET_RATIO * ours_us or right < 0.9 * cells)


if __name__ == "__main__":
    sys.exit(main())
