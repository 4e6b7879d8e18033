from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from loop_rig import Rig, points_by_cell, rate

from odepbench.analysis.fitting.design import next_frequency_hz
from odepbench.analysis.fitting.kinds import Classifier, Features
from odepbench.analysis.fitting.peak import fit_peak
from odepbench.analysis.fitting.results import Points
from odepbench.drivers.generator import Limits
from odepbench.protocols.geometry import mapped
from odepbench.protocols.loop.routes import route_px
from odepbench.protocols.loop.stage import Stage
from odepbench.protocols.loop.steps import AdaptiveSweep, Crossover, Hold, Move, Sort, Trap
from odepbench.protocols.plan import make_plan
from odepbench.protocols.protocol import Protocol, ProtocolFile
from odepbench.protocols.session import StoppedError
from odepbench.protocols.steps import Measure, Off, SetDrive, Wait
from odepbench.sim.chip import Scene
from odepbench.storage.errors import InputError, RunError

SCENE = Scene(
    cells=1,
    size_px=(240, 140),
    um_per_px=0.36,
    fps=20,
    projector_size_px=(160, 100),
    projector_mirrored=True,
    projector_delay_s=0.06,
)
REPEL = SetDrive(frequency_hz=20e3, amplitude_vpp=10)
KINDS = Classifier(
    ("T lymphocyte", "monocyte"), Features((50e3,), 10, False), np.log([[53.0], [120.0]]), np.array([[0.02]])
)
SORT = Sort(
    file="kinds.json",
    left="t LYMPHOCYTE",
    right="monocyte",
    dwell_s=1.5,
    carry_frequency_hz=20e3,
    carry_amplitude_vpp=12,
)


def rig_with(*places_px, **changes):
    rig = Rig(replace(SCENE, cells=len(places_px), **changes))
    put(rig, places_px)
    return rig


def put(rig, places_px):
    rig.chip._world._next_centres_px = rig.chip._world._centres_px = np.reshape(places_px, (-1, 2)).astype(
        float
    )


def run(rig, *steps, after=0):
    with rig.session:
        return rig.run(steps, KINDS, after)


def test_a_cell_is_carried_round_another_and_stays_trapped():
    rig = rig_with((50, 100), (170, 100), size_px=(340, 230), projector_size_px=(170, 120))
    run(rig, REPEL, Move(near_px=(40, 90), path_px=[(290, 100)]), Wait(duration_s=1))
    carried_px, other_px = rig.places_px().swapaxes(0, 1)
    assert np.linalg.norm(carried_px[-1] - (290, 100)) < 3
    assert np.linalg.norm(carried_px - other_px, axis=1).min() > 60
    assert np.linalg.norm(other_px[-1] - other_px[0]) < 20
    assert rig.chip.generator.output is None


@pytest.mark.parametrize(
    ("amplitude_vpp", "speed_um_per_s", "speeds"), [(10, 8, (6.5, 9)), (6, 200, (3, 15))]
)
def test_it_keeps_to_the_speed_asked_and_slows_for_a_cell_that_lags(amplitude_vpp, speed_um_per_s, speeds):
    rig = rig_with((60, 70))
    drive = SetDrive(frequency_hz=20e3, amplitude_vpp=amplitude_vpp)
    run(rig, drive, Move(path_px=[(160, 70)], speed_um_per_s=speed_um_per_s))
    times_s = [time_s for time_s, _ in rig.truths]
    took_s = np.ptp(np.interp([80, 130], np.maximum.accumulate(rig.places_px()[:, 0, 0]), times_s))
    assert speeds[0] < 50 * SCENE.um_per_px / took_s < speeds[1]


def test_a_cell_that_is_knocked_out_of_its_trap_is_caught_again():
    rig = rig_with((70, 70))
    rig.on_frame = lambda frame: (frame.id == 20 and put(rig, [(150, 75)]), frame)[1]
    run(rig, REPEL, Trap(), Wait(duration_s=7))
    assert rig.places_px()[:, 0, 0].max() > 140
    assert np.linalg.norm(rig.places_px()[-1, 0] - (70, 70)) < 4


def test_a_cell_is_parted_from_one_that_touches_it():
    rig = rig_with((120, 70), (144, 70))
    run(rig, REPEL, Move(near_px=(120, 70), path_px=[(50, 70)]))
    assert rig.places_px()[-1, 1, 0] > 130


def test_the_light_keeps_its_distance_whether_it_repels_or_attracts():
    rig, measure = rig_with((120, 70)), Measure(duration_s=1, settle_s=0.3)
    attract = SetDrive(frequency_hz=250e3, amplitude_vpp=10)
    steps = rig.measure([Hold(distance_um=12), REPEL, measure, attract, measure])
    assert [step.light_distances_px[0] * SCENE.um_per_px for step in steps] == pytest.approx([12, 12], abs=1)
    assert steps[0].tracks[0].rotation.verdict == "rotating"


def test_a_resumed_run_takes_up_its_cell_again():
    rig, measure = rig_with((60, 70), (180, 70)), Measure(duration_s=0.5)
    run(rig, REPEL, Trap(near_px=(200, 70)), Hold(distance_um=12), measure, measure, after=1)
    (ring,) = rig.session.light
    assert mapped(rig.chip.projector_to_camera, (ring.x_px, ring.y_px)) == pytest.approx((180, 70), abs=4)


