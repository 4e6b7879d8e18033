from itertools import repeat

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from video_scenes import filmed, moved, shake, texture, to_bytes

from odepbench.analysis.motion.paths import slow_part, vibration
from odepbench.analysis.motion.poses import Motion, fit_motion
from odepbench.analysis.motion.stage import StageTracker
from odepbench.analysis.results import Mark

SCENE = texture(np.random.default_rng(0), (120, 160))


def follow(frames, cells=(), **settings):
    tracker = StageTracker(**settings)
    poses = [tracker.add(frame, cells) for frame in frames]
    return np.array([(pose.x_px, pose.y_px, np.degrees(pose.angle_rad)) for pose in poses]), poses


@pytest.mark.parametrize("settings", [{}, {"hand_held": True}, {"side_px": 100, "patches": 30}])
def test_shake_is_measured_under_a_flickering_lamp(settings):
    truth = shake(0, 8, 3, 0.5)
    found, _ = follow(filmed((SCENE * (1 + 0.15 * np.sin(step)) for step in range(8)), truth), **settings)
    assert np.abs(found - truth).max() < (0.15 if settings else 0.04)


def test_a_pan_longer_than_the_frame_is_followed_across_key_frames():
    wide = texture(np.random.default_rng(1), (96, 300))
    found, _ = follow(to_bytes(wide[:, left : left + 128]) for left in range(0, 170, 10))
    assert found[-1] == pytest.approx([-160, 0, 0], abs=0.1)


def test_a_large_moving_thing_counts_only_until_it_is_marked():
    y, x = np.indices(SCENE.shape)
    thing = texture(np.random.default_rng(2), SCENE.shape, 90)
    chip = 128 + (SCENE - 128) * (np.abs(x - 80) > 70)
    frames = [
        to_bytes(np.where(np.hypot(x - 80 - step, y - 60) < 42, moved(thing, (step, 0, 0)), chip))
        for step in range(4)
    ]
    assert follow(frames)[0][-1] == pytest.approx([3, 0, 0], abs=0.1)
    assert follow(frames, [Mark(80, 60, 42)])[0][-1] == pytest.approx([0, 0, 0], abs=0.05)


def test_the_first_view_is_found_again_after_a_flash():
    truth = shake(1, 5)
    frames = list(filmed(repeat(SCENE), truth))
    frames[2][:] = 255
    found, poses = follow(frames)
    assert [pose.basis for pose in poses] == ["chip", "chip", "nothing", "chip", "chip"]
    assert found == pytest.approx(truth[[0, 1, 1, 3, 4]], abs=0.05)


@pytest.mark.parametrize("hand_held", [False, True])
def test_noise_and_unrelated_scenes_give_no_motion(hand_held):
    rng = np.random.default_rng(0)
    for frames in (rng.normal(100, 3, (8, 120, 160)), [texture(rng, (120, 160)) for _ in range(8)]):
        found, poses = follow(map(to_bytes, frames), hand_held=hand_held)
        assert {pose.basis for pose in poses[1:]} == {"nothing"}
        assert not found.any()


def test_a_point_on_the_chip_keeps_its_place():
    pose = follow(filmed(repeat(SCENE), [(0, 0, 0), (4, -3, 2)]))[1][1]
    y, x = np.indices(SCENE.shape)
    spot = moved(np.exp(-((x - 30) ** 2 + (y - 90) ** 2) / 18), (4, -3, 2))
    seen = (np.average(x, weights=spot), np.average(y, weights=spot))
    assert pose.on_chip(*seen, SCENE.shape) == pytest.approx((30, 90), abs=0.05)


@given(seed=st.integers(0, 999), strays=st.integers(0, 12))
def test_the_fit_ignores_patches_that_move_otherwise(seed, strays):
    rng = np.random.default_rng(seed)
    starts, truth = rng.uniform(-100, 100, (40, 2)) @ [1, 1j], Motion.of(*rng.normal(0, [3, 3, 0.01]))
    ends = truth.turn * starts + truth.shift + 2 * (np.arange(40) < strays)
    fit = fit_motion(starts, ends, np.zeros((40, 2, 2)), Motion(), 0.05)
    assert np.abs(fit.motion.turn * starts + fit.motion.shift - ends)[strays:].max() < 0.02
    assert fit.agrees.sum() == 40 - strays


@pytest.mark.parametrize(("frequency_hz", "kept"), [(0.2, 1), (1, 0.5), (3, 1 / 82)])
@pytest.mark.parametrize("fps", [30, 2000])
def test_the_slow_part_keeps_a_known_share_of_a_sine(frequency_hz, kept, fps):
    times_s = np.arange(20 * fps) / fps
    wave = np.sin(2 * np.pi * frequency_hz * times_s)
    middle = slice(5 * fps, 15 * fps)
    assert slow_part(times_s, wave)[middle].std() / wave[middle].std() == pytest.approx(kept, abs=0.02)


@given(count=st.integers(2, 60), step_s=st.sampled_from([1e-5, 0.01, 100]), seed=st.integers(0, 99))
def test_a_steady_pan_is_all_slow_at_any_times(count, step_s, seed):
    steps = np.cumsum(np.random.default_rng(seed).integers(1, 4, count))
    assert slow_part(7 + step_s * steps, 3.0 * steps) == pytest.approx(3 * steps, abs=1e-3)


def test_vibration_has_its_size_and_frequency_despite_drift_and_lost_frames():
    rng = np.random.default_rng(0)
    times_s = np.flatnonzero(rng.random(400) > 0.15) / 200
    x_px, y_px = 0.5 * np.sin(2 * np.pi * 49.3 * times_s) + 3 * times_s, 4 * times_s
    assert vibration(times_s, x_px, y_px) == pytest.approx((0.5 / np.sqrt(2), 49.3, 5), rel=0.03)
    assert vibration(times_s, x_px, y_px).frequency_hz == pytest.approx(49.3, abs=0.1)


@pytest.mark.parametrize("count", [2, 300])
def test_noise_has_no_main_frequency(count):
    noise = np.random.default_rng(0).normal(0, 0.02, (2, count))
    assert vibration(np.arange(count) / 100, *noise).frequency_hz is None
    assert vibration(np.arange(count) / 100, *0 * noise) == (0, None, 0)
