"""The MAP estimator's error and speed, against the other block searches in the same run.

    python benchmarks/video_flow.py [CLIP...] [--scenes 8]

The error is measured on rendered discs that move over a panning background, against the motion of most
of each block's pixels. Speed is measured there and on each CLIP, as the least CPU time of several rounds
on one thread. All look ±32 px and refine alike. Exits 0 if MAP's mean squared error is 40% below plain
hierarchical matching's, and it is 28 times as fast as full search on every clip.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

import cv2
import numpy as np
from video_scenes import moving_discs

from odepbench.analysis.motion.blocks import match_blocks
from odepbench.analysis.motion.costs import BLOCK_PX, block_grid
from odepbench.analysis.motion.levels import Levels
from odepbench.analysis.motion.map_flow import DEFAULT_REACH_PX, MapEstimator, pyramid_of
from odepbench.analysis.searches import SEARCHES, SearchName
from odepbench.storage.footage import open_footage

TARGET_ERROR_RATIO, TARGET_SPEED_RATIO = 0.6, 28
TIMED_FRAMES, ROUNDS = 30, 3
Frames = list[np.ndarray]


def by_map(frames: Frames) -> Frames:
    return [matches.vectors for matches in map(MapEstimator().add, frames) if matches]


def by_hierarchy(frames: Frames) -> Frames:
    """Full search at the top of the same pyramid; below it, the parent's vector ±1 px."""
    fields = []
    for firsts, seconds in pairwise(pyramid_of(frame, DEFAULT_REACH_PX) for frame in frames):
        reach_px, centres = DEFAULT_REACH_PX >> len(firsts) - 1, None
        for level in reversed(range(len(firsts))):
            pair = firsts[level], seconds[level]
            field = match_blocks(*pair, reach_px, centres=centres, squared=True, subpixel=not level).vectors
            rows, columns = block_grid(firsts[level - 1].shape)
            reach_px, centres = 1, 2 * field.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]
        fields.append(field)
    return fields


def by_search(search: SearchName, frames: Frames) -> Frames:
    fields = []
    for pair in pairwise(frames):
        previous = fields[-1] if fields else None
        fields.append(match_blocks(*pair, DEFAULT_REACH_PX, search, previous=previous).vectors)
    return fields


METHODS: dict[str, Callable[[Frames], Frames]] = {
    "MAP": by_map,
    "hierarchical": by_hierarchy,
    **{search: partial(by_search, search) for search in SEARCHES},
}


def squared_error(method: Callable[[Frames], Frames], scene: list[tuple[np.ndarray, np.ndarray]]) -> float:
    frames, motions = zip(*scene, strict=True)
    rows, columns = block_grid(frames[0].shape)
    truth = np.median(np.reshape(motions[:-1], (-1, rows, BLOCK_PX, columns, BLOCK_PX, 2)), axis=(2, 4))
    return float(np.square(np.array(method(list(frames))) - truth).sum(axis=-1).mean())


def milliseconds(frames: Frames) -> dict[str, float]:
    times_s = {name: [] for name in METHODS}
    for _ in range(ROUNDS):
        for name, method in METHODS.items():
            started_s = time.process_time()
            method(frames)
            times_s[name].append(time.process_time() - started_s)
    return {name: 1000 * min(each) / (len(frames) - 1) for name, each in times_s.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="*", type=Path, metavar="CLIP")
    parser.add_argument("--scenes", type=int, default=8)
    parser.add_argument("--seed", type=int, default=100, help="of the first scene")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)

    scenes = [list(moving_discs(arguments.seed + index)) for index in range(arguments.scenes)]
    errors = {name: np.mean([squared_error(way, scene) for scene in scenes]) for name, way in METHODS.items()}
    print("Mean squared error, px²:", ", ".join(f"{name} {error:.2f}" for name, error in errors.items()))
    error_ratio = errors["MAP"] / errors["hierarchical"]
    print(f"  MAP's is {1 - error_ratio:.0%} below hierarchical; the target is {1 - TARGET_ERROR_RATIO:.0%}")

    clips = {"rendered": [frame for frame, _ in scenes[0]]}
    for path in arguments.clips:
        images = [frame.image for frame in islice(open_footage(path).frames(timed=False), TIMED_FRAMES)]
        clips[path.name] = list(map(Levels.of(images[0]).grey, images))
    speed_ratios = []
    for name, frames in clips.items():
        times_ms = milliseconds(frames)
        speed_ratios.append(times_ms["full"] / times_ms["MAP"])
        print(f"{name}, ms a frame:", ", ".join(f"{method} {ms:.2f}" for method, ms in times_ms.items()))
        print(f"  MAP is {speed_ratios[-1]:.0f} times as fast as full; the target is {TARGET_SPEED_RATIO}")
    return int(error_ratio > TARGET_ERROR_RATIO or min(speed_ratios) < TARGET_SPEED_RATIO)


if __name__ == "__main__":
    sys.exit(main())
