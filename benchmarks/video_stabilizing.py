"""The shake that is left after stabilising: on a chip against the truth, hand-held against vid.stab.

    python benchmarks/video_stabilizing.py [--chip CLIP]... [--hand-held CLIP]...

Each chip clip, and rendered ones whose cells all drift one way, is shaken by 2 px on each axis and 0.2°
RMS. What is left is the RMS distance of the pixels from where they should be, about its mean.

A hand-held clip has no truth, so both results are measured by an estimator that neither uses: corners
followed from frame to frame away from the borders. The shake is the RMS of their path above 1 Hz.
vid.stab (in ffmpeg) runs with its defaults, but does not zoom. Exits 0 if under 0.1 px is left on each
chip, and less than vid.stab leaves on each hand-held clip.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import islice, pairwise
from pathlib import Path

import cv2
import numpy as np
from video_scenes import chip_with_drifting_cells, filmed, shake

from odepbench.analysis.motion.poses import lever_px
from odepbench.analysis.motion.shakiness import jitter
from odepbench.app.api import stabilize
from odepbench.storage.footage import open_footage
from odepbench.storage.video_writer import ClipFacts, write_clip

TARGET_PX = 0.1
MOST_FRAMES = 120
Frames = list[np.ndarray]


def read(path: Path) -> Frames:
    return [frame.image for frame in islice(open_footage(path).frames(timed=False), MOST_FRAMES)]


def left_on_chip_px(frames: Frames, noise: float, folder: Path) -> float:
    poses = shake(0, len(frames))
    motion = stabilize(list(filmed(frames, poses, noise)), folder / "chip.tif", mode="lock", fps=60).motion
    errors = np.column_stack([motion["x_px"], motion["y_px"], motion["angle_deg"]]) - poses
    return float(np.hypot.reduce(errors.std(axis=0) * (1, 1, np.radians(lever_px(frames[0].shape)))))


def shake_px(frames: Frames, fps: float) -> float:
    height, width = frames[0].shape
    middle = np.zeros((height, width), np.uint8)
    middle[height // 10 : -height // 10, width // 10 : -width // 10] = 1
    centre, steps = np.float32([width - 1, height - 1]) / 2, [(0, 0, 0)]
    for first, second in pairwise(frames):
        starts = cv2.goodFeaturesToTrack(first, 300, 0.01, 6, mask=middle)
        ends, found, _ = cv2.calcOpticalFlowPyrLK(first, second, starts, None)
        step, _ = cv2.estimateAffinePartial2D(starts[found > 0] - centre, ends[found > 0] - centre)
        steps.append((*step[:, 2], np.arctan2(step[1, 0], step[0, 0]) * lever_px(first.shape)))
    return jitter(np.arange(len(frames)) / fps, np.cumsum(steps, axis=0))


def by_vid_stab(clip: Path, folder: Path) -> Path:
    command = ["ffmpeg", "-v", "error", "-y", "-i", clip.name, "-vf"]
    subprocess.run([*command, "format=yuv444p,vidstabdetect", "-f", "null", "-"], cwd=folder, check=True)
    transform = "format=yuv444p,vidstabtransform=optzoom=0"
    subprocess.run([*command, transform, "-c:v", "ffv1", "theirs.mkv"], cwd=folder, check=True)
    return folder / "theirs.mkv"


def beats_vid_stab(path: Path, folder: Path) -> bool:
    frames, fps, clip = read(path), open_footage(path).fps or 30, folder / "given.mkv"
    with write_clip(clip, ClipFacts(fps)) as add:
        for frame in frames:
            add(frame)
    started_s = time.process_time()
    stabilize(clip, folder / "ours.tif", threads=1)
    ms = 1000 * (time.process_time() - started_s) / len(frames)
    ours, theirs = (
        shake_px(read(result), fps) for result in (folder / "ours.tif", by_vid_stab(clip, folder))
    )
    print(
        f"{path.name}: {shake_px(frames, fps):.3f} px before; "
        f"ours {ours:.3f} ({ms:.0f} ms a frame), vid.stab {theirs:.3f}"
    )
    return ours < theirs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--chip", action="append", default=[], type=Path, metavar="CLIP", help="an 8-bit one")
    parser.add_argument("--hand-held", action="append", default=[], type=Path, metavar="CLIP")
    parser.add_argument("--scenes", type=int, default=3, help="how many chips to render")
    arguments = parser.parse_args()
    if arguments.hand_held and not shutil.which("ffmpeg"):
        parser.error("--hand-held needs ffmpeg, built with vid.stab")
    cv2.setNumThreads(1)

    with tempfile.TemporaryDirectory() as name:
        folder, left_px = Path(name), {}
        for seed in range(100, 100 + arguments.scenes):
            left_px[f"drifting cells {seed}"] = left_on_chip_px(
                list(chip_with_drifting_cells(seed)), 2.5, folder
            )
        left_px |= {path.name: left_on_chip_px(read(path), 0, folder) for path in arguments.chip}
        for chip, left in left_px.items():
            print(f"{chip}: {left:.3f} px left; the target is under {TARGET_PX}", flush=True)
        beaten = [beats_vid_stab(path, folder) for path in arguments.hand_held]
    return int(any(left >= TARGET_PX for left in left_px.values()) or not all(beaten))


if __name__ == "__main__":
    sys.exit(main())
