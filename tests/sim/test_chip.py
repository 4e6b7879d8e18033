from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from odepbench.analysis.dielectric import Material, clausius_mossotti
from odepbench.analysis.template import TemplateAnalyzer
from odepbench.drivers.camera import CameraSettings, Region
from odepbench.drivers.clock import RealClock, VirtualClock
from odepbench.drivers.errors import DeviceError, LimitError
from odepbench.drivers.generator import Drive, Limits
from odepbench.drivers.patterns import Bar, Motion, Spot
from odepbench.sim.chip import Scene, SimulatedBench, electrics, mechanics
from odepbench.sim.chip.population import populate

ONE_CELL = Scene(cells=1, size_px=(240, 180), fps=20)
NO_CELLS = Scene(cells=0, size_px=(240, 180), noise=0)


def started(scene=ONE_CELL, clock=None, drive=None):
    bench = SimulatedBench(clock or VirtualClock(), scene)
    bench.camera.start()
    if drive:
        bench.generator.apply(drive)
    return bench


def film(bench, duration_s):
    return [bench.camera.read(1) for _ in range(round(duration_s * bench.scene.fps))]


def rpms(bench, drive):
    bench.generator.apply(drive)
    film(bench, 0.05)
    return np.array([cell.rpm for cell in bench.truth()])


def spot_beside(bench, distance_px):
    cell = bench.truth()[0]
    x, y, _ = np.linalg.solve(bench.projector_to_camera, [cell.x_px + distance_px, cell.y_px, 1])
    return Spot(x_px=x, y_px=y, radius_px=60)


def test_the_frames_show_the_true_rates_and_places():
    bench = started(Scene(cells=4, size_px=(240, 180)), drive=Drive(150e3, 10))
    film(bench, 0.05)
    with TemplateAnalyzer(search="three-step") as analyzer:
        for frame in film(bench, 2):
            analyzer.add(frame.image, frame.time_s)
        tracks = analyzer.cut()
    assert len(tracks) == 4
    for cell in bench.truth():
        (track,) = (t for t in tracks if np.hypot(t.x_px[-1] - cell.x_px, t.y_px[-1] - cell.y_px) < 2)
        assert track.rotation.rpm == pytest.approx(cell.rpm, rel=0.01)
        assert cell.turns == pytest.approx(cell.rpm / 60 * 2.05, rel=0.01)


def test_the_default_kinds_peak_an_octave_apart_at_measurable_rates():
    bench, frequencies_hz = started(Scene(fps=20)), np.geomspace(20e3, 1e6, 30)
    spectra = np.array([rpms(bench, Drive(frequency_hz, 10)) for frequency_hz in frequencies_hz])
    peaks_hz = frequencies_hz[spectra.argmax(axis=0)]
    assert [cell.kind for cell in bench.truth()] == ["monocyte", "T lymphocyte"] * 4
    assert peaks_hz == pytest.approx([112e3, 230e3] * 4, rel=0.2)
    assert 15 < spectra.min() < spectra.max() < 300


def test_the_rate_follows_voltage_waveform_and_light_and_stops_with_the_output():
    bench = started()
    sine = rpms(bench, Drive(110e3, 5))
    assert rpms(bench, Drive(110e3, 10)) == pytest.approx(4 * sine)
    assert rpms(bench, Drive(110e3, 5, waveform="triangle")) == pytest.approx(0.663 * sine, rel=0.01)
    assert 1.62 * sine < rpms(bench, Drive(110e3, 5, waveform="square")) < 2 * sine
    bench.projector.show([spot_beside(bench, 40)])
    assert 1.5 * sine < rpms(bench, Drive(110e3, 5)) < 2 * sine
    bench.generator.off()
    film(bench, 0.05)
    assert (bench.generator.output, bench.truth()[0].rpm) == (None, 0)


@pytest.mark.parametrize(("frequency_hz", "toward_light"), [(30e3, -1), (400e3, 1)])
def test_light_repels_below_the_crossover_and_attracts_above(frequency_hz, toward_light):
    bench = started(drive=Drive(frequency_hz, 10))
    start_px = bench.truth()[0].x_px
    bench.projector.show([spot_beside(bench, 40)])
    film(bench, 1)
    assert toward_light * (bench.truth()[0].x_px - start_px) > 10


