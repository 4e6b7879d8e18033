"""The analysis from frames to rates, on rendered clips whose truth is known."""

import math

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from judging import judge

from odepbench.analysis.analyzer import Analyzer
from odepbench.analysis.joining import join
from odepbench.analysis.results import Mark
from odepbench.sim.clips import make_clip
from odepbench.sim.clips.basic_kinds import BASIC_KINDS
from odepbench.sim.clips.recipe import CellRecipe as Cell
from odepbench.sim.rendering.body import Texture
from odepbench.sim.rendering.optics import BRIGHT_FIELD, OVER_FOCUS


def feed(analyzer, frames, times_s):
    for frame, time_s in zip(frames, times_s, strict=True):
        analyzer.add(frame, float(time_s))


def tracks_of(frames, times_s, marks=(), threads=1):
    with Analyzer([Mark(*mark) for mark in marks], threads) as analyzer:
        feed(analyzer, frames, times_s)
        return analyzer.cut()


def measure(clip):
    return tracks_of(clip.frames(), clip.times_s, clip.marks)


def outcomes(clip):
    return [judgement.outcome for judgement in judge(clip.cells, measure(clip))]


FURTHER = (
    "phase fluorescent in_focus huge mixed_sizes lumpy_roll elongated ragged tethered marked roll_fast "
    "roll_once roll_step roll_dropped spin_stops spin_gaps twofold_fast still_over_light blank_shaded "
    "enter_leave brushing empty empty_lit flicker_in_step"
)


@pytest.mark.parametrize("kind", [*BASIC_KINDS, *FURTHER.split()])
def test_every_cell_is_right_and_none_is_invented(kind):
    clip = make_clip(kind, seed=1)
    assert outcomes(clip) == ["right"] * len(clip.cells)


def test_touching_cells_turn_each_by_itself():
    still, *turning = outcomes(make_clip("cluster", seed=1))
    assert turning == ["right"] * 3
    assert still in ("right", "declined")  # what its neighbours leak into it could pass for its texture


def test_the_interval_is_neither_too_narrow_nor_needlessly_wide():
    clips = [make_clip(kind, seed, frames=150) for kind in ("spin", "spin_small") for seed in range(20)]
    judged = [judge(clip.cells, measure(clip))[0] for clip in clips]
    misses = np.array([j.rate_error * j.true.rpm / j.track.rotation.rpm_ci95 for j in judged])
    assert np.mean(misses <= 1) >= 0.85
    assert np.median(misses) > 0.12


@pytest.mark.parametrize("tilt_deg", [0, 30, 60, 90])
def test_the_axis_and_the_position(tilt_deg):
    clip = make_clip("spin", cells=(Cell(tilt_deg=tilt_deg),))
    (judged,) = judge(clip.cells, measure(clip))
    assert judged.position_error_px < 0.15
    assert np.dot(judged.track.rotation.axis, judged.true.axis) > math.cos(math.radians(12))
    assert (judged.track.rotation.direction is None) == (tilt_deg == 90)


def test_turns_and_rate_frame_by_frame_follow_a_step():
    clip = make_clip("spin_step")
    (track,) = measure(clip)
    assert track.turns == pytest.approx(clip.cells[0].turns - clip.cells[0].turns[0], abs=0.01)
    assert track.rpm[250] / track.rpm[50] == pytest.approx(2.5, rel=0.03)


def test_a_roll_of_under_a_turn_is_measured_and_called_rough():
    clip = make_clip("roll_slow", cells=(Cell(tilt_deg=70, rpm=15),))
    (track,) = measure(clip)
    assert abs(track.rotation.rpm - 15) < track.rotation.rpm_ci95 < 3
    assert track.rotation.tilt_deg == pytest.approx(70, abs=8)
    assert "rough" in track.rotation.reason


