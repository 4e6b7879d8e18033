"""Predicted frames' PSNR, against holding a frame and against OpenCV's DIS flow.

    python benchmarks/prediction.py CLIP... [--frames 60] [--draws 2]

Frames are kept at random gaps of 1 to 4. Forward, every frame after the third kept one is predicted from
the kept ones before it; between, every frame left out is rebuilt. The figure is the mean of the frames'
luma PSNRs. DIS has its medium preset at full resolution, and warps with Lanczos. Exits 0 if the default
is above every peer on every clip.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from odepbench.analysis.motion.levels import Levels
from odepbench.analysis.motion.warping import fetch
from odepbench.app.api import Prediction
from odepbench.storage.footage import open_footage

Frames = list[np.ndarray]
HIGHEST_DB = 60  # a repeated frame would otherwise count without limit


def ours(kept: Frames, times: np.ndarray, wanted: list[int], **settings: object) -> Prediction:
    return Prediction(kept, wanted, times=times, threads=1, **settings)


def held(kept: Frames, times: np.ndarray, wanted: list[int]) -> Frames:
    return [kept[last] for last in np.searchsorted(times, wanted) - 1]


def by_dis(kept: Frames, times: np.ndarray, wanted: list[int], forward: bool) -> Iterator[np.ndarray]:
    @cache
    def flow(start: int, end: int) -> np.ndarray:
        search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
        search.setFinestScale(0)
        return search.calc(kept[start], kept[end], None)

    warp = partial(fetch, interpolation=cv2.INTER_LANCZOS4)
    for moment, last in zip(wanted, np.searchsorted(times, wanted) - 1, strict=True):
        if forward:
            yield warp(
                kept[last], flow(last, last - 1), (moment - times[last]) / (times[last] - times[last - 1])
            )
        else:
            share = (moment - times[last]) / (times[last + 1] - times[last])
            first = warp(kept[last], flow(last, last + 1), -share)
            yield cv2.addWeighted(
                first, 1 - share, warp(kept[last + 1], flow(last + 1, last), share - 1), share, 0
            )


def methods(forward: bool) -> dict[str, Callable]:
    return {
        "default": partial(ours, forward=forward),
        "held": held,
        "DIS": partial(by_dis, forward=forward),
        "published": partial(ours, forward=forward, method="published"),
    }


def compare(frames: Frames, forward: bool, seeds: range) -> bool:
    psnrs_db, spent_s = {name: [] for name in methods(forward)}, dict.fromkeys(methods(forward), 0.0)
    for seed in seeds:
        times = np.cumsum([0, *np.random.default_rng(seed).integers(1, 5, len(frames))])
        times = times[times < len(frames)]
        wanted = (
            list(range(times[2] + 1, times[-1] + 1)) if forward else sorted({*range(times[-1])} - {*times})
        )
        for name, method in methods(forward).items():
            started_s = time.process_time()
            made = list(method([frames[moment] for moment in times], times, wanted))
            spent_s[name] += time.process_time() - started_s
            psnrs_db[name] += [
                min(cv2.PSNR(frames[n], image), HIGHEST_DB) for n, image in zip(wanted, made, strict=True)
            ]
    means_db = {name: np.mean(each) for name, each in psnrs_db.items()}
    figures = (
        f"{name} {db:.2f} dB {1000 * spent_s[name] / len(psnrs_db[name]):.0f} ms"
        for name, db in means_db.items()
    )
    print(f"  {'forward' if forward else 'between'}:", ", ".join(figures), flush=True)
    return means_db["default"] > max(means_db["held"], means_db["DIS"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="+", type=Path, metavar="CLIP")
    parser.add_argument("--frames", type=int, default=60, help="the most to take from each clip")
    parser.add_argument("--draws", type=int, default=2, help="of the gaps")
    parser.add_argument("--seed", type=int, default=100, help="of the first draw")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)

    is_met = True
    for path in arguments.clips:
        images = [frame.image for frame in islice(open_footage(path).frames(timed=False), arguments.frames)]
        frames = list(map(Levels.of(images[0]).grey, images))
        print(path.name)
        for forward in (True, False):
            is_met &= compare(frames, forward, range(arguments.seed, arguments.seed + arguments.draws))
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
