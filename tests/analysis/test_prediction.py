import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from video_scenes import texture, to_bytes

from odepbench.analysis.motion.costs import padded
from odepbench.analysis.prediction.background import background_shift, mismatch
from odepbench.analysis.prediction.forward import ForwardPredictor
from odepbench.analysis.prediction.published import published_between, published_forward
from odepbench.analysis.prediction.thinning import thin

SURFACE = np.float32(cv2.GaussianBlur(np.random.default_rng(0).normal(128, 200, (300, 400)), (0, 0), 1.6))


def view(x_px, y_px=0, size_px=(112, 80)):
    """The surface, moved right and down."""
    matrix = np.array([[1, 0, x_px - 80], [0, 1, y_px - 40]], float)
    return to_bytes(cv2.warpAffine(SURFACE, matrix, size_px, flags=cv2.INTER_CUBIC))


def inner_psnr_db(image, truth):
    return cv2.PSNR(image[16:-16, 24:-24], truth[16:-16, 24:-24])


def with_square(left):
    image = np.full((80, 112), 60, np.uint8)
    image[24:56, left : left + 40] = 200
    return image


def fed(method, frames):
    predictor = ForwardPredictor(method)
    for image, time_s in frames:
        predictor.add(image, time_s)
    return predictor


@pytest.mark.parametrize("criterion", ["mad", "mpc"])
@pytest.mark.parametrize("shift_px", [(1.5, -2), (-19, 11)], ids=["oscillating", "full search"])
def test_the_background_is_followed(criterion, shift_px):
    assert background_shift(view(0), view(*shift_px), criterion) == pytest.approx(shift_px, abs=0.15)


@settings(max_examples=20)
@given(st.integers(-16, 16), st.integers(-16, 16))
def test_both_criteria_equal_their_definitions(dx, dy):
    first, second = view(0), view(1)
    change = np.abs(first[32:48, 48:64].astype(int) - second[32 + dy : 48 + dy, 48 + dx : 64 + dx])
    found = [mismatch(padded(first), padded(second), 48, 32, dx, dy, by_count) for by_count in (False, True)]
    assert found == [change.sum(), (change > 6).sum()]


@pytest.mark.parametrize("method", ["auto", "quick", "published"])
def test_a_pan_is_carried_on_across_uneven_gaps(method):
    predictor = fed(method, [(view(1.5 * t, -0.5 * t), t) for t in (0, 3, 4, 6, 10)])
    assert inner_psnr_db(predictor.predict(13), view(19.5, -6.5)) > 33


def test_quick_prediction_scales_its_motion_up():
    frames = [(view(4 * t, 2 * t, (320, 240)), t) for t in range(4)]
    assert inner_psnr_db(fed("quick", frames).predict(5), view(20, 10, (320, 240))) > 30


def test_shaking_is_not_carried_on():
    predictor = fed("auto", [(view(x_px), t) for t, x_px in enumerate([0, 3, 0, 3, 0])])
    assert inner_psnr_db(predictor.predict(5), view(3)) > inner_psnr_db(view(-3), view(3)) + 1


def test_the_published_parabola_follows_acceleration_and_fills_new_area_with_the_mean():
    frames = [view(0.5 * t**2) for t in (4, 2, 1)]
    predicted = published_forward(frames, [4, 2, 1], "mad")(2)
    assert inner_psnr_db(predicted, view(18)) > 33
    assert predicted[:, :8] == pytest.approx(frames[0][:, :8] / 2 + frames[1][:, :8] / 2, abs=0.5)


def test_the_published_line_fills_new_area_from_the_later_frame():
    assert cv2.PSNR(published_between(view(0), view(12), "mad")(0.25), view(3)) > 40


def test_the_fine_step_puts_an_outline_between_the_frames_or_beyond():
    def edges(image):
        return np.flatnonzero(image[40] > 130)[[0, -1]].tolist()

    first, second = with_square(20), with_square(32)
    first[:16] = second[:16] = first[64:] = second[64:] = view(0)[:16]  # a background that stays
    assert edges(published_between(first, second, "mad")(0.25)) == pytest.approx([23, 62], abs=1)
    assert edges(published_forward([second, first], [1, 0], "mad")(0.5)) == pytest.approx([38, 77], abs=3)


def test_nothing_moves_after_a_cut_or_a_restart():
    other = to_bytes(texture(np.random.default_rng(1), (80, 112)))
    predictor = fed("auto", [(view(0), 0), (view(2), 1), (other, 2)])
    assert np.array_equal(predictor.predict(3), other)
    predictor.add(other[:40], 3)
    assert predictor.horizon_s == 0
    assert np.array_equal(predictor.predict(4), other[:40])


def test_motion_stops_at_the_horizon():
    predictor = fed("quick", [(view(t), t) for t in range(3)])
    assert np.array_equal(predictor.predict(1000), predictor.predict(12))


def test_thinning_skips_noise_and_keeps_both_sides_of_a_small_sudden_change():
    frames = np.random.default_rng(2).normal(120, 2.5, (30, 80, 112))
    frames[20:, 30:38, 30:38] -= 30
    choices = list(thin(zip(to_bytes(frames), range(30), strict=True), tolerance=4, longest_gap=12))
    assert [choice.time_s for choice in choices] == list(range(30))
    assert [choice.time_s for choice in choices if choice.is_kept] == [0, 12, 19, 20, 29]
