"""Disparity: the blocks' time and PSNR against searches without prediction, and the pixels' errors.

    python benchmarks/disparity.py [LEFT RIGHT TRUTH.npz] [--frames 60] [--square]

It runs on rendered discs that move in depth, and on a 640 × 480 pan across the given still pair. Times are
the least CPU time of several rounds on one thread; ours includes the motion in both views and the first
frame's wide search. All searches have one window: the command's ±96 × ±2 px, on which the targets are
judged; ±96 px along the rows alone; and with --square, ±96 px each way, which takes minutes.
A pixel is off if it is unknown, or wrong by over 2 px.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from stereo_scenes import Pair, floating_discs, pan_across

from odepbench.analysis.motion.blocks import match_blocks
from odepbench.analysis.motion.warping import fetch, to_pixels
from odepbench.analysis.searches import SEARCHES, SearchName
from odepbench.analysis.stereo.block_disparity import DEFAULT_REACH_PX, REACH_Y_PX, BlockDisparity
from odepbench.app.api import Disparity
from odepbench.storage.footage import open_footage

TARGET_TIME_SHARE, TARGET_LOSS_DB, OFF_PX = 0.05, 0.1, 2
ROUNDS = 3
Reach = tuple[int, int]


def predicted(pairs: list[Pair], reach: Reach) -> list[np.ndarray]:
    blocks = BlockDisparity(reach)
    return [blocks.add(pair[:2])[0] for pair in pairs]


def searched(search: SearchName, pairs: list[Pair], reach: Reach) -> list[np.ndarray]:
    return [match_blocks(*pair[:2], reach, search, subpixel=False).vectors for pair in pairs]


METHODS: dict[str, Callable] = {"ours": predicted, **{name: partial(searched, name) for name in SEARCHES}}


def judge_blocks(pairs: list[Pair], reach: Reach) -> bool:
    times_ms, psnrs_db = dict.fromkeys(METHODS, np.inf), {}
    for _ in range(ROUNDS if reach[1] <= REACH_Y_PX else 1):
        for name, method in METHODS.items():
            method(pairs[:1] * 2, (1, 1))  # compiles
            started_s = time.process_time()
            fields = method(pairs, reach)
            times_ms[name] = min(times_ms[name], 1000 * (time.process_time() - started_s) / len(pairs))
            psnrs_db[name] = psnrs_db.get(name) or np.mean(list(map(psnr_db, pairs, fields)))
    share, loss_db = times_ms["ours"] / times_ms["full"], psnrs_db["full"] - psnrs_db["ours"]
    print(
        f"  ±{reach[0]} × ±{reach[1]} px: {1 - share:.1%} less time than full search, {loss_db:.3f} dB below"
    )
    print("   ", ", ".join(f"{name} {times_ms[name]:.2f} ms {psnrs_db[name]:.2f} dB" for name in METHODS))
    return (
        share <= TARGET_TIME_SHARE
        and loss_db <= TARGET_LOSS_DB
        and times_ms["ours"] == min(times_ms.values())
    )


def psnr_db(pair: Pair, vectors: np.ndarray) -> float:
    field = to_pixels(np.float32(vectors), pair.first.shape, cv2.INTER_NEAREST)
    return cv2.PSNR(pair.first, fetch(pair.second, field, 1))


def by_opencv(matcher: cv2.StereoMatcher, pairs: list[Pair]) -> list[np.ndarray]:
    """With the views widened, or else it would leave out a band at the left as wide as its range."""
    band = matcher.getNumDisparities()
    widened = ([np.pad(view, ((0, 0), (band, 0)), "edge") for view in pair[:2]] for pair in pairs)
    maps = (matcher.compute(*views)[:, band:] / 16 for views in widened)
    return [np.where(disparity < 0, np.nan, disparity) for disparity in maps]


def judge_pixels(pairs: list[Pair]) -> bool:
    firsts, seconds, truth = map(np.array, zip(*pairs, strict=True))
    band = 16 * int(np.ceil(truth[np.isfinite(truth)].max() / 16))  # the peers are told the true range
    ways = {
        "ours": lambda: [maps[0] for maps in Disparity([firsts, seconds], threads=1)],
        "StereoBM": lambda: by_opencv(cv2.StereoBM.create(band, 15), pairs),
        "StereoSGBM": lambda: by_opencv(cv2.StereoSGBM.create(0, band, 5, 200, 800), pairs),
    }
    shares = {}
    for name, way in ways.items():
        started_s = time.process_time()
        maps = way()
        time_ms = 1000 * (time.process_time() - started_s) / len(pairs)
        is_off, is_true = ~(np.abs(np.float32(maps) - truth) <= OFF_PX), np.isfinite(truth)
        shares[name], inner = is_off[is_true].mean(), is_off[..., band:][is_true[..., band:]].mean()
        print(f"  {name}: {shares[name]:.1%} off, {inner:.1%} right of column {band}; {time_ms:.0f} ms")
    return shares["ours"] < shares["StereoBM"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("still", nargs="*", metavar="LEFT RIGHT TRUTH.npz")
    parser.add_argument("--frames", type=int, default=60)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--square", action="store_true")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)

    scenes = {"rendered discs": floating_discs(arguments.seed, arguments.frames)}
    if arguments.still:
        *views, truth = arguments.still
        images = (next(open_footage(view).frames(timed=False)).image for view in views)
        scenes["pan"] = pan_across(Pair(*images, *np.load(truth).values()), arguments.frames)
    is_met = True
    for name, scene in scenes.items():
        print(name)
        pairs = list(scene)
        is_met &= judge_blocks(pairs, (DEFAULT_REACH_PX, REACH_Y_PX))
        for reach_y_px in [0, DEFAULT_REACH_PX][: 1 + arguments.square]:
            judge_blocks(pairs, (DEFAULT_REACH_PX, reach_y_px))
        is_met &= judge_pixels(pairs)
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