def test_the_pull_is_the_dep_force_over_the_drag():
    scene = replace(ONE_CELL, lit_s_per_m=1e3, dark_s_per_m=1e-12)
    (cell,) = populate(np.random.default_rng(0), scene)
    real_part = clausius_mossotti(cell.particle, Material(78, 0.03), 1e3).real
    field_squared = (10 / 2 / np.sqrt(2) / 100e-6) ** 2
    m2_per_s = cell.particle.radius_m**2 * 78 * 8.854e-12 * real_part * field_squared / (3 * 1e-3 * 3)
    pull = electrics.respond(scene, [cell], Drive(1e3, 10)).pull
    assert pull == pytest.approx([m2_per_s / 0.25e-6**2], rel=1e-3)


def test_the_chips_contrast_fades_at_high_frequency():
    frequencies_hz = np.array([1e4, 1e8])
    lit, dark = (electrics.liquid_share(Scene(), s_per_m, frequencies_hz) for s_per_m in (1e-3, 1e-6))
    assert lit[0] == pytest.approx((100 / 0.03) / (100 / 0.03 + 1 / 1e-3), rel=1e-3)
    assert dark[0] < 0.03 * lit[0]
    assert dark[1] == pytest.approx(lit[1], rel=0.01)


def test_cells_diffuse_as_einstein_says():
    bench = started(replace(ONE_CELL, size_px=(100, 100)))
    places_px = [bench.truth()[0][1:3] for _ in range(400) if bench.camera.read(1)]
    m2_per_s = 1.381e-23 * 295 / (3 * 6 * np.pi * 1e-3 * bench.truth()[0].radius_px * 0.25e-6)
    assert np.mean(np.diff(places_px, axis=0) ** 2) == pytest.approx(2 * m2_per_s / 20 / 0.25e-6**2, rel=0.15)


@settings(max_examples=6)
@given(seed=st.integers(0, 99), frequency_hz=st.sampled_from([20e3, 500e3]))
def test_cells_stay_in_view_and_out_of_each_other_at_the_highest_drive(seed, frequency_hz):
    bench = started(Scene(seed, cells=6, size_px=(240, 180), fps=5), drive=Drive(frequency_hz, 20))
    bench.projector.show([Spot(x_px=400, y_px=300, radius_px=150)])
    film(bench, 2)
    cells = np.array([cell[1:4] for cell in bench.truth()])
    assert (pdist(cells[:, :2]) > pdist(cells, lambda one, other: one[2] + other[2]) - 2).all()
    assert ((cells[:, :2] > cells[:, 2:]) & (cells[:, :2] < [240, 180] - cells[:, 2:])).all()


def test_the_field_is_sampled_as_opencv_would():
    field = np.random.default_rng(0).random((6, 8, 4), np.float32)
    enlarged = cv2.resize(field, None, fx=4, fy=4)
    samples = mechanics.sample_field(field, np.array([[5.0, 9.0], [0.0, 0.0], [31.0, 23.0]]))
    assert samples == pytest.approx(enlarged[[9, 0, 23], [5, 0, 31]], abs=0.003)


def test_the_light_lands_late_and_where_the_matrix_says():
    bench = started(NO_CELLS)
    dark = bench.camera.read(1).image
    shown_s = bench.projector.show([Spot(x_px=600, y_px=200, radius_px=40)])
    frames = film(bench, 0.1)
    first_lit = next(frame for frame in frames if not np.array_equal(frame.image, dark))
    assert first_lit.time_s - shown_s == pytest.approx(0.045, abs=0.0051)
    y, x = np.argwhere(first_lit.image > 1.2 * dark).mean(axis=0)
    assert (x, y, 1) == pytest.approx(bench.projector_to_camera @ [600, 200, 1], abs=0.3)
    assert bench.projector_to_camera[1, 0] > 0.005


