import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odepbench.drivers.cameras.stamping import FrameStamper

IMAGE = np.zeros((1, 1), np.uint8)


def stamp(ids, camera_times_s, arrivals_s):
    stamper = FrameStamper()
    frames = (stamper.stamp(IMAGE, *told) for told in zip(ids, camera_times_s, arrivals_s, strict=True))
    return [frame for frame in frames if frame]


def arriving(true_s):
    """Late by a random time, and in order."""
    return np.maximum.accumulate(true_s + np.random.default_rng(0).exponential(0.003, len(true_s)))


def times_of(frames):
    return np.array([frame.time_s for frame in frames])


@pytest.mark.parametrize("drift", [-1e-4, 0, 1e-4])
def test_times_have_the_cameras_steadiness_and_keep_to_the_run_clock(drift):
    true_s = np.arange(30_000) / 50
    arrivals_s = arriving(true_s)
    arrivals_s[5000:5150] = arrivals_s[5150]  # our process was not run for 3 s
    times_s = times_of(stamp(range(30_000), 9e5 + true_s * (1 + drift), arrivals_s))
    assert len(times_s) > 29_950
    assert abs(times_s - true_s[-len(times_s) :]).max() < 0.002
    assert abs(np.diff(times_s) * 50 - 1).max() < 3.1e-4


@pytest.mark.parametrize(
    "camera_clock",
    [
        lambda t: t * 8,
        lambda t: t / 8,
        lambda t: t * 0 + 5,
        lambda t: [None] * len(t),
        lambda t: np.minimum(t, 4),
        lambda t: t % 4,
        lambda t: t + 1000 * (t > 4),
        lambda t: t - 50 * (t < 0.03),
    ],
    ids=["fast", "slow", "stuck", "absent", "sticks", "resets", "leaps", "stale at first"],
)
def test_a_faulty_camera_clock_costs_only_steadiness(camera_clock):
    true_s = np.arange(1000) / 100
    times_s = times_of(stamp(range(1000), camera_clock(true_s), arriving(true_s)))
    assert len(times_s) > 880
    assert abs(times_s - true_s[-len(times_s) :]).max() < 0.03


def test_a_camera_clock_that_paused_is_caught_up_with():
    camera_s = np.arange(1000) / 100
    true_s = camera_s + 60 * (camera_s > 3)
    assert stamp(range(1000), camera_s, true_s)[-1].time_s == pytest.approx(true_s[-1], abs=0.002)


@pytest.mark.parametrize(
    ("ids", "lost"),
    [
        ([10, 11, 15, 16], [0, 3, 0]),
        ([65_534, 65_535, 1, 2], [0, 0, 0]),
        ([65_534, 65_535, 0, 1], [0, 0, 0]),
        ([65_532, 65_533, 3, 4], [0, 4, 0]),
        ([900, 901, 0, 1], [0, 0, 0]),
        ([0, 0, 0, 0], [0, 0, 0]),
    ],
)
def test_gaps_in_the_ids_are_lost_frames_but_wraps_and_resets_are_not(ids, lost):
    frames = stamp([ids[0], *ids], range(5), range(5))
    assert [frame.lost for frame in frames] == lost
    assert frames[-1].id == 2 + sum(lost)


def test_a_frame_delivered_twice_is_passed_on_once():
    assert [frame.camera_time_s for frame in stamp([0, 1, 2, 2, 3], [0, 1, 2, 2, 3], range(5))] == [2, 3]


@given(
    st.lists(st.tuples(st.integers(0, 70_000), st.none() | st.floats(0, 10), st.floats(0, 1)), max_size=40)
)
def test_times_and_ids_rise_whatever_the_camera_says(told):
    frames = stamp([t[0] for t in told], [t[1] for t in told], np.cumsum([t[2] for t in told]))
    assert (np.diff(times_of(frames)) > 0).all()
    assert np.diff([-1, *(frame.id for frame in frames)]).tolist() == [frame.lost + 1 for frame in frames]
    assert all(frame.lost >= 0 for frame in frames)
