"""Lossy video earns a wider interval; lossless video does not."""

import pytest

from odepbench.app.api import analyze
from odepbench.sim.clips import make_clip
from odepbench.storage.video_writer import ClipFacts, write_clip


@pytest.mark.parametrize(("name", "widened"), [("clip.mp4", True), ("clip.mkv", False)])
def test_the_interval_allows_for_lagging_texture(tmp_path, name, widened):
    clip = make_clip("spin", frames=150)
    with write_clip(tmp_path / name, ClipFacts(100, None)) as add:
        for frame in clip.frames():
            add(frame)
    cells = analyze(tmp_path / name).cells
    assert cells["rpm"] == pytest.approx([clip.cells[0].rpm], rel=0.001)
    assert (cells["rpm_ci95"] / cells["rpm"] * cells["turns"] * 360 >= 1) == widened
