import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
import tifffile
from stereo_scenes import floating_discs

from odepbench.app.api import Disparity, InputError, analyze
from odepbench.sim.chip import Scene, Viewpoint
from odepbench.sim.clips.two_views import two_views
from odepbench.sim.rendering.optics import FLUORESCENCE

SCENE = Scene(seed=1, cells=4, heights_um=(0, 90, 30, 60))


def saved(folder, **clips):
    for name, frames in clips.items():
        tifffile.imwrite(folder / f"{name}.tif", np.array(frames), photometric="minisblack")
    return [folder / f"{name}.tif" for name in clips]


@pytest.fixture(scope="module")
def discs():
    return [np.array(each) for each in zip(*floating_discs(2, 3, (192, 144), nearest_px=24), strict=True)]


@pytest.fixture(scope="module")
def chip():
    return list(zip(*two_views(SCENE, Viewpoint(), 12), strict=True))


def test_three_views_that_differ_in_turn_offset_and_depth(odep, tmp_path, discs):
    first, second, truth = discs
    matrix = cv2.getRotationMatrix2D((95.5, 71.5), 1.5, 1) + np.array([[0, 0, 0], [0, 0, 4]])
    turned = [
        cv2.warpAffine(image * np.uint16(12), matrix, (192, 144), borderMode=cv2.BORDER_REFLECT)
        for image in second
    ]
    views = saved(tmp_path, a=first, b=turned, c=np.roll(second, -7, axis=2) // 2)
    outcome = odep("video", "disparity", *views, "--out", tmp_path / "out")
    assert outcome.status == 0
    near, far = (tifffile.imread(tmp_path / "out" / name) for name in ("disparity.tif", "disparity-2-3.tif"))
    assert (near.dtype, near.shape) == (np.float32, truth.shape)
    assert (np.abs(near - truth) < 1).mean() > 0.8
    assert np.nanmedian(far) == pytest.approx(7, abs=0.2)
    record = json.loads((tmp_path / "out" / "disparity.json").read_text())
    assert record["alignments"][0]["turn_deg"] == pytest.approx(-1.5, abs=0.1)
    preview = cv2.imread(str(tmp_path / "out" / "disparity.png"))
    assert np.array_equal(preview[:144, :192].any(axis=2), np.isfinite(near[0]))


@pytest.mark.parametrize(
    ("views", "cause"),
    [
        (lambda a, b: {"a": a}, "two or more views"),
        (lambda a, b: {"a": a, "b": b[:, :100]}, "192 × 100 px"),
        (lambda a, b: {"a": a, "b": b[:2]}, "b.tif has 2"),
        (lambda a, b: {"a": b, "b": a}, "wrong order"),
    ],
)
def test_bad_views_are_named_and_nothing_is_written(odep, tmp_path, discs, views, cause):
    outcome = odep("video", "disparity", *saved(tmp_path, **views(*discs[:2])), "--out", tmp_path / "out")
    assert outcome.status == 1
    assert cause in outcome.err
    assert not (tmp_path / "out").exists()


def test_a_stream_that_ends_early_leaves_no_files(tmp_path, discs):
    with pytest.raises(InputError, match="view 1 has 3, view 2 has 2"):
        Disparity([iter(discs[0]), iter(discs[1][:2])], threads=1).save(tmp_path)
    assert not list(tmp_path.iterdir())


def test_negative_disparity_can_be_allowed(discs):
    assert np.nanmedian(list(Disparity([discs[1], discs[0]], allow_negative=True))) < -2


def test_blank_views_are_unknown_with_a_warning():
    found = Disparity(np.zeros((2, 2, 16, 20), np.uint8))
    assert np.isnan(list(found)).all()
    assert "match almost nowhere" in found.warnings[-1]


def true_heights_um(x_px, y_px, cells):
    return [
        min(cells, key=lambda c: np.hypot(c.x_px - x, c.y_px - y)).height_um
        for x, y in zip(x_px, y_px, strict=True)
    ]


def measured(odep, folder, first, second, *flags):
    first, second = saved(folder, first=first, second=second)
    given = "--fps", 100, "--second-view", second, "--no-figure", *flags
    return odep("analyze", first, "--out", folder / "out", *given)


def test_heights_are_added_to_the_tracks(odep, tmp_path, chip):
    assert measured(odep, tmp_path, *chip[:2], "--um-per-px", 0.25, "--view-angle", 12).status == 0
    tracks = np.genfromtxt(tmp_path / "out" / "tracks.csv", delimiter=",", names=True)
    assert len(set(tracks["cell"])) == 4
    assert tracks["height_um"] == pytest.approx(
        true_heights_um(tracks["x_px"], tracks["y_px"], chip[2][6]), abs=0.5
    )
    view = json.loads((tmp_path / "out" / "analysis.json").read_text())["second_view"]
    assert (view["offset_x_px"], view["offset_y_px"], view["turn_deg"]) == pytest.approx(
        (6, -4, 0.8), abs=0.2
    )


def test_with_a_dark_floor_the_lowest_cell_gives_the_zero_and_a_warning():
    first, second, states = zip(
        *two_views(replace(SCENE, optics=FLUORESCENCE), Viewpoint(-10), 8), strict=True
    )
    marks = [(cell.x_px, cell.y_px, cell.radius_px) for cell in states[0]]
    analysis = analyze(first, fps=100, um_per_px=0.25, cells=marks, second_view=second, view_angle_deg=-10)
    assert analysis.cells["height_um"] == pytest.approx([cell.height_um for cell in states[4]], abs=2)
    assert "lowest cell rests" in analysis.warnings[0]


@pytest.mark.parametrize(
    ("views", "cause"),
    [(lambda a, b: (b, a), "wrong order"), (lambda a, b: (a, np.zeros_like(b)), "none of the cells")],
)
def test_a_bad_second_view_does_not_cost_the_rates(odep, tmp_path, chip, views, cause):
    outcome = measured(odep, tmp_path, *views(*chip[:2]), "--um-per-px", 0.25, "--view-angle", 12)
    assert outcome.status == 1
    assert cause in outcome.err
    header, *rows = (tmp_path / "out" / "cells.csv").read_text().splitlines()
    assert "height" not in header
    assert len(rows) == 4


@pytest.mark.parametrize(
    ("frames", "flags", "cause"),
    [
        (12, ["--um-per-px", 0.25], "--view-angle"),
        (12, ["--um-per-px", 0.25, "--view-angle", 0], "from 1 to 60 degrees"),
        (12, ["--um-per-px", 0.25, "--view-angle", 12, "--refractive-index", 0], "from 1 to 2"),
        (12, ["--view-angle", 12], "--um-per-px"),
        (9, ["--um-per-px", 0.25, "--view-angle", 12], "second.tif has 9"),
    ],
)
def test_bad_settings_are_refused_before_the_analysis(odep, tmp_path, chip, frames, flags, cause):
    outcome = measured(odep, tmp_path, chip[0], chip[1][:frames], *flags)
    assert outcome.status == 1
    assert cause in outcome.err
    assert not (tmp_path / "out").exists()


def test_simulated_cells_sink_and_stay_in_the_channel():
    scene = replace(SCENE, heights_um=(0, 500), cells=2, fps=1)
    (resting, early), (_, late) = (cells for *_, cells in two_views(scene, Viewpoint(), 2))
    assert resting.height_um == resting.radius_px * scene.um_per_px
    assert 90 < late.height_um < early.height_um < 100 - early.radius_px * scene.um_per_px
