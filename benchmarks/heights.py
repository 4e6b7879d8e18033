"""Simulated cells' heights in a 100 µm channel, from two views.

    python benchmarks/heights.py [--scenes 6] [--frames 40]

Each scene has its own cells, heights, offset (±20 px), turn (±2°) and gain of the second view. The peer
searches the aligned views with OpenCV's StereoSGBM and takes the median over each cell; it is given the
true alignment. A fluorescent scene shows no floor, so one of its cells rests there to give the zero.
Exits 0 if every kind of scene is within 2 µm RMS.
"""

import argparse
import math
import sys
from dataclasses import replace

import cv2
import numpy as np

from odepbench.app.api import analyze
from odepbench.sim.chip import Scene, Viewpoint
from odepbench.sim.clips.two_views import two_views
from odepbench.sim.rendering.optics import FLUORESCENCE, PHASE_CONTRAST

TARGET_UM = 2
KINDS = {
    "12°": (Scene(), 12),
    "6°": (Scene(), 6),
    "25°, from the left": (Scene(), -25),
    "20 cells": (Scene(cells=20), 12),
    "0.5 µm/px": (Scene(um_per_px=0.5), 12),
    "noise of 8": (Scene(noise=8), 12),
    "phase contrast": (Scene(optics=PHASE_CONTRAST), 12),
    "fluorescence": (Scene(optics=FLUORESCENCE, heights_um=(0, 90, 30, 60, 15, 75, 45, 95)), 12),
}


def by_opencv(first: np.ndarray, second: np.ndarray, cells: list, scene: Scene, viewpoint: Viewpoint) -> list:
    angle, middle = math.radians(viewpoint.angle_deg), (np.array(scene.size_px) - 1) / 2
    linear = cv2.getRotationMatrix2D((0, 0), -viewpoint.turn_deg, 1)[:, :2] * [math.cos(angle), 1]
    matrix = np.column_stack([linear, middle - linear @ middle + viewpoint.offset_px])
    aligned = cv2.warpAffine(second, matrix, scene.size_px, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    px_per_um = math.tan(math.asin(math.sin(angle) / 1.333)) / scene.um_per_px
    band = 16 * math.ceil(abs(px_per_um) * scene.channel_um / 16)
    views = (np.pad(view, ((0, 0), (band, band)), "edge") for view in (first, aligned))
    matcher = cv2.StereoSGBM.create(0 if angle > 0 else -band, band, 5, 200, 800)
    heights_um = matcher.compute(*views)[:, band:-band] / 16 / px_per_um
    y, x = np.indices(first.shape)
    return [
        np.median(heights_um[np.hypot(x - c.x_px, y - c.y_px) < c.radius_px]) - c.height_um for c in cells
    ]


def errors_um(scene: Scene, angle_deg: float, frames: int) -> tuple[np.ndarray, list, bool]:
    """Ours for each cell and frame, the peer's in the last frame, and whether the floor gave the zero."""
    rng = np.random.default_rng(scene.seed)
    viewpoint = Viewpoint(
        angle_deg, tuple(rng.uniform(-20, 20, 2)), rng.uniform(-2, 2), rng.uniform(0.7, 1.2)
    )
    firsts, seconds, states = zip(*two_views(scene, viewpoint, frames), strict=True)
    analysis = analyze(
        firsts,
        fps=scene.fps,
        um_per_px=scene.um_per_px,
        second_view=seconds,
        view_angle_deg=angle_deg,
        threads=1,
    )
    tracks = analysis.tracks
    truth = np.array([[(c.x_px, c.y_px, c.height_um) for c in cells] for cells in states])[tracks["frame"]]
    nearest = np.hypot(
        truth[..., 0] - tracks["x_px"][:, None], truth[..., 1] - tracks["y_px"][:, None]
    ).argmin(1)
    peer = by_opencv(firsts[-1], seconds[-1], states[-1], scene, viewpoint)
    has_floor = analysis.settings["second_view"]["zero"] == "the floor"
    return tracks["height_um"] - truth[np.arange(len(truth)), nearest, 2], peer, has_floor


def rms(errors: list) -> float:
    return float(np.sqrt(np.nanmean(np.square(np.concatenate(errors))))) if errors else math.nan


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scenes", type=int, default=6)
    parser.add_argument("--frames", type=int, default=40)
    parser.add_argument("--seed", type=int, default=100, help="of the first scene")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)

    is_met = True
    for name, (scene, angle_deg) in KINDS.items():
        seeds = range(arguments.seed, arguments.seed + arguments.scenes)
        found = [errors_um(replace(scene, seed=seed), angle_deg, arguments.frames) for seed in seeds]
        ours, peer, floors = map(list, zip(*found, strict=True))
        print(
            f"{name}: {rms(ours):.2f} µm RMS, {rms([e - np.nanmean(e) for e in ours]):.2f} but for the zero, "
            f"in {np.isfinite(np.concatenate(ours)).mean():.0%} of the rows, "
            f"floor found in {sum(floors)} of {len(floors)}; StereoSGBM {rms(peer):.2f} µm"
        )
        is_met &= rms(ours) <= TARGET_UM
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