def test_a_moving_pattern_moves():
    bench = started(NO_CELLS)
    dark = bench.camera.read(1).image
    bench.projector.show(
        [Bar(x_px=200, y_px=300, width_px=40, height_px=200, motion=Motion(vx_px_per_s=500))]
    )
    early, late = (np.nonzero(film(bench, 0.4)[-1].image > 1.2 * dark)[1].mean() for _ in range(2))
    assert late - early == pytest.approx(200 * bench.projector_to_camera[0, 0], abs=2)


def test_the_same_seed_gives_the_same_frames_and_the_camera_does_not_disturb_the_cells():
    benches = [started(replace(ONE_CELL, **change), drive=Drive(1e5, 10)) for change in ({}, {}, {"fps": 50})]
    first, again, _ = (film(bench, 0.5)[-1].image for bench in benches)
    assert np.array_equal(first, again)
    assert benches[2].truth()[0][1:6] == pytest.approx(benches[0].truth()[0][1:6])
    assert not np.array_equal(first, film(started(replace(ONE_CELL, seed=1)), 0.5)[-1].image)


def test_a_late_reader_loses_frames_and_an_early_one_waits():
    clock = VirtualClock(start_s=7)
    bench = started(clock=clock)
    assert bench.camera.read(0.01) is None
    first = bench.camera.read(1)
    assert (first.id, first.lost, first.time_s, clock.now()) == pytest.approx((0, 0, 7.05, 7.05))
    clock.sleep(3600.01)
    late = bench.camera.read(1)
    assert late.lost == late.id - 1 == 3598 * 20
    assert bench.camera.read(1).lost == 0


def test_in_real_time_no_frame_comes_before_it_is_due():
    clock = RealClock()
    bench = started(NO_CELLS, clock)
    for _ in range(5):
        assert bench.camera.read(5).time_s <= clock.now() + 0.002


def test_the_camera_obeys_its_settings():
    whole = started(NO_CELLS).camera.read(1).image
    camera = SimulatedBench(VirtualClock(), NO_CELLS).camera
    wanted = CameraSettings(0.25e-3, 6.02, 400, Region(10, 20, 64, 32), "Mono12")
    assert camera.configure(wanted) == camera.configure(CameraSettings()) == wanted
    camera.start()
    frame = camera.read(1)
    assert frame.time_s == 1 / 400
    assert frame.image / 8 == pytest.approx(whole[20:52, 10:74], abs=0.6)
    with pytest.raises(DeviceError, match="Stop it"):
        camera.configure(CameraSettings(fps=10))
    camera.close()
    with pytest.raises(DeviceError, match="Start it"):
        camera.read(1)


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        ({"fps": 0}, "frame rate"),
        ({"exposure_s": 0.5}, "exposure"),
        ({"gain_db": float("nan")}, "gain"),
        ({"region": Region(200, 0, 64, 64)}, "region"),
        ({"pixel_format": "RGB8"}, "Mono8"),
    ],
)
def test_a_bad_camera_setting_is_named_and_changes_nothing(bad, named):
    camera = SimulatedBench(VirtualClock(), NO_CELLS).camera
    before = camera.configure(CameraSettings())
    with pytest.raises(DeviceError, match=named):
        camera.configure(CameraSettings(**bad))
    assert camera.configure(CameraSettings()) == before


def test_the_generator_keeps_to_the_limits():
    generator = SimulatedBench(VirtualClock(), NO_CELLS, Limits(max_amplitude_vpp=8)).generator
    allowed = generator.apply(Drive(1e5, 8))
    with pytest.raises(LimitError):
        generator.apply(Drive(1e5, 9))
    assert generator.output == allowed
    generator.apply(Drive(1e5, 0))
    assert generator.output is None


@pytest.mark.parametrize(
    ("bad", "named"),
    [({"cells": 200}, "do not fit"), ({"um_per_px": 0}, "um_per_px"), ({"size_px": (9, 9)}, "size_px")],
)
def test_an_impossible_scene_is_named(bad, named):
    with pytest.raises(ValueError, match=named):
        SimulatedBench(VirtualClock(), Scene(**bad))
