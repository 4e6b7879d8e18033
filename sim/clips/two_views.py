"""Cells that float at all heights in the channel, filmed by two cameras."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...drivers.camera import Image
from ...drivers.clock import VirtualClock
from ...drivers.generator import Drive
from ..chip import CellState, Scene, SimulatedBench, Viewpoint

_DRIVE = Drive(frequency_hz=100e3, amplitude_vpp=10)


def two_views(
    scene: Scene, viewpoint: Viewpoint, frames: int
) -> Iterator[tuple[Image, Image, list[CellState]]]:
    """Yield both pictures and the truth. The scene's seed chooses the heights, unless it has its own."""
    if scene.heights_um == Scene.heights_um:
        heights_um = np.random.default_rng(scene.seed).uniform(0, scene.channel_um, max(scene.cells, 1))
        scene = replace(scene, heights_um=tuple(heights_um.tolist()))
    bench = SimulatedBench(VirtualClock(), scene)
    second_picture = bench.camera.second_view(viewpoint)
    bench.generator.apply(_DRIVE)
    bench.camera.start()
    for _ in range(frames):
        frame = bench.camera.read(timeout_s=2 / scene.fps)
        assert frame is not None
        yield frame.image, second_picture(), bench.truth()