@pytest.mark.parametrize("after", [0, 1], ids=["whole", "resumed"])
def test_two_kinds_change_sides(after):
    rig = rig_with((105, 45), (140, 135), size_px=(240, 180), projector_size_px=(160, 120))
    reports = run(rig, SORT, after=after).pilot.reports
    monocyte, lymphocyte = rig.chip.truth()
    assert lymphocyte.x_px < 96 < 144 < monocyte.x_px
    assert "2 are at their kind's side" in reports[0]
    assert not rig.session.light


def test_the_crossover_step_sees_flight_below_and_attraction_above():
    rig = rig_with((120, 70))
    steps = rig.measure([Crossover(frequencies_hz=[50e3, 200e3], amplitude_vpp=10)])
    speeds, intervals = np.array(
        [(each.toward_light_px_per_s[0], each.toward_light_ci95[0]) for each in steps]
    ).T
    assert np.sign(speeds).tolist() == [-1, -1, 1, 1]
    assert (intervals < np.abs(speeds) / 2).all()
    assert np.linalg.norm(rig.places_px()[-1, 0] - (120, 70)) < 15


def test_an_adaptive_sweep_finds_the_peak_and_dwells_longer_on_slow_points():
    rig = rig_with((40, 40), size_px=(80, 80), fps=40)
    steps = rig.measure(
        [
            AdaptiveSweep(
                lowest_hz=5e3, highest_hz=1e6, amplitude_vpp=10, points=7, min_dwell_s=0.5, precision=0.003
            )
        ]
    )
    (points,) = points_by_cell(rig, steps, rate)
    assert fit_peak(points).values["peak_hz"].value == pytest.approx(118e3, rel=0.12)
    slowest, fastest = (steps[index] for index in points.value.argsort()[[0, -1]])
    assert slowest.duration_s > 1.5 * fastest.duration_s


@settings(max_examples=4)
@given(st.floats(40e3, 500e3))
def test_the_next_frequency_is_on_a_flank_of_the_peak(peak_hz):
    tried_hz = []
    for _ in range(6):
        spectrum = Points.of(tried_hz, 100 / np.cosh(np.log(np.divide(tried_hz, peak_hz))), 0.5)
        tried_hz.append(next_frequency_hz([spectrum], tried_hz, 10e3, 2e6))
    assert 0.3 < abs(np.log(tried_hz[-1] / peak_hz)) < 2.5


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(0, 239), st.floats(0, 139)), min_size=2, max_size=12))
def test_a_route_is_unbroken_and_ends_at_the_goal_however_the_cells_lie(places_px):
    start_px, goal_px, *others_px = np.array(places_px)
    way_px = route_px(Stage(rig_with().session, (240, 140)), start_px, goal_px, np.array(others_px), 50)
    assert np.array_equal(way_px[-1], goal_px)
    assert np.linalg.norm(np.diff([start_px, *way_px], axis=0), axis=1).max() < 15


@pytest.mark.parametrize(
    ("places_px", "steps", "cause"),
    [
        ([], [REPEL, Trap()], "no cell is seen"),
        ([(60, 70)], [REPEL, Move(path_px=[(900, 70)])], "out of the view"),
        ([(60, 70)], [REPEL, Move(path_px=[(200, 70)], within_s=0.5)], "Raise within_s"),
        ([(60, 70)], [REPEL, Hold(distance_um=2)], "its radius is"),
        (
            [(60, 70)],
            [SetDrive(frequency_hz=2e4, amplitude_vpp=0.1), Move(path_px=[(200, 70)])],
            "not follow",
        ),
    ],
)
def test_what_cannot_be_done_ends_the_run_with_the_output_off(places_px, steps, cause):
    rig = rig_with(*places_px, fps=10)
    with rig.session:
        with pytest.raises(RunError, match=cause):
            rig.run(steps)
        assert rig.chip.generator.output is None


def test_a_stop_cuts_a_move_short():
    rig = rig_with((60, 70))
    rig.on_frame = lambda frame: (frame.id == 15 and rig.runner.stop(), frame)[1]
    with pytest.raises(StoppedError):
        run(rig, REPEL, Move(path_px=[(200, 70)]))
    assert len(rig.truths) == 16


@pytest.mark.parametrize(
    ("steps", "has_projector", "cause"),
    [
        ([AdaptiveSweep(lowest_hz=1e4, highest_hz=2e6, amplitude_vpp=5)], True, "max_frequency_hz"),
        ([Crossover(frequencies_hz=[1e5], amplitude_vpp=15)], True, "max_amplitude_vpp"),
        ([SORT], True, r"step 1 \(sort\): 12 Vpp is over"),
        ([SORT.model_copy(update={"top": "yeast"})], True, 'no kind "yeast"'),
        ([SORT.model_copy(update={"amplitude_vpp": 5})], True, "where the kinds were learnt"),
        ([REPEL, Off(), Trap()], True, "the output is off"),
        ([Hold(distance_um=12)], False, "no projector"),
    ],
)
def test_steps_are_checked_before_the_run(steps, has_projector, cause):
    limits = Limits(max_amplitude_vpp=11, max_frequency_hz=1e6)
    with pytest.raises(InputError, match=cause):
        make_plan(
            ProtocolFile.of(Protocol(steps=steps)), limits, has_projector, "bench.toml", lambda _: KINDS
        )


@pytest.mark.parametrize(
    ("unknown", "cause"), [("projector_to_camera", "calibrated"), ("um_per_px", "scale")]
)
def test_no_light_is_aimed_without_a_calibration(unknown, cause):
    rig = rig_with((60, 70))
    rig.session.bench = replace(rig.session.bench, **{unknown: None})
    with pytest.raises(InputError, match=cause):
        run(rig, REPEL, Trap())
    assert not rig.session.light
