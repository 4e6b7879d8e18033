import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from video_flow import by_hierarchy, by_map, squared_error
from video_scenes import moving_discs, to_bytes

from odepbench.analysis.motion.blocks import match_blocks
from odepbench.analysis.motion.costs import ABSOLUTE, SQUARED, block_cost, padded
from odepbench.analysis.motion.map_flow import MapEstimator
from odepbench.analysis.searches import SEARCHES

NOISE = np.random.default_rng(0).integers(0, 256, (2, 21, 37), np.uint8)
INNER = np.s_[1:-1, 1:-1]


def view(dx, dy, blur_px=2.0, seed=1, size_px=(120, 90)):
    """One scene, moved by (dx, dy)."""
    scene = cv2.GaussianBlur(
        np.random.default_rng(seed).standard_normal((256, 256), np.float32), (0, 0), blur_px
    )
    move = np.array([[1, 0, dx - 48], [0, 1, dy - 48]], float)
    return to_bytes(128 + cv2.warpAffine(40 * scene / scene.std(), move, size_px, flags=cv2.INTER_LANCZOS4))


@given(x=st.integers(0, 36), y=st.integers(0, 20), dx=st.integers(-90, 90), dy=st.integers(-90, 90))
def test_a_cost_is_that_of_frames_whose_edges_go_on_for_ever(x, y, dx, dy):
    first, second = np.pad(NOISE.astype(int), ((0, 0), (120, 120), (120, 120)), "edge")
    change = first[120 + y :, 120 + x :][:16, :16] - second[120 + y + dy :, 120 + x + dx :][:16, :16]
    costs = [block_cost(*map(padded, NOISE), x, y, dx, dy, criterion) for criterion in (ABSOLUTE, SQUARED)]
    assert costs == [np.abs(change).sum(), np.square(change).sum()]


@pytest.mark.parametrize("search", SEARCHES)
def test_each_search_finds_a_shift_to_a_fraction_of_a_pixel(search):
    vectors = match_blocks(view(0, 0, 4), view(2.3, -1.6, 4), 7, search).vectors
    assert vectors.shape == (6, 8, 2)
    assert np.median(np.abs(vectors[INNER] - [2.3, -1.6])) < 0.05


def test_a_frame_matches_itself_exactly():
    vectors, errors = match_blocks(view(0, 0), view(0, 0), 3)
    assert np.abs(vectors[INNER]).max() == errors.max() == 0


def test_centres_and_predictors_reach_what_a_small_search_cannot():
    pair, guess = (view(0, 0, 1), view(14, 0, 1)), np.array([13, 0])
    for found in (
        match_blocks(*pair, (2, 0), centres=guess, subpixel=False),
        match_blocks(*pair, 16, "epzs", previous=guess, subpixel=False),
    ):
        assert (found.vectors[:, :-2] == [14, 0]).all()


def test_map_errs_far_less_than_plain_hierarchical_matching():
    scene = list(moving_discs(7, frames=6))
    assert squared_error(by_map, scene) < 0.6 * squared_error(by_hierarchy, scene)


def test_map_gives_a_block_that_gets_hidden_its_backward_vector():
    frames = [view(4 * step, 0) for step in range(3)]
    frames[2][32:48, 52:68] = view(0, 0, seed=2)[32:48, 52:68]
    assert by_map(frames)[1][2, 3] == pytest.approx([4, 0], abs=0.1)
    assert by_map(frames[1:])[0][2, 3] != pytest.approx([4, 0], abs=0.1)


def test_map_finds_no_motion_in_blank_frames():
    estimator, blank = MapEstimator(), np.full((40, 40), 9, np.uint8)
    assert estimator.add(blank) is None
    assert not estimator.add(blank).vectors.any()
