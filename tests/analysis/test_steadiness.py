"""Each measure of steadiness on a case worked out by hand."""

import numpy as np
import pytest

from odepbench.analysis.motion import likeness, shakiness

C1, C2 = 2.55**2, 7.65**2
STRIPES = np.tile(np.uint8([90, 110]), (16, 8))  # upright: mean 100, variance 100
TIMES_S = np.arange(2000) / 50


def flat(value, shape=(16, 16)):
    return np.full(shape, value, np.uint8)


def along_x(values):
    return np.outer(values, [1, 0, 0])


def test_mse_and_psnr():
    other = flat(100)
    other[:4] = 90  # a quarter of the pixels, off by 10
    assert likeness.mean_squared_error(flat(100), other) == 25
    assert likeness.psnr_db(2.55**2, 255) == pytest.approx(40)
    assert likeness.psnr_db(0, 255) == 100


def test_the_peak_follows_the_depth():
    images = flat(3), np.uint16([[3000]]), np.float32([[-1, 0.5]])
    assert list(map(likeness.peak_of, images)) == [255, 4095, 1.5]


def test_itf_and_ditf():
    psnrs_db = np.array([30, 34, 32.0])
    assert (likeness.itf_db(psnrs_db), likeness.ditf_db(psnrs_db)) == (32, 3)
    assert likeness.ditf_db(psnrs_db[:1]) is None


def test_ssim():
    assert likeness.ssim(STRIPES, STRIPES, 255) == pytest.approx(1)
    assert likeness.ssim(flat(100), flat(50), 255) == pytest.approx((10_000 + C1) / (12_500 + C1), abs=1e-4)
    assert likeness.ssim(STRIPES, 200 - STRIPES, 255) == pytest.approx((C2 - 200) / (C2 + 200), abs=1e-4)


def test_gp_ssim():
    # Against flat grey the row projections are equal, and the column ones differ by a variance of 100.
    one_block = np.sqrt(1 * C2 / (100 + C2))
    assert likeness.gp_ssim(STRIPES, flat(100), 255) == pytest.approx(one_block)
    two_blocks = np.hstack([STRIPES.T, flat(100)])
    assert likeness.gp_ssim(two_blocks, flat(100, (16, 32)), 255) == pytest.approx((one_block + 1) / 2)
    assert likeness.gp_ssim(STRIPES, 200 - STRIPES, 255) == 0


@pytest.mark.parametrize(
    ("width_px", "change", "passes"),
    [(3, 100, True), (4, 32, False), (4, 31, True), (4, (0, 0, 61), True), (4, (0, 0, 62), False)],
)
def test_correction(width_px, change, passes):
    # One level of blue is (0.114, 0.5, −0.081) in YCbCr, 0.519 long: so 62 of them make 32.
    steady = flat(100, (16, 16, *np.shape(change)))
    image = steady.copy()
    image[:, :width_px] += np.uint8(change)
    assert likeness.is_corrected(image, steady, 255) == passes


def test_residual_motion_ignores_a_steady_pan():
    path = np.column_stack([[0, 1, 4, 5, 8], [0, 5, 10, 15, 20]])  # steps of 2 ± 1, and of 5
    assert shakiness.residual_motion(path).tolist() == [1, 0]


def test_sign_bits():
    assert shakiness.sign_bits(np.array([5, 5, 6, 6, 4, 4, 7.0])).tolist() == [0, 0, 1, 1, 0, 0, 1]


def test_randomness():
    # Five of each make 6 runs on average, with a variance of 20 / 9. Two runs are 2.683 deviations too few.
    assert shakiness.randomness(np.repeat([False, True], 5)) == pytest.approx(0.003645, abs=1e-6)
    assert shakiness.randomness(np.array([0, 0, 1, 1, 0, 0, 1, 1, 0, 1], bool)) == 0.5
    assert shakiness.randomness(np.zeros(10, bool)) == 0


def test_jitter_is_the_fast_part_and_divergence_the_slow_error():
    pan, slow, fast = (
        20 * TIMES_S,
        3 * np.sin(2 * np.pi * 0.1 * TIMES_S),
        2 * np.sin(2 * np.pi * 10 * TIMES_S),
    )
    path = along_x(pan + slow + fast + 50)
    assert shakiness.jitter(TIMES_S, path) == pytest.approx(2 / np.sqrt(2), rel=0.005)
    assert shakiness.divergence(TIMES_S, path, along_x(pan)) == pytest.approx(3 / np.sqrt(2), rel=0.005)