@pytest.mark.parametrize("rpm", [8, 12, 16])
def test_a_slow_roll_is_not_taken_for_a_third_of_a_turn_a_frame(rpm):
    clip = make_clip("roll_slow", frames=100, cells=(Cell(tilt_deg=75, rpm=2 * rpm),))
    assert outcomes(clip)[0] != "WRONG"


@pytest.mark.parametrize(("tilt_deg", "rpm"), [(0, 200), (90, 200), (0, 5), (90, 14)])
def test_a_clip_of_many_windows(tilt_deg, rpm):
    clip = make_clip("spin", frames=1800, cells=(Cell(tilt_deg=tilt_deg, rpm=rpm, drift_px_per_s=0.5),))
    (track,) = measure(clip)
    assert track.rotation.rpm == pytest.approx(rpm, rel=0.01)
    assert track.turns == pytest.approx(clip.cells[0].turns - clip.cells[0].turns[0], abs=0.06)


@pytest.mark.parametrize(("rpm", "factor"), [(40, 12), (100, 0)])
def test_an_abrupt_change_of_a_roll_at_a_high_frame_rate_stays_within_the_interval(rpm, factor):
    cell = Cell(tilt_deg=90, rpm=rpm, rate_factor=factor, drift_px_per_s=1)
    clip = make_clip("spin", fps=500, frames=3000, cells=(cell,))
    (track,) = measure(clip)
    assert abs(track.rotation.rpm - clip.cells[0].rpm) < track.rotation.rpm_ci95


def test_the_first_frames_of_a_roll_do_not_settle_on_a_lookalike():
    assert outcomes(make_clip("roll_tilted", 2014)) == ["right"]


def test_a_neighbour_at_a_fraction_of_the_rate_does_not_divide_it():
    assert outcomes(make_clip("brushing", 42)) == ["right", "right"]


def test_a_roll_that_looks_much_the_same_after_half_a_turn_is_not_doubled():
    clip = make_clip("spin", cells=(Cell(tilt_deg=20, texture=Texture(twin_mismatch=0.3)),))
    assert outcomes(clip) == ["right"]


def test_a_long_still_clip_is_still():
    assert outcomes(make_clip("still", frames=1400, cells=(Cell(rpm=0, drift_px_per_s=0.5),))) == ["right"]


@pytest.mark.parametrize(("radius_px", "seen_by"), [(11, BRIGHT_FIELD), (8, OVER_FOCUS)])
def test_a_faint_cell_beside_neighbours_is_never_called_still(radius_px, seen_by):
    faint = Cell(radius_px=radius_px, texture=Texture(strength=0.08), rpm=(110, 140))
    clip = make_clip("cluster", cells=(faint,) * 4, optics=seen_by)
    assert "still" not in [track.rotation.verdict for track in measure(clip)]


@pytest.mark.parametrize(
    ("cell", "verdict", "words"),
    [
        (Cell(rpm=1400), "rotating", "alias"),
        (Cell(rpm=2500), "unmeasurable", "alias"),
        (Cell(texture=Texture(twin_mismatch=0)), "rotating", "half a turn"),
        (Cell(texture=Texture(twin_mismatch=0), rpm=1400), "unmeasurable", "half a turn"),
        (Cell(texture=Texture(count=0)), "unmeasurable", "too little texture"),
    ],
)
def test_doubts_are_named(cell, verdict, words):
    (track,) = measure(make_clip("spin", cells=(cell,), dust=0))
    assert track.rotation.verdict == verdict
    assert words in track.rotation.reason


def test_a_reversal_is_named_and_gives_the_net_rate():
    clip = make_clip("spin", frames=200, cells=(Cell(rpm=120),))
    frames = clip.stack()
    (track,) = tracks_of([*frames, *frames[-2:99:-1]], np.arange(299) / 100)
    assert track.rotation.turns == pytest.approx(2, rel=0.01)
    assert "both ways" in track.rotation.reason


