"""The compiled kernels of the rotation analysis, against plain NumPy and SciPy."""

import numpy as np
import pytest
import scipy.interpolate
from hypothesis import given, settings
from hypothesis import strategies as st

from odepbench.analysis.patch import MIDDLE, RADIUS, SIDE, X, Y, cut_patch
from odepbench.analysis.rotation import series, smoothing, texture
from odepbench.analysis.rotation.ground import without_ground
from odepbench.analysis.rotation.lock import lapses_in

IMAGE = np.random.default_rng(0).integers(0, 255, (70, 90), np.uint8)
IMAGE.flags.writeable = False


@settings(max_examples=60)
@given(st.floats(-40, 130), st.floats(-40, 110), st.floats(3, 80))
def test_a_patch_is_a_spline_average_anywhere(x_px, y_px, radius_px):
    def weights(centre_px, length):
        pixels = np.arange(-200, 300)
        at_px = centre_px + (np.arange(SIDE)[:, None] - MIDDLE) * radius_px / RADIUS
        spline = scipy.interpolate.BSpline.basis_element([-1.5, -0.5, 0.5, 1.5], extrapolate=False)
        heights = np.nan_to_num(spline((pixels - at_px) / max(radius_px / RADIUS, 1)))
        return heights / heights.sum(axis=1, keepdims=True) @ np.eye(length)[pixels.clip(0, length - 1)]

    patch = np.empty((SIDE, SIDE), np.float32)
    cut_patch(IMAGE, x_px, y_px, radius_px, patch)
    assert patch == pytest.approx(weights(y_px, 70) @ IMAGE @ weights(x_px, 90).T, abs=0.02)


def test_detail_ignores_the_brightness_of_the_light():
    patch = 100 + IMAGE[:SIDE, :SIDE].astype(np.float32) / 10
    dim, bright = texture.detail_of(np.array([patch, 3 * patch]))
    assert dim == pytest.approx(bright, abs=1e-5)
    assert dim.std() == pytest.approx(patch.std() / patch.mean() / 1.2, rel=0.1)


def test_a_spin_shifts_the_phase_of_each_wave():
    bearings = np.arctan2(Y, X)
    waves = texture.waves_of(np.array([np.cos(3 * (bearings - angle)) for angle in (0, 0.2)], np.float32))
    assert np.angle(waves[2, 1, 3:] / waves[2, 0, 3:]) == pytest.approx(-0.6, abs=0.01)
    assert np.abs(np.delete(waves, 2, axis=0)[:, :, 3:]).max() < 0.02 * np.abs(waves[2]).max()


def test_harmonics_slow_terms_and_their_fit():
    phases = np.linspace(0, 40, 200)
    design, slow = series.design_for(phases, 4), series.slow_terms(phases)
    assert design[:, 4] == pytest.approx(np.cos(3 * phases), abs=1e-5)
    assert slow @ slow.T == pytest.approx(np.eye(len(slow)), abs=1e-4)
    assert series.without(slow, phases[:, None].astype(np.float32)) == pytest.approx(0, abs=1e-3)
    values = np.random.default_rng(1).normal(size=(200, 3)).astype(np.float32)
    assert series.solve(design, values) == pytest.approx(np.linalg.lstsq(design, values)[0], abs=1e-3)


def test_the_smoother_is_a_smoothing_spline():
    rng = np.random.default_rng(2)
    times_s = np.cumsum(rng.uniform(0.5, 1.5, 120))
    angles = np.sin(times_s / 9) + rng.normal(0, 0.05, 120)
    gaps = smoothing._gaps(times_s)
    wander, variance = smoothing._likeliest_wander(gaps, angles)
    spline = scipy.interpolate.make_smoothing_spline(np.cumsum(gaps), angles, lam=1 / wander)
    assert smoothing.smooth(times_s, angles) == pytest.approx(spline(np.cumsum(gaps)), abs=1e-4)
    assert np.sqrt(variance) == pytest.approx(0.05, rel=0.2)


def test_the_ground_is_taken_from_under_a_travelling_cell():
    rng = np.random.default_rng(3)
    cell, ground = rng.normal(size=(SIDE, SIDE)), rng.normal(size=(SIDE + 20, SIDE + 20))
    corners = rng.integers(0, 20, (80, 2))
    seen = np.array([cell + ground[y : y + SIDE, x : x + SIDE] for x, y in corners], np.float32)
    assert (without_ground(seen, corners / RADIUS + 1e-9) - cell).std() < 0.1


def test_a_lapse_is_told_from_noise():
    hold = 1 + np.random.default_rng(4).normal(0, 0.3, 400)
    assert lapses_in(hold) == (0, 0)
    hold[100:120] -= 1
    assert lapses_in(hold) == (1, pytest.approx(0.05, abs=0.02))
