import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stereo_scenes import floating_discs
from video_scenes import to_bytes

from odepbench.analysis.stereo.alignment import align_rows
from odepbench.analysis.stereo.block_disparity import BlockDisparity
from odepbench.analysis.stereo.block_motion import BlockMotion
from odepbench.analysis.stereo.heights import disparity_um_per_um
from odepbench.analysis.stereo.pixel_disparity import pixel_disparity
from odepbench.analysis.stereo.semi_global import census, match_rows

SURFACE = np.float32(cv2.GaussianBlur(np.random.default_rng(0).normal(128, 200, (200, 600)), (0, 0), 1.6))
INNER = np.s_[1:-1, 3:-3]


def view(left_px, top_px=20):
    matrix = np.array([[1, 0, -left_px], [0, 1, -top_px]], float)
    return to_bytes(cv2.warpAffine(SURFACE, matrix, (192, 96), flags=cv2.INTER_LANCZOS4))


def to_pixels(first, second):
    return pixel_disparity(first, second, BlockDisparity().add([first, second])[0])


def test_the_kalman_filter_follows_motion_that_outruns_the_small_search():
    motion = BlockMotion(view(0))
    for step in range(1, 16):
        motion.add(view(step * (step + 1) // 2, 20 + step))
    assert (motion.backward[INNER] == (15, 1)).all(axis=-1).mean() > 0.95


def test_the_closed_loop_follows_changing_disparity_with_few_wide_searches():
    blocks = BlockDisparity()
    for step in range(14):
        disparity_px = step * (step + 1) // 2 - 45
        before = blocks.wide_searches
        near, far = blocks.add(
            [view(100 + step), view(100 + step + disparity_px), view(110 + step + disparity_px)]
        )
    assert (near[INNER] == (-disparity_px, 0)).all()
    assert (far[INNER] == (-10, 0)).all()
    assert blocks.wide_searches - before < 0.25 * 2 * near[..., 0].size


def test_a_failed_prediction_is_searched_widely():
    blocks = BlockDisparity()
    for disparity_px in (5, 5, 5, 40):
        (field,) = blocks.add([view(100), view(100 + disparity_px)])
    assert (field[INNER] == (-40, 0)).all()


def test_rows_are_matched_as_by_plain_semi_global_matching():
    first, second = view(100)[:20, :24].copy(), view(102)[:20, :24].copy()
    other, shifts = np.arange(24)[:, None] - np.arange(5), np.abs(np.subtract.outer(range(5), range(5)))
    costs = np.where(other < 0, 8, np.bitwise_count(census(first)[..., None] ^ census(second)[:, other]))

    def along(costs, image):
        paths = costs.astype(int)
        for at in range(1, len(paths)):
            edge = 384 // (8 + np.abs(image[at].astype(int) - image[at - 1])) + 8
            penalties = np.where(shifts > 1, edge[:, None, None], 8 * shifts)
            paths[at] += (paths[at - 1][:, None] + penalties).min(axis=2)
        return paths

    turned, image = costs.swapaxes(0, 1), first.T
    totals = along(costs, first) + (along(turned, image) + along(turned[::-1], image[::-1])[::-1]).swapaxes(
        0, 1
    )
    assert np.array_equal(match_rows(first, second, np.tile([0, 4], (2, 2, 1)))[0], totals.argmin(axis=2))


@settings(max_examples=8)
@given(st.floats(-40, 40))
def test_disparity_has_its_sign_and_fractions_and_is_unknown_out_of_view(disparity_px):
    found = to_pixels(view(100), view(100 + disparity_px))
    assert np.median(np.abs(found[:, 48:-48] - disparity_px)) < 0.1
    assert np.isnan(found[:, np.abs(np.arange(192) - disparity_px - 95.5) > 98]).sum() >= 80 * (
        abs(disparity_px) - 4
    )


def test_layers_are_told_apart():
    (pair,) = floating_discs(1, 1, (256, 192), nearest_px=30)
    assert (np.abs(to_pixels(*pair[:2]) - pair.disparity_px) < 1).mean() > 0.88


def test_noise_is_unknown():
    assert np.isnan(to_pixels(*to_bytes(np.random.default_rng(3).normal(120, 3, (2, 96, 192))))).mean() > 0.99


@settings(max_examples=6)
@given(st.floats(-3, 3), st.floats(-15, 15))
def test_a_turn_and_an_offset_are_found_whatever_the_depths(turn_deg, drop_px):
    (pair,) = floating_discs(2, 1, (256, 192), nearest_px=30)
    matrix = cv2.getRotationMatrix2D((127.5, 95.5), -turn_deg, 1) + np.array([[0, 0, 0], [0, 0, drop_px]])
    found = align_rows(pair.first, cv2.warpAffine(pair.second, matrix, (256, 192), flags=cv2.INTER_CUBIC), 40)
    assert found.matrix[:, :2] == pytest.approx(matrix[:, :2], abs=2e-3)
    assert found.describe(pair.first.shape)["offset_y_px"] == pytest.approx(drop_px, abs=0.15)


def test_unrelated_views_are_not_aligned():
    assert align_rows(view(0), view(400, 100), 96) is None


def test_refraction_makes_the_channel_look_shallower():
    assert disparity_um_per_um(45, 1) == pytest.approx(1)
    assert disparity_um_per_um(-45, 2**0.5) == pytest.approx(-(3**-0.5))
