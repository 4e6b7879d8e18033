import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from odepbench.analysis.prediction.trajectory import position_at

TIMES_S = np.cumsum(np.random.default_rng(0).choice([0.01, 0.02, 0.03], 24))
AHEAD_S = TIMES_S[-1] + 0.1


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def test_a_point_seen_once_or_at_rest_stays():
    assert position_at([1.0], [(3, 4)], 2.0).tolist() == [3, 4]
    assert position_at(TIMES_S, [(3, 4)] * len(TIMES_S), AHEAD_S).tolist() == [3, 4]


@pytest.mark.parametrize(
    "path",
    [lambda t: (50 * t, -20 * t), lambda t: (90 * t**2, 5 * t), lambda t: (np.cos(4 * t), np.sin(4 * t))],
    ids=["line", "parabola", "circle"],
)
def test_a_clean_path_is_carried_on(path):
    seen = np.transpose(path(TIMES_S))
    error = position_at(TIMES_S, seen, AHEAD_S) - path(AHEAD_S)
    assert rms(error) < 0.03 * rms(seen[-1] - path(AHEAD_S))


def test_noise_is_not_magnified():
    seen = 40 * TIMES_S[:, None, None] + np.random.default_rng(1).normal(0, 0.5, (len(TIMES_S), 100, 2))
    assert rms(position_at(TIMES_S, seen, AHEAD_S) - 40 * AHEAD_S) < 0.6


def test_diffusion_is_not_taken_for_travel():
    steps_s = np.diff(TIMES_S, prepend=0, append=AHEAD_S)[:, None, None]
    walk = np.cumsum(np.random.default_rng(2).normal(0, np.sqrt(steps_s), (len(steps_s), 200, 2)), axis=0)
    assert rms(position_at(TIMES_S, walk[:-1], AHEAD_S) - walk[-1]) < 1.1 * rms(walk[-2] - walk[-1])


@settings(max_examples=25)
@given(st.integers(2, 24), st.floats(1e-3, 1e3), st.floats(1e-3, 1e3), st.floats(-1e4, 1e4))
def test_units_and_origins_do_not_matter(count, time_unit, length_unit, origin):
    times_s, seen = TIMES_S[-count:], np.random.default_rng(count).normal(size=(count, 2)).cumsum(axis=0)
    moved = position_at(
        times_s * time_unit + origin, seen * length_unit + origin, AHEAD_S * time_unit + origin
    )
    assert (moved - origin) / length_unit == pytest.approx(position_at(times_s, seen, AHEAD_S), abs=1e-3)


def test_times_must_rise():
    with pytest.raises(ValueError, match="times that rise"):
        position_at([0, 0], [(0, 0), (1, 1)], 1)
