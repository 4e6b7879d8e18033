"""The pictures for checking by eye, drawn here from the renderer's truth so that they must come out right."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import transform

from odepbench.analysis.results import Rotation, Track
from odepbench.app.pictures import cell_videos
from odepbench.app.pictures.figure import save_figure
from odepbench.app.pictures.kymograph import Kymograph
from odepbench.sim.clips import make_clip
from odepbench.storage.footage import open_footage


def true_track(clip):
    cell, count = clip.cells[0], len(clip.times_s)
    rotation = Rotation("rotating", cell.rpm, 0.1, cell.direction, cell.tilt_deg, axis=tuple(cell.axis))
    columns = np.arange(count), clip.times_s, *cell.centres_px.T, cell.turns, np.full(count, cell.rpm)
    return Track(1, cell.radius_px, rotation, *columns)


def part_of(track, rows, **changes):
    names = "frames", "times_s", "x_px", "y_px", "turns", "rpm"
    return replace(track, **{name: getattr(track, name)[rows] for name in names}, **changes)


def reversed_axis(track):
    return replace(track, rotation=replace(track.rotation, axis=tuple(-np.array(track.rotation.axis))))


def opaque_ball(axis, turns):
    x, y = (np.indices((96, 96))[::-1] - 48) / 30
    near_side = np.stack([x, y, -np.sqrt(np.maximum(1 - x**2 - y**2, 0))], axis=-1).reshape(-1, 3)
    at_start = transform.Rotation.from_rotvec(2 * np.pi * turns * np.array(axis)).inv().apply(near_side)
    return np.sin(at_start @ [[7, 1], [2, -6], [3, 4]]).sum(axis=1).reshape(96, 96).astype(np.float32)


@pytest.mark.parametrize("axis", [(0, 0, 1), (0, 0, -1), (0.6, -0.8, 0), (0, 0.8, 0.6)])
def test_the_right_half_of_a_video_stands_still_only_for_the_true_rotation(axis):
    steps, middle, turns = np.arange(2), np.full(2, 48.0), np.array([0, 0.05])
    track = Track(1, 30, Rotation("rotating", axis=axis), steps, steps, middle, middle, turns, turns)

    def changes(track):
        view = cell_videos.CellView(track)
        before, after = (view.draw(opaque_ball(axis, turns[row]), row).astype(float) for row in steps)
        return np.abs(after - before)[71:121, 71:121].mean(), np.abs(after - before)[71:121, 263:313].mean()

    centred, steadied = changes(track)
    assert steadied < 0.1 * centred
    assert changes(reversed_axis(track))[1] > centred


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("kind", ["spin", "roll"])
def test_a_kymograph_moves_the_way_of_its_guide(kind, seed):
    clip = make_clip(kind, seed, frames=100)
    kymograph, axes = Kymograph(true_track(clip), 0), Figure().subplots()
    for row, image in enumerate(clip.frames()):
        kymograph.add(image, row)
    kymograph.draw(axes, "red")
    along_place, along_time = np.gradient(np.asarray(axes.collections[0].get_array()))
    guide_slope = np.nanmedian(np.diff(axes.lines[0].get_ydata()))
    assert np.sign(-(along_place * along_time).sum()) == np.sign(guide_slope)


def test_with_no_axis_a_kymograph_marks_the_whole_turns_that_are_known():
    clip = make_clip("spin", frames=100)
    turns = np.where((clip.times_s >= 0.1) & (clip.times_s < 0.9), 3 * clip.times_s, np.nan)
    kymograph = Kymograph(replace(true_track(clip), rotation=Rotation("rotating"), turns=turns), 0)
    for row, image in enumerate(clip.frames()):
        kymograph.add(image, row)
    kymograph.draw(axes := Figure().subplots(), "red")
    assert [line.get_xdata()[0] for line in axes.lines] == pytest.approx([0.1 + 1 / 3, 0.1 + 2 / 3])


def test_each_cell_gets_a_video_of_its_own_frames_however_many_there_are(tmp_path, monkeypatch):
    monkeypatch.setattr(cell_videos, "_VIDEOS_A_PASS", 2)
    clip = make_clip("spin", frames=12)
    spans = [slice(0, 12), slice(0, 5), slice(2, 12, 2), slice(6, 9), slice(7, 8)]
    tracks = [part_of(true_track(clip), rows, cell=number) for number, rows in enumerate(spans, start=1)]
    cell_videos.save_cell_videos(tmp_path / "videos", open_footage(clip.stack(), fps=100), tracks)
    lengths = [len(list(open_footage(path).frames())) for path in sorted((tmp_path / "videos").iterdir())]
    assert lengths == [12, 5, 5, 3, 1]


def test_the_figure_of_a_long_crowded_clip_reads_only_its_start(tmp_path):
    count, image = 20_000, next(make_clip("spin").frames())
    steps, middle, unknown = np.arange(count), np.full(count, 48.0), np.full(count, np.nan)
    whole = Track(1, 15, Rotation("unmeasurable"), steps, steps / 100, middle, middle, unknown, unknown)
    tracks = [part_of(whole, slice(60 * number, None), cell=number + 1) for number in range(300)]
    frames = iter([image] * count)
    save_figure(tmp_path / "figure.png", open_footage(frames, fps=100), tracks)
    assert len(list(frames)) >= count - 1000
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
