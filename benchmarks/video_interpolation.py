"""Every other frame dropped and rebuilt: luma PSNR and time, against peers in the same run.

    python benchmarks/video_interpolation.py CLIP... [--frames 61] [--published-db 30]

Luma is a YUV video's own Y plane, as in the literature, and else the frames' grey. The DIS peers use
OpenCV's medium preset at full resolution and warp both frames with Lanczos: one takes the flow one way,
the other the mean of both ways. Times are the least CPU time of several rounds, on one thread.
Exits 0 if, on every clip, the default is above both DIS peers and no slower than the one that takes the
flow both ways, and if the published method reaches --published-db on the first clip.
"""

import argparse
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np

from odepbench.analysis.motion.interpolation import Method, interpolate
from odepbench.analysis.motion.levels import Levels
from odepbench.analysis.motion.pairs import pairs_of
from odepbench.analysis.motion.warping import fetch
from odepbench.storage.footage import open_footage

ROUNDS = 2
Frames = list[np.ndarray]


def read_luma(path: Path, count: int) -> Frames:
    if path.suffix.lower() in (".mp4", ".mkv", ".mov", ".avi", ".y4m"):
        with av.open(str(path)) as container:
            if container.streams.video[0].format.name == "yuv420p":
                return [
                    frame.to_ndarray()[: frame.height] for frame in islice(container.decode(video=0), count)
                ]
    images = [frame.image for frame in islice(open_footage(path).frames(timed=False), count)]
    return list(map(Levels.of(images[0]).grey, images))


def by_ours(method: Method, frames: Frames) -> Frames:
    return list(interpolate(pairs_of((frame, np.nan) for frame in frames), 2, method))[1::2]


def by_average(frames: Frames) -> Frames:
    return [cv2.addWeighted(first, 0.5, second, 0.5, 0) for first, second in pairwise(frames)]


def by_dis(both_ways: bool, frames: Frames) -> Frames:
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    search.setFinestScale(0)
    rebuilt = []
    for first, second in pairwise(frames):
        flow = search.calc(first, second, None)
        if both_ways:
            flow = (flow - search.calc(second, first, None)) / 2
        ends = fetch(first, flow, -0.5, cv2.INTER_LANCZOS4), fetch(second, flow, 0.5, cv2.INTER_LANCZOS4)
        rebuilt += by_average(list(ends))
    return rebuilt


def by_minterpolate(frames: Frames) -> Frames:
    height, width = frames[0].shape
    raw = ["-f", "rawvideo", "-pix_fmt", "gray"]
    command = ["ffmpeg", "-v", "error", *raw, "-s", f"{width}x{height}", "-r", "15", "-i", "-"]
    given = np.array([*frames, frames[-1], frames[-1]]).tobytes()  # it drops the last ones
    made = subprocess.run(
        [*command, "-vf", "minterpolate=fps=30", *raw, "-"], input=given, stdout=subprocess.PIPE, check=True
    )
    return list(np.frombuffer(made.stdout, np.uint8).reshape(-1, height, width)[1::2][: len(frames) - 1])


METHODS: dict[str, Callable[[Frames], Frames]] = {
    "default": partial(by_ours, "auto"),
    "published": partial(by_ours, "published"),
    "DIS both ways": partial(by_dis, True),
    "DIS one way": partial(by_dis, False),
    "average": by_average,
}


def psnr_db(rebuilt: Frames, dropped: Frames) -> float:
    return float(np.mean([cv2.PSNR(*pair) for pair in zip(rebuilt, dropped[: len(rebuilt)], strict=True)]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="+", type=Path, metavar="CLIP")
    parser.add_argument("--frames", type=int, default=61, help="at most, of each clip")
    parser.add_argument("--published-db", type=float, default=0, help="30 for the mobile sequence")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)

    passed = True
    for path in arguments.clips:
        frames = read_luma(path, arguments.frames)
        kept, dropped = frames[::2], frames[1::2]
        scores_db, times_ms = {}, dict.fromkeys(METHODS, np.inf)
        for _ in range(ROUNDS):
            for name, method in METHODS.items():
                started_s = time.process_time()
                rebuilt = method(kept)
                times_ms[name] = min(times_ms[name], 1000 * (time.process_time() - started_s) / len(rebuilt))
                scores_db[name] = psnr_db(rebuilt, dropped)
        print(f"{path.name}, {len(frames)} frames")
        for name in METHODS:
            print(f"  {name:14} {scores_db[name]:6.2f} dB {times_ms[name]:7.1f} ms a frame")
        if shutil.which("ffmpeg"):
            print(f"  {'minterpolate':14} {psnr_db(by_minterpolate(kept), dropped):6.2f} dB", flush=True)
        passed &= scores_db["default"] > max(scores_db["DIS both ways"], scores_db["DIS one way"])
        passed &= times_ms["default"] <= times_ms["DIS both ways"]
        passed &= path != arguments.clips[0] or scores_db["published"] >= arguments.published_db
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
