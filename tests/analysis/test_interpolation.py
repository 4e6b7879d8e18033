import cv2
import numpy as np
import pytest
from video_interpolation import METHODS, psnr_db
from video_scenes import moved, moving_discs, texture, to_bytes

from odepbench.analysis.motion.erosion import erode, median_of_three, vector_median
from odepbench.analysis.motion.interpolation import gaps, interpolate
from odepbench.analysis.motion.pairs import pairs_of

SCENE = texture(np.random.default_rng(0), (96, 128))
INNER = np.s_[16:-16, 16:-16]


def at(x_px):
    return to_bytes(moved(SCENE, (x_px, 0, 0)))


def untimed(frames):
    return pairs_of((frame, np.nan) for frame in frames)


def test_the_vector_median_drops_a_stray_vector_and_keeps_an_edge():
    clean = np.zeros((4, 6, 2), np.float32)
    clean[:, 3:] = (5, -1)
    strayed = clean.copy()
    strayed[1, 1] = (9, 9)
    assert np.array_equal(vector_median(strayed), clean)


def test_erosion_rounds_off_a_corner():
    field = np.zeros((3, 3, 2), np.float32)
    field[1:, 1:] = 4
    expected = np.zeros((6, 6, 2), np.float32)
    expected[2:, 2:], expected[2, 2] = 4, 0
    assert np.array_equal(erode(field), expected)


def test_the_plain_average_decides_between_samples_that_differ():
    first, second = np.zeros((2, 16, 16), np.uint8)
    first[:, 7], second[:, 9], first[:, 8], second[:, 8] = 10, 90, 20, 40
    field = np.full((16, 16, 2), (2, 0), np.float32)
    assert median_of_three(first, second, field, 0.5)[0, 8] == 30


@pytest.mark.parametrize(("method", "least_db"), [("auto", 44), ("published", 38)])
def test_new_frames_lie_where_the_motion_puts_them(method, least_db):
    frames = [at(6 * step) for step in range(3)]
    made = list(interpolate(untimed(frames), 3, method))
    assert len(made) == 7
    assert np.array_equal(made[::3], frames)
    assert min(cv2.PSNR(frame[INNER], at(2 * step)[INNER]) for step, frame in enumerate(made)) > least_db


@pytest.mark.parametrize("times_s", [(0, 1, 2, 3), (0, 1.5, 2.5, 3)])
def test_a_motion_that_speeds_up_is_followed_in_true_time(times_s):
    middle = list(gaps(pairs_of((at(0.6 * time_s**2), time_s) for time_s in times_s)))[1].frame_at(0.5)
    on_curve_px = 0.6 * np.mean(times_s[1:3]) ** 2
    tried_px = on_curve_px + np.array([-0.15, 0, 0.15])
    assert np.argmax([cv2.PSNR(middle[INNER], at(x_px)[INNER]) for x_px in tried_px]) == 1


def test_the_default_beats_dis_and_the_published_method_which_beats_the_average():
    frames = [frame for frame, _ in moving_discs(3, frames=7, size_px=(160, 128), speed_px=3)]
    scores_db = {name: psnr_db(method(frames[::2]), frames[1::2]) for name, method in METHODS.items()}
    assert max(scores_db, key=scores_db.get) == "default"
    assert scores_db["published"] > scores_db["average"] + 5


def test_threads_and_depth_change_nothing():
    frames = [at(3 * step) for step in range(4)]
    made = np.array(list(interpolate(untimed(frames), 2)))
    assert np.array_equal(list(interpolate(untimed(frames), 2, threads=3)), made)
    deep = np.array(list(interpolate(untimed(frame.astype(np.uint16) * 16 + 1000 for frame in frames), 2)))
    assert deep.dtype == np.uint16
    assert np.abs((deep - 1000) / 16 - made).mean() < 0.5


def test_deep_frames_are_still_matched_after_the_light_comes_on():
    dark = np.full(SCENE.shape, 100, np.uint16)
    pairs = list(untimed([dark, *(at(step).astype(np.uint16) * 16 + 500 for step in (0, 3))]))
    assert [pair.is_break for pair in pairs] == [True, False]
    assert np.median(pairs[1].vectors, axis=(0, 1)) == pytest.approx([3, 0], abs=0.05)


@pytest.mark.parametrize("shape", [(16, 16), (17, 200), (301, 19, 3)])
@pytest.mark.parametrize("method", ["auto", "published"])
def test_a_still_clip_of_any_shape_stays_as_it_is(shape, method):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    made = np.array(list(interpolate(untimed([image] * 3), 2, method)))
    assert np.abs(made - image.astype(int)).mean() < 0.5
