"""The camera's exposure, gain, frame rate and region."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QWidget

from ....drivers.camera import CameraSettings, Region
from ....protocols.files.quantities import DURATION, FREQUENCY
from ....storage.errors import InputError
from ..desk.desk import Desk
from ..view.canvas import Point
from ..view.tools import Span
from ..view.viewer import Viewer
from ..widgets import Quantity, Text, button, column, form, row

_REGION_STEP_PX = 16  # few cameras ask for a coarser one


class CameraPanel(QWidget):
    def __init__(self, desk: Desk, viewer: Viewer) -> None:
        super().__init__()
        self._desk, self._viewer = desk, viewer
        self._shown: CameraSettings | None = None
        self._first_region: tuple[object, Region | None] = None, None
        self.identity = Text()
        self.exposure = Quantity("Exposure", DURATION, hint="not told by the camera")
        self.gain = Quantity("Gain", hint="not told by the camera")
        self.fps = Quantity("Frame rate", FREQUENCY, hint="not told by the camera")
        self.region = [Quantity(f"Region {name}", hint=name) for name in ("x", "y", "width", "height")]
        for field in (self.exposure, self.gain, self.fps, *self.region):
            field.returnPressed.connect(self._apply)
        drawing = Span("Drag across the part of the image to keep.", "box", self._crop)
        self.draw_button = button("Draw a region", lambda: viewer.use(drawing))
        self.undo_button = button(
            "First region", self._uncrop, "Go back to the region that it was opened with"
        )
        fields = {"Exposure": self.exposure, "Gain (dB)": self.gain, "Frames/s": self.fps}
        buttons = row(button("Apply", self._apply), self.draw_button, self.undo_button)
        note = Text("The fields show what the camera read back. The region cannot change in a recording.")
        self.setLayout(
            column(self.identity, form({**fields, "Region (px)": row(*self.region)}), buttons, note, None)
        )

    def refresh(self) -> None:
        session = self._desk.session
        self.setEnabled(session is not None)
        for part in (*self.region, self.draw_button, self.undo_button):
            part.setEnabled(self._desk.job is None)
        if not session or (settings := session.camera_settings) is self._shown:
            return
        if self._first_region[0] is not session:
            self._first_region = session, settings.region
        self._shown = settings
        self.identity.setText(f"{session.bench.camera.identity}, {settings.pixel_format}")
        self.exposure.setText("" if settings.exposure_s is None else f"{settings.exposure_s * 1e3:g} ms")
        values = settings.gain_db, settings.fps, *(settings.region or (None,) * 4)
        for field, value in zip((self.gain, self.fps, *self.region), values, strict=True):
            field.setText("" if value is None else f"{value:g}")

    def _apply(self) -> None:
        """Only what was typed is sent: a camera may lack the other settings."""
        fields = self.exposure, self.gain, self.fps
        settings = CameraSettings(*(field.optional() if field.isModified() else None for field in fields))  # pyright: ignore[reportArgumentType]
        if any(value is not None and value <= 0 for value in (settings.exposure_s, settings.fps)):
            raise InputError("The exposure and the frame rate must be above 0.")
        if any(field.isModified() for field in self.region):
            settings = replace(settings, region=Region(*(round(field.value()) for field in self.region)))
        self._desk.configure_camera(settings)

    def _crop(self, start: Point, end: Point) -> None:
        self._viewer.use(None)
        if not (now := self._desk.connected().camera_settings.region):
            return
        corners = np.clip(np.sort([start, end], axis=0), 0, now[2:]) + now[:2]
        (left, top), (right, bottom) = (corners // _REGION_STEP_PX * _REGION_STEP_PX).astype(int).tolist()
        if left == right or top == bottom:
            raise InputError(f"A region needs at least {_REGION_STEP_PX} px each way. Drag a larger one.")
        self._desk.configure_camera(CameraSettings(region=Region(left, top, right - left, bottom - top)))

    def _uncrop(self) -> None:
        self._desk.configure_camera(CameraSettings(region=self._first_region[1]))
