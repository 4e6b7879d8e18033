import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from odepbench.app.bench.file import BenchFile
from odepbench.app.window.setup_dialog import SetupDialog
from odepbench.app.window.view import shapes
from odepbench.drivers.generator import Drive
from odepbench.drivers.raster import rasterise
from odepbench.protocols.geometry import mapped
from odepbench.storage.recording import Recording

POINTS = st.tuples(st.floats(-2000, 2000), st.floats(-2000, 2000))


@pytest.mark.usefixtures("no_preview")
def test_the_drive_is_typed_as_people_say_it_and_refused_with_a_reason(open_window):
    operator = open_window()
    drive, generator = operator.window.drive, operator.window.desk.session.bench.generator
    operator.type(drive.frequency, "75k", enter=True)
    for amplitude, reason in (("ten", "Amplitude"), ("25", "limit of 20 Vpp"), ("<b>1", "<b>1")):
        operator.type(drive.amplitude, amplitude)
        operator.click(drive.on_button)
        assert reason in operator.notice
    assert generator.output is None

    operator.type(drive.amplitude, "500 mVpp")
    operator.click(drive.on_button)
    operator.until(lambda: "75 kHz, 0.5 Vpp" in drive.light.text())
    assert generator.output == Drive(75e3, 0.5)
    operator.click(drive.off_button)
    operator.until(lambda: generator.output is None)


@pytest.mark.usefixtures("no_preview")
def test_what_is_changed_by_hand_is_recorded_and_closing_asks_first(open_window, tmp_path):
    operator = open_window()
    window, session = operator.window, operator.window.desk.session
    operator.tab("Record")
    operator.type(window.record.name, "HeLa: day/2")
    operator.click(window.record.record_button)
    operator.type(window.record.note, "added sucrose", enter=True)
    operator.click(window.drive.on_button)
    operator.tab("Light")
    operator.drag((100, 100), (130, 100))
    operator.tab("Camera")
    operator.type(window.camera.gain, "12", enter=True)
    operator.until(lambda: session.drive and session.light and window.viewer.saturated > 0.1)

    window.close()
    question = operator.dialog(QMessageBox)
    assert window.isVisible()
    assert session.journal.is_open
    operator.click(question.button(QMessageBox.StandardButton.Yes))
    operator.until(lambda: not window.isVisible())

    (folder,) = (tmp_path / "recordings").iterdir()
    events = {event.kind: event.details for event in Recording(folder).takes[0].events()}
    assert session.bench.generator.output is None
    assert events["start"]["sample"] == {"name": "HeLa: day/2"}
    assert events["note"]["text"] == "added sucrose"
    assert events["drive"]["frequency_hz"] == 75e3
    assert events["pattern"]["shapes"][0]["shape"] == "spot"
    assert events["camera"]["gain_db"] == 12
    assert events["end"]["outcome"] == "finished"


@pytest.mark.usefixtures("no_preview")
def test_light_lands_where_it_is_drawn_even_in_a_region(open_window, tmp_path):
    operator = open_window()
    window, session = operator.window, operator.window.desk.session
    operator.tab("Camera")
    operator.click(window.camera.draw_button)
    operator.drag((40, 24), (250, 185))
    operator.until(lambda: window.viewer.picture.image.shape == (160, 208))

    def outline_px():
        operator.until(lambda: session.light == window.desk.light)
        points = mapped(window.viewer.picture.light_to_frame, shapes.outline(session.light[0]))
        return pytest.approx([*points.mean(axis=0), np.ptp(points[:, 0]) / 2], abs=1)

    operator.tab("Light")
    unlit = window.viewer.picture.image[45:75, 45:75].mean()
    operator.drag((60, 60), (90, 60))
    assert outline_px() == [60, 60, 30]
    operator.until(lambda: window.viewer.picture.image[45:75, 45:75].mean() > 1.2 * unlit)
    operator.drag((60, 60), (110, 80))
    assert outline_px() == [110, 80, 30]
    operator.drag((140, 80.8), (160, 80))
    assert outline_px() == [110, 80, 50]
    operator.click(window.light.undo_button)
    assert outline_px() == [110, 80, 30]

    operator.choose(window.light.save_button, tmp_path / "spot.toml")
    operator.click(window.light.delete_button)
    operator.until(lambda: not session.light)
    operator.choose(window.light.load_button, tmp_path / "spot.toml")
    assert outline_px() == [110, 80, 30]


@pytest.mark.usefixtures("no_preview")
def test_the_set_up_is_checked_saved_and_remembered_with_the_output_off(open_window, tmp_path):
    operator = open_window()
    window = operator.window
    operator.menu("Set up")
    dialog = operator.dialog(SetupDialog)
    operator.type(dialog.fields["Highest amplitude (Vpp)"], "lots")
    operator.click(dialog.check_button)
    assert "max_amplitude_vpp" in dialog.findings.toPlainText()
    operator.type(dialog.fields["Highest amplitude (Vpp)"], "12")
    operator.click(dialog.check_button)
    operator.until(lambda: "Done." in dialog.findings.toPlainText())
    assert "✓ Camera: simulated camera. 256 × 192 px" in dialog.findings.toPlainText()
    operator.choose(dialog.save_button, tmp_path / "mine.toml")
    operator.until(lambda: window.desk.session)
    assert window.desk.session.bench.limits.max_amplitude_vpp == 12
    assert BenchFile.read(tmp_path / "mine.toml").setup.sim.cells == 2

    operator.click(window.drive.on_button)
    operator.until(lambda: window.desk.session.drive)
    QTest.keyClick(window.drive.waveform.view(), Qt.Key.Key_Escape)
    operator.until(lambda: not window.desk.session.drive)
    window.close()
    operator.until(lambda: not window.isVisible())

    again = open_window()
    assert again.window.strips.banner.action.text() == "Connect to mine.toml"
    assert again.window.desk.session.bench.generator.output is None


@given(st.sampled_from(shapes.Kind.__args__), POINTS, POINTS, POINTS)
def test_any_gesture_gives_a_valid_shape(kind, start, end, handle):
    shape = shapes.moved(shapes.resized(shapes.drawn(kind, start, end, "red", 1), handle), start, end)
    assert type(shape).model_validate(shape.model_dump()) == shape
    assert shapes.holds(shape, (shape.x_px, shape.y_px))
    lit = np.argwhere(rasterise([shape], (64, 64)).any(axis=2))[:, ::-1]
    corners = shapes.outline(shape)
    assert ((corners.min(axis=0) - 1 <= lit) & (lit <= corners.max(axis=0) + 1)).all()
