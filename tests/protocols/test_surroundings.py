import numpy as np
import pytest

from odepbench.analysis.results import Rotation, Track
from odepbench.drivers.patterns import Bar, Motion, Spot
from odepbench.protocols.surroundings import Light, distances_px, speeds_px_per_s

TIMES_S = np.arange(1001) / 500
TWICE_AND_SHIFTED = np.array([[2.0, 0, 10], [0, 2, 0], [0, 0, 1]])


def track(x_px, y_px):
    x_px, y_px, unknown = (np.broadcast_to(values, TIMES_S.shape) for values in (x_px, y_px, np.nan))
    return Track(1, 9, Rotation("still"), np.arange(len(TIMES_S)), TIMES_S, x_px, y_px, unknown, unknown)


def test_speed_follows_a_curve_and_not_the_trackers_noise():
    noise = np.random.default_rng(0).normal(0, 0.2, len(TIMES_S))
    circling = track(50 * np.cos(TIMES_S) + noise, 50 * np.sin(TIMES_S))
    assert speeds_px_per_s([circling, track(noise, 0)]) == pytest.approx([50, 0], abs=0.3)


def test_distances_are_in_the_cameras_pixels_and_negative_in_the_light():
    light = Light(-1, (Spot(x_px=50, y_px=50, radius_px=20),), (100, 100), TWICE_AND_SHIFTED)
    to_light, to_neighbour = distances_px([track(120, 100), track(110, 200), track(410, 100)], [light])
    assert to_light == pytest.approx([-30, 60, 260], abs=1.1)
    assert to_neighbour == pytest.approx([100.5, 100.5, 290], abs=0.01)


def test_the_distance_to_a_moving_light_is_its_mean():
    bar = Bar(x_px=10.5, y_px=50, width_px=10, height_px=90, motion=Motion(vx_px_per_s=20))
    to_light, _ = distances_px([track(90, 50)], [Light(0, (bar,), (100, 100), np.eye(3))])
    assert to_light == pytest.approx([54.5], abs=0.2)


@pytest.mark.parametrize(
    "lights",
    [[], [Light(0, (Spot(x_px=5, y_px=5, radius_px=2),), (9, 9), None)], [Light(0, (), (9, 9), np.eye(3))]],
)
def test_what_is_unknown_is_not_made_up(lights):
    assert np.isnan(distances_px([track(1, 1)], lights)).all()
