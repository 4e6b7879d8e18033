from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from odepbench.sim.rendering import kernels, optics
from odepbench.sim.rendering.body import Texture, random_body
from odepbench.sim.rendering.sensor import Sensor
from odepbench.sim.rendering.specimen import Poses, Specimen

SIDE = 81
CENTRE = (40.0, 40.0)
Y, X = np.mgrid[:SIDE, :SIDE]
seeds = st.integers(0, 1000)


def body(seed=0, aspect=1.0, lumpiness=0.0, **texture):
    return random_body(np.random.default_rng(seed), 16, Texture(**texture), aspect, lumpiness)


def picture(cell, turn_rad=(0, 0, 0), centre=CENTRE, sweep_rad=(0, 0, 0), seen_by=optics.BRIGHT_FIELD):
    orientations = Rotation.from_rotvec([turn_rad]).as_matrix()
    poses = Poses(np.array([centre], float), orientations, np.array([sweep_rad], float))
    return Specimen((SIDE, SIDE), [cell], np.empty((0, 4)), seen_by).draw(poses)


def centroid(weights):
    return np.average(X, weights=weights), np.average(Y, weights=weights)


@given(x=st.floats(-20, 100), y=st.floats(-20, 100), sigma=st.floats(0.8, 9))
def test_gaussians_agree_with_numpy_even_across_the_edge(x, y, sigma):
    image = np.zeros((SIDE, SIDE), np.float32)
    kernels.add_gaussians(image, np.array([[x, y, sigma, -0.5]]))
    expected = -0.5 * np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * sigma**2))
    assert np.abs(image - expected).max() < 0.0012


@given(x=st.floats(35, 45), y=st.floats(35, 45))
def test_a_cell_is_drawn_where_it_is_to_a_hundredth_of_a_pixel(x, y):
    assert centroid(picture(body(count=0), centre=(x, y)) ** 2) == pytest.approx((x, y), abs=0.01)


@given(x=st.floats(-200, 300), y=st.floats(-200, 300))
def test_a_cell_across_the_edge_is_a_crop_of_the_whole(x, y):
    cell, left, top = body(lumpiness=0.2), round(x) - 40, round(y) - 40
    whole = np.pad(picture(cell, centre=(x - left, y - top)), 300)
    expected = whole[300 - top :, 300 - left :][:SIDE, :SIDE]
    assert np.abs(picture(cell, centre=(x, y)) - expected).max() < 0.002


@given(seed=seeds, aspect=st.sampled_from([1, 1.6]), lumpiness=st.sampled_from([0, 0.2]))
def test_a_quarter_turn_about_z_turns_granules_and_outline_clockwise(seed, aspect, lumpiness):
    cell = body(seed, aspect, lumpiness)
    assert np.abs(picture(cell, (0, 0, np.pi / 2)) - np.rot90(picture(cell), -1)).max() < 0.005


@given(seed=seeds)
def test_the_outline_stays_within_the_stated_reach(seed):
    cell = body(seed, aspect=1.5, lumpiness=0.25)
    outline = kernels.silhouette(cell.stretch, cell.lumps, Rotation.random(random_state=seed).as_matrix())
    assert outline[:, 0].max() * cell.radius_px <= cell.reach_px


def test_in_a_roll_the_near_side_moves_by_the_right_hand_rule_and_the_far_side_hides():
    cell = replace(body(count=0), granules=np.array([[0, 0, -12, 1.5, 1.0]]), far_side=0.0)
    blank = picture(body(count=0))
    assert centroid(picture(cell, (0.5, 0, 0)) - blank) == pytest.approx(
        (40, 40 + 12 * np.sin(0.5)), abs=0.02
    )
    near = np.abs(picture(cell) - blank).max()
    assert np.abs(picture(cell, (np.pi, 0, 0)) - blank).max() < 0.03 * near
    assert np.abs(picture(replace(cell, far_side=1.0), (np.pi, 0, 0)) - blank).max() > 0.99 * near


def test_motion_blur_is_the_mean_over_the_exposure():
    cell, axis = body(), np.array([0.6, 0, 0.8])
    start = Rotation.from_rotvec([0.3, 1, -2])
    turns = [
        (Rotation.from_rotvec(angle * axis) * start).as_rotvec() for angle in np.linspace(-0.29, 0.29, 30)
    ]
    expected = np.mean([picture(cell, turn) for turn in turns], axis=0)
    assert np.abs(picture(cell, start.as_rotvec(), sweep_rad=0.6 * axis) - expected).max() < 0.006
    assert np.abs(picture(cell, start.as_rotvec()) - expected).max() > 0.03


def test_relief_does_not_turn_with_the_cell():
    oblique = replace(optics.BRIGHT_FIELD, relief=0.2, relief_angle_rad=0)
    turned = picture(body(count=0), (0, 0, 2), seen_by=oblique)
    assert turned[40, 48] - turned[40, 32] == pytest.approx(0.2, abs=0.001)


@pytest.mark.parametrize("bits", [8, 12, 16])
def test_noise_has_the_stated_size_and_is_independent_in_time_and_space(bits):
    sensor, light = Sensor(np.random.default_rng(0), 64, 4, bits), np.full((64, 64), 150, np.float32)
    frames = np.array([sensor.expose(light, 0 * light) for _ in range(100)])
    assert frames.dtype == (np.uint8 if bits == 8 else np.uint16)
    noise = frames / 2 ** (bits - 8) - 150
    assert (noise.mean(), noise.std()) == pytest.approx((0, 4), abs=0.05)
    correlations = np.fft.ifftn(np.abs(np.fft.fftn(noise)) ** 2).real.ravel() / np.sum(noise**2)
    assert np.abs(correlations[1:]).max() < 0.02


def test_a_sensor_saturates_and_does_not_wrap():
    light = np.full((8, 8), 100, np.float32)
    sensor = Sensor(np.random.default_rng(0), 8, bits=12)
    assert (sensor.expose(light, light) == 4095).all()
    assert sensor.expose(light, -light).max() < 80