def test_cells_that_turn_as_one_are_one_row():
    pair = make_clip("pair", frames=2, dust=0, slope=0, size_px=(128, 128))
    pivot = tuple(np.mean([cell.centres_px[0] for cell in pair.cells], axis=0))
    turned = [cv2.getRotationMatrix2D(pivot, 6 * frame, 1) for frame in range(150)]
    frames = [
        cv2.warpAffine(pair.stack()[0], each, (128, 128), borderMode=cv2.BORDER_REFLECT) for each in turned
    ]
    (track,) = tracks_of(frames, np.arange(150) / 100)
    assert (track.rotation.rpm, track.rotation.direction) == (pytest.approx(100, rel=0.01), "ccw")


def test_threads_and_live_questions_change_no_result():
    clip = make_clip("pair", frames=700)
    with Analyzer(threads=3) as analyzer:
        for start in range(0, 700, 100):
            feed(analyzer, clip.stack()[start : start + 100], clip.times_s[start : start + 100])
            sightings = analyzer.sightings()
        live = analyzer.cut()
    assert [track.rotation for track in live] == [track.rotation for track in measure(clip)]
    assert [seen.rotation.rpm for seen in sightings] == pytest.approx(
        [t.rotation.rpm for t in live], rel=0.01
    )


def test_cuts_keep_the_cell_and_join_up():
    clip = make_clip("spin_step", cells=(Cell(rpm=100, rate_factor=2),))
    frames, parts = clip.stack(), []
    with Analyzer() as analyzer:
        feed(analyzer, frames[:140], clip.times_s[:140])
        parts.append(analyzer.cut())
        feed(analyzer, frames[140:160], clip.times_s[140:160])
        analyzer.skip()
        feed(analyzer, frames[160:], clip.times_s[160:])
        parts.append(analyzer.cut())
    assert [part[0].rotation.rpm for part in parts] == pytest.approx([100, 200], rel=0.01)
    (whole,) = join(parts)
    assert whole.rotation.rpm == pytest.approx(150, rel=0.01)
    assert (whole.cell, len(whole.frames), whole.frames[-1]) == (1, 280, 299)


def test_a_cell_can_be_dismissed_and_another_added():
    clip = make_clip("pair", frames=150)
    first, second = (Mark(*cell.centres_px[0], cell.radius_px) for cell in clip.cells)
    with Analyzer([first]) as analyzer:
        feed(analyzer, clip.stack()[:5], clip.times_s[:5])
        analyzer.dismiss(1)
        analyzer.watch(second)
        feed(analyzer, clip.stack()[5:], clip.times_s[5:])
        assert list(analyzer.positions()) == [2]
        (track,) = analyzer.cut()
    assert track.rotation.rpm == pytest.approx(clip.cells[1].rpm, rel=0.01)


def test_depth_and_polarity_do_not_matter():
    clip = make_clip("spin", frames=100)
    frames = clip.stack()
    for changed in (frames.astype(np.uint16) * 200, 255 - frames, frames / 255.0 - 0.6):
        (track,) = tracks_of(changed, clip.times_s)
        assert track.rotation.rpm == pytest.approx(clip.cells[0].rpm, rel=0.01)


def test_times_must_rise():
    with pytest.raises(ValueError, match="not after"):
        tracks_of(np.zeros((2, 20, 20), np.uint8), [1, 1])


@settings(max_examples=30)
@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=48)), st.integers(1, 30), st.booleans())
def test_any_picture_that_never_changes_has_no_rate(picture, count, marked):
    marks = [(picture.shape[1] / 2, picture.shape[0] / 2, 8)] * marked
    tracks = tracks_of([picture] * count, range(count), marks)
    assert all(track.rotation.verdict != "rotating" for track in tracks)


@pytest.mark.parametrize("frames", [12, 13, 20, 60, 650])
def test_a_mark_on_noise_has_no_rate(frames):
    noise = np.random.default_rng(frames).integers(100, 120, (frames, 48, 48), np.uint8)
    (track,) = tracks_of(noise, range(frames), [(24, 24, 12)])
    assert track.rotation.verdict == "unmeasurable"
