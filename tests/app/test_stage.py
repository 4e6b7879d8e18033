"""The stage's drift and vibration, on a simulated bench that has both."""

import filecmp
import json
import re
from pathlib import Path

import numpy as np
import pytest

from odepbench.analysis.motion.stage_watch import Glances, StagePath, StageWatch
from odepbench.analysis.motion.vibration import vibration_of
from odepbench.analysis.results import Rotation, Track
from odepbench.app import api
from odepbench.sim.clips import make_clip

BENCH = """
[generator]
driver = "sim"
[camera]
driver = "sim"
fps = 50
[projector]
driver = "sim"
[sim]
clock = "virtual"
cells = 2
size_px = [360, 270]
"""
UNSTEADY = "stage_drift_px_per_s = [4, -3]\nstage_shake_px = 1.5\nstage_shake_hz = 13\n"


@pytest.fixture(autouse=True)
def _in_a_folder_with_benches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("steady.toml").write_text(BENCH)
    Path("unsteady.toml").write_text(BENCH + UNSTEADY)


def test_a_run_gives_speeds_on_the_chip_and_reports_the_stage(odep):
    # So weak a drive that the cells only diffuse; and a moving light, which must not pass for the chip.
    light = api.Ring(x_px=400, y_px=300, radius_px=150, line_px=30, motion=api.Motion(vx_px_per_s=20))
    sweep = api.Sweep(frequencies_hz=[5e4, 1e5, 2e5], amplitude_vpp=0.1, dwell_s=2, settle_s=0)
    steps = [api.ShowPattern(shapes=[light]), sweep]
    spectrum = api.run(steps, "out", bench="unsteady.toml").spectrum
    assert spectrum["stage_drift_px_per_s"] == pytest.approx(5, abs=1)
    assert spectrum["speed_px_per_s"].mean() < 2.5
    stage = json.loads(Path("out/analysis.json").read_text("utf-8"))["stage"]
    assert (stage["steps"], stage["vibration_hz"]) == (3, pytest.approx(13, abs=0.2))
    assert stage["vibration_px"] == pytest.approx(1.5, rel=0.15)
    assert f"mainly at {stage['vibration_hz']} Hz" in Path("out/report.html").read_text("utf-8")

    assert odep("analyze", "out", "--out", "again", "--no-figure").status == 0
    assert filecmp.cmp("out/spectrum.csv", "again/spectrum.csv", shallow=False)

    events = Path("out/take-001/events.jsonl")
    start, *rest = events.read_text("utf-8").splitlines(keepends=True)
    events.write_text("".join([json.dumps(json.loads(start) | {"projector_to_camera": None}) + "\n", *rest]))
    uncalibrated = api.analyze("out").spectrum
    lit = uncalibrated["step"] > 1  # the first began before the light had landed
    assert np.isnan(uncalibrated["stage_drift_px_per_s"][lit]).all()
    assert uncalibrated["speed_px_per_s"][lit].mean() > 4


def test_the_doctor_tells_a_shaking_stage_from_a_steady_one(odep):
    found = odep("doctor", "--bench", "unsteady.toml").out
    told = re.search(r"stage +ok +Vibration (\S+) px .* mainly at (\S+) Hz\. Drift (\S+) px/s", found)
    assert told, found
    assert [*map(float, told.groups())] == pytest.approx([1.5, 13, 5], rel=0.1)
    assert re.search("stage +warning", found)
    steady = odep("doctor", "--bench", "steady.toml").out
    assert re.search(r"stage +ok +Vibration 0\.[01]\d px .* no main frequency", steady)
    assert not re.search("stage +warning", steady)


def test_cells_that_drift_over_a_blank_chip_are_not_taken_for_it():
    clip, watch = make_clip("pair", frames=120, dust=0), StageWatch()
    for image, time_s in list(zip(clip.frames(), clip.times_s, strict=True))[::6]:
        watch.add(image, time_s)
    assert watch.path(100) is None


def test_a_cell_that_rides_on_a_turning_chip_stands_still():
    times_s = np.arange(50) / 10
    shifts_px, angles_rad = 3 * times_s + 1j * np.sin(9 * times_s), 0.01 * times_s
    seen_px = 50 + 40j + (30 - 20j + shifts_px) * np.exp(1j * angles_rad)
    track = Track(1, 9, Rotation("still"), np.arange(50), times_s, seen_px.real, seen_px.imag, *[times_s] * 2)
    on_chip = StagePath(times_s[::3], shifts_px[::3], angles_rad[::3], (81, 101), 10).on_chip(track)
    assert on_chip.x_px + 1j * on_chip.y_px == pytest.approx([80 + 20j] * 17)


@pytest.mark.parametrize("frequency_hz", [None, 3, 10, 50, 100, 237.4])
def test_ten_frames_a_second_of_500_tell_the_frequency_or_that_there_is_none(frequency_hz):
    rng, paths = np.random.default_rng(0), []
    for step in range(5):
        times_s = np.array([*filter(Glances(10, step).takes, 3 * step + np.arange(1000) / 500)])
        assert len(times_s) < 30
        shake_px = np.sin(2 * np.pi * (frequency_hz * times_s + rng.random())) if frequency_hz else 0
        shifts_px = 2j * times_s + shake_px + rng.normal(0, 0.1, len(times_s))
        paths.append(StagePath(times_s, shifts_px, 0 * times_s, (9, 9), 500))
    drift_px_per_s, vibration_px, found_hz = vibration_of(paths)
    assert found_hz == pytest.approx(frequency_hz, abs=0.2)
    assert (drift_px_per_s, vibration_px) == pytest.approx((2, 0.71 if frequency_hz else 0.1), rel=0.15)
