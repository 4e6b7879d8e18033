import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from odepbench.drivers.camera import Frame
from odepbench.protocols.geometry import mapped


@pytest.mark.usefixtures("no_preview")
def test_light_is_drawn_in_the_projectors_pixels_until_it_is_calibrated(open_window, tmp_path):
    operator = open_window()
    window, session = operator.window, operator.window.desk.session
    truth = np.array(session.bench.projector_to_camera)
    session.bench = replace(session.bench, projector_to_camera=None)
    operator.tab("Light")
    operator.until(lambda: "Not calibrated" in window.light.state.text())
    operator.wait(0.2)
    operator.drag((400, 300), (500, 300), window.viewer.projector)
    operator.until(lambda: session.light == window.desk.light)
    assert (session.light[0].x_px, session.light[0].radius_px) == pytest.approx((400, 100), abs=3)

    operator.type(window.light.calibration.length, "50")
    operator.click(window.light.calibration.scale_button)
    operator.drag((20, 100), (220, 100))
    operator.until(lambda: window.light.state.text().startswith("Calibrated") or operator.notice)
    assert not operator.notice
    assert not window.viewer.projector.isVisible()
    assert session.bench.um_per_px == pytest.approx(0.25, 0.01)
    found = np.array(session.bench.projector_to_camera)
    assert mapped(found, (400, 300)) == pytest.approx(mapped(truth, (400, 300)), abs=1)
    assert (tmp_path / "bench.calibration.json").is_file()


def test_the_selected_cell_is_trapped_then_moved_and_escape_pauses_it(open_window):
    operator = open_window(camera='driver = "sim"\nfps = 30')
    window, session = operator.window, operator.window.desk.session
    operator.select_a_cell()
    operator.tab("Steer")
    operator.type(window.drive.frequency, "20k")
    operator.click(window.steering.trap_button)
    operator.until(lambda: session.drive and session.light)

    start = np.array(operator.until(lambda: window.viewer.selection)[1:3])
    goal = tuple(start + np.array([0, math.copysign(30, 96 - start[1])]))
    operator.click(window.steering.move_button)
    operator.drag(goal, goal)
    operator.until(lambda: any(math.dist(each[1:3], goal) < 8 for each in window.viewer.sightings))
    QTest.keyClick(window, Qt.Key.Key_Escape)
    operator.until(lambda: window.desk.job.runner.paused and not session.drive)
    operator.click(window.steering.release_button)
    operator.until(lambda: not window.desk.job)
    assert not operator.notice


@pytest.mark.usefixtures("no_preview")
def test_an_adaptive_sweep_is_built_in_the_form(open_window):
    operator = open_window()
    panel = operator.window.protocol
    QTest.keyClick(panel.form.spacing, Qt.Key.Key_End)
    operator.click(panel.check_button)
    operator.until(lambda: "is valid" in panel.listing.toPlainText())
    (step,) = panel.protocol().protocol.steps
    assert (step.do, step.lowest_hz, step.highest_hz, step.max_dwell_s) == ("adaptive_sweep", 20e3, 1e6, 2)


def is_steadied(picture, frame):
    return picture.time_s == frame.time_s and picture.steadying is not None


@pytest.mark.usefixtures("no_preview")
def test_a_drifting_view_is_steadied_shown_with_its_flow_and_predicted_when_frames_stop(open_window):
    operator = open_window()
    window, capture = operator.window, operator.window.desk.session.capture
    operator.until(lambda: capture.fps)
    capture.halt()
    texture = np.random.default_rng(0).integers(40, 200, (24, 32), np.uint8).repeat(8, 0).repeat(8, 1)
    for aid in ("Steady", "Flow", "Predict"):
        operator.menu(aid)

    for number in range(4):  # 2 px in 100 s, so that no machine is too slow for the predictor's reach
        capture.latest = Frame(np.roll(texture, 2 * number, axis=1), number, 1000.0 + 100 * number)
        operator.until(lambda: is_steadied(window.viewer.picture, capture.latest))
    operator.until(lambda: window.viewer.picture.predicted_s)
    picture = window.viewer.picture
    assert picture.steadying[:, 2] == pytest.approx((-6, 0), abs=0.3)
    assert np.median(picture.flow[:, 2:], axis=0) == pytest.approx((0.02, 0), abs=0.003)
    assert picture.image is not capture.latest.image

    operator.menu("Predict")
    operator.until(lambda: window.viewer.picture.image is capture.latest.image)
    assert not window.viewer.picture.predicted_s
