"""The light's controls. Patterns are saved as protocols of one step."""

from pathlib import Path
from typing import cast, get_args

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QSpinBox, QWidget

from ....drivers.patterns import COLOURS, Pattern
from ....drivers.raster import rasterise
from ....protocols.protocol import Protocol, ProtocolFile
from ....protocols.steps import ShowPattern
from ....storage.errors import InputError
from .. import theme
from ..desk.desk import Desk
from ..files import save_text
from ..sources import light_to_frame
from ..view.canvas import Sheet
from ..view.light_editor import LightEditor
from ..view.shapes import Kind
from ..view.viewer import Viewer
from ..widgets import TOML, Text, button, choice, choose_path, column, form, holder, row
from .calibration import CalibrationPanel


class LightPanel(QWidget):
    def __init__(self, desk: Desk, viewer: Viewer, calibration: CalibrationPanel) -> None:
        super().__init__()
        self._desk, self._viewer, self.calibration = desk, viewer, calibration
        self._drawn: tuple[tuple[Pattern, ...], tuple[int, int]] | None = None
        editor = self.editor = viewer.projector.box.tool = LightEditor(desk)
        viewer.projector.layers.append(self._paint_edge)
        self.state = Text()
        self.kind, self.colour = choice(get_args(Kind)), choice(COLOURS)
        self.kind.currentTextChanged.connect(lambda kind: setattr(editor, "kind", cast(Kind, kind)))
        self.brightness = QSpinBox(suffix=" %", maximum=100, value=100, singleStep=10)
        self.brightness.setKeyboardTracking(False)
        self.colour.activated.connect(self._restyle)
        self.brightness.valueChanged.connect(self._restyle)
        self.undo_button, self.redo_button = button("Undo", editor.undo), button("Redo", editor.redo)
        self.delete_button = button("Delete", editor.delete)
        keys = QKeySequence.StandardKey
        self.undo_button.setShortcut(QKeySequence(keys.Undo))
        self.redo_button.setShortcut(QKeySequence(keys.Redo))
        self.delete_button.setShortcut(QKeySequence(keys.Delete))
        self.dark_button = button("Dark", lambda: editor.replace(()), "Delete all shapes")
        self.load_button = button(
            "Load…", lambda: choose_path(self, "Load a pattern", "open", self._load, TOML)
        )
        self.save_button = button(
            "Save…", lambda: choose_path(self, "Save the pattern", "save", self._save, TOML, "toml")
        )
        self._controls = holder(
            column(
                form({"Draw a": self.kind, "Colour": row(self.colour, self.brightness)}),
                row(self.undo_button, self.redo_button, self.delete_button, self.dark_button),
                row(self.load_button, self.save_button),
            )
        )
        self.setLayout(column(self.state, self._controls, calibration, None))

    def refresh(self) -> None:
        session, viewer = self._desk.session, self._viewer
        has_projector = session is not None and self._desk.file.setup.projector.driver != "none"
        to_frame = session and light_to_frame(
            session.bench.projector_to_camera, session.camera_settings.region
        )
        is_editing = has_projector and self.isVisible()
        self.calibration.refresh()
        self._controls.setEnabled(has_projector)
        self.undo_button.setEnabled(bool(self.editor.done))
        self.redo_button.setEnabled(bool(self.editor.undone))
        self.delete_button.setEnabled(self.editor.selected is not None)
        self.editor.to_image = np.eye(3) if to_frame is None else to_frame
        viewer.use_as_a_rule(self.editor if is_editing and to_frame is not None else None)
        viewer.projector.setVisible(is_editing and to_frame is None)
        if not (session and has_projector):
            self.state.sign("No projector is connected. Choose one under Bench, Set up.", None)
        elif to_frame is not None:
            self.state.sign("Calibrated: draw on the camera's image.", None)
        else:
            self.state.sign(
                "Not calibrated: draw in the projector's own pixels, beside the image.", theme.ORANGE
            )
            if is_editing and (wanted := (self._desk.light, session.bench.projector.size_px)) != self._drawn:
                self._drawn = wanted
                viewer.projector.show_image(rasterise(*wanted))
            viewer.projector.viewport().update()

    def _paint_edge(self, sheet: Sheet) -> None:
        if self._drawn:
            width, height = self._drawn[1]
            sheet.pen(theme.PURPLE)
            sheet.outline([(0, 0), (width - 1, 0), (width - 1, height - 1), (0, height - 1)])
            sheet.label(f"Projector, {width} × {height} px", QPointF(4, 4), theme.WHITE, across=0)

    def _restyle(self) -> None:
        self.editor.restyle(self.colour.currentText(), self.brightness.value() / 100)

    def _load(self, path: Path) -> None:
        steps = ProtocolFile.read(path).protocol.steps
        if not (step := next((step for step in steps if isinstance(step, ShowPattern)), None)):
            raise InputError(f'{path} has no step with do = "pattern". Choose another file.')
        self.editor.replace(step.shapes)

    def _save(self, path: Path) -> None:
        save_text(path, Protocol(steps=(ShowPattern(shapes=self._desk.light),)).to_toml())
