import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from odepbench.app.bench.assembly import open_bench
from odepbench.app.bench.calibrating import confirm_calibration
from odepbench.app.bench.file import BenchFile
from odepbench.app.bench.simulation import scene_of
from odepbench.drivers.clock import VirtualClock
from odepbench.drivers.generator import Drive, Limits
from odepbench.drivers.patterns import Spot
from odepbench.protocols.bench import Bench
from odepbench.protocols.calibration.routine import measure_projection
from odepbench.protocols.calibration.viewer import CalibrationError
from odepbench.protocols.geometry import mapped
from odepbench.protocols.session import Session
from odepbench.sim.chip import Scene, SimulatedBench
from odepbench.sim.chip.lighting import projector_to_camera

STORED = Path("bench.calibration.json")
POINTS_PX = np.array([[50.0, 40], [150, 40], [100, 75], [50, 110], [150, 110]])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bench_file(turn_deg=25, camera="", projector="sim", size_px=(240, 180), delay_s=0.06):
    Path("bench.toml").write_text(
        f'generator.driver = "sim"\nprojector.driver = "{projector}"\n'
        f'[camera]\ndriver = "sim"\nfps = 30\n{camera}\n'
        f'[sim]\nclock = "virtual"\ncells = 2\nsize_px = [200, 150]\nprojector_size_px = {list(size_px)}\n'
        f"projector_turn_deg = {turn_deg}\nprojector_mirrored = true\nprojector_keystone = [0.1, -0.05]\n"
        f"projector_delay_s = {delay_s}\n"
    )
    return BenchFile.read(Path("bench.toml"))


def error_px(found, true):
    return np.abs(mapped(np.array(found), mapped(np.linalg.inv(true), POINTS_PX)) - POINTS_PX).max()


def calibrate(odep, *flags):
    return odep("calibrate", "--bench", "bench.toml", *flags)


def test_a_calibration_made_in_one_region_holds_after_a_restart_in_another(odep):
    bench_file(camera="region = [24, 16, 160, 120]")
    outcome = calibrate(odep, "--length-um", 50, "--length-px", 160)
    assert outcome.status == 0
    assert "mirrored" in outcome.out

    file = bench_file(camera="region = [0, 30, 150, 110]")
    with open_bench(file, print) as bench:
        assert np.array_equal(
            bench.projector_to_camera, json.loads(STORED.read_text())["projection"]["to_camera"]
        )
        assert error_px(bench.projector_to_camera, projector_to_camera(scene_of(file))) < 0.5
        assert bench.projector_delay_s == pytest.approx(0.06, abs=0.006)
        assert bench.um_per_px == 0.3125
    assert "holds" in calibrate(odep, "--check").out

    assert calibrate(odep).status == 0
    assert json.loads(STORED.read_text())["um_per_px"] == 0.3125


def test_a_projector_that_was_moved_or_changed_is_noticed(odep):
    bench_file()
    calibrate(odep)
    file = bench_file(turn_deg=29)
    outcome = calibrate(odep, "--check")
    assert outcome.status == 1
    assert "no longer holds: the light lands" in outcome.err
    with open_bench(file, print) as bench, Session(bench) as session, pytest.raises(CalibrationError):
        confirm_calibration(session, file)

    Path("spot.toml").write_text(
        'step = [{do = "pattern", shape = "spot", x_px = 9, y_px = 9, radius_px = 5},'
        ' {do = "measure", duration_s = 0.5}]'
    )
    outcome = odep("run", "spot.toml", "--bench", "bench.toml", "--out", "out")
    assert outcome.status == 0
    assert "no longer holds" in outcome.err
    assert {
        row["light_distance_px"] for row in csv.DictReader(Path("out/spectrum.csv").read_text().splitlines())
    } == {""}

    bench_file(size_px=(320, 180))
    assert "240 × 180 px, not a projector of 320 × 180" in calibrate(odep, "--check").err


def test_no_pattern_seen_leaves_the_old_calibration(odep):
    bench_file()
    calibrate(odep)
    before = STORED.read_bytes()
    for fault in ({"camera": "gain_db = 24"}, {"delay_s": 100}):
        bench_file(**fault)
        outcome = calibrate(odep)
        assert outcome.status == 1
        assert "No pattern was seen" in outcome.err
    assert STORED.read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "stored", "projector", "cause"),
    [
        (["--length-um", 50], None, "sim", "--length-px"),
        (["--length-um", 50, "--length-px", 0], None, "sim", "not a microscope's scale"),
        (["--length-um", "nan", "--length-px", 9], None, "sim", "not a microscope's scale"),
        ([], None, "none", "has no projector"),
        (["--check"], None, "sim", "no stored calibration"),
        ([], '{"format": "odepbench calibration", "version": 2}', "sim", "later format"),
        ([], '{"format": "odepbench calib', "sim", "damaged"),
        ([], "[]", "sim", "damaged"),
    ],
)
def test_bad_input_names_its_cause(odep, flags, stored, projector, cause):
    bench_file(projector=projector)
    if stored:
        STORED.write_text(stored)
    outcome = calibrate(odep, *flags)
    assert outcome.status == 1
    assert cause in outcome.err


def test_the_first_format_is_read_for_ever():
    STORED.write_text(
        '{"format": "odepbench calibration", "version": 1, "utc": "2026-01-05T10:00:00+00:00",'
        '"camera": "simulated camera", "um_per_px": 0.5, "projection": {"projector": "simulated projector",'
        '"size_px": [240, 180], "to_camera": [[2, 0, 1], [0, 2, 3], [0, 0, 1]], "rms_px": 0.1, "dots": 40,'
        '"delay_s": 0.07, "longest_delay_s": 0.09}}'
    )
    with open_bench(bench_file(), print) as bench:
        assert (bench.um_per_px, bench.projector_delay_s) == (0.5, 0.07)
        assert bench.projector_to_camera == ((2, 0, 1), (0, 2, 3), (0, 0, 1))


def test_it_switches_the_output_off_and_puts_the_light_back():
    clock = VirtualClock()
    scene = replace(
        Scene(cells=0, size_px=(200, 150), fps=30), projector_size_px=(160, 120), projector_turn_deg=170
    )
    chip = SimulatedBench(clock, scene)
    with Session(Bench(chip.generator, chip.camera, chip.projector, clock, Limits())) as session:
        session.set_drive(Drive(1e5, 10))
        session.show(light := (Spot(x_px=9, y_px=9, radius_px=5),))
        outputs = []
        projection = measure_projection(session, lambda _: outputs.append(chip.generator.output))
        assert set(outputs) == {None}
        assert session.light == light
    assert error_px(projection.to_camera, chip.projector_to_camera) < 0.5
