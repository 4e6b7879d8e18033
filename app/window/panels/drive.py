"""The generator's controls, its light, and the button that switches it off."""

from typing import cast, get_args

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ....drivers.generator import Drive, Waveform
from ....protocols.files.quantities import AMPLITUDE, FREQUENCY, in_hertz
from .. import theme
from ..desk.desk import Desk
from ..widgets import Quantity, Text, button, choice, column, row


class DrivePanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.light = Text()
        self.light.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.frequency = Quantity("Frequency", FREQUENCY, "75 kHz")
        self.amplitude = Quantity("Amplitude", AMPLITUDE, "10 Vpp")
        self.waveform = choice(get_args(Waveform))
        self.on_button = button("Switch on", self._apply)
        self.off_button = button("Switch OFF  (Esc)", desk.off)
        self.off_button.setStyleSheet(
            f"QPushButton {{{theme.filled(theme.ALARM, 16)} border: 2px solid white; border-radius: 6px}}"
            f"QPushButton:pressed {{background: {theme.VERMILION}}}"
        )
        self.off_button.setMinimumHeight(52)
        self.off_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for field in (self.frequency, self.amplitude):
            field.setToolTip(f"{field.name}. While the output is on, Enter applies it")
            field.returnPressed.connect(self._apply_if_on)
        self.waveform.activated.connect(self._apply_if_on)
        fields = row(self.frequency, self.amplitude, self.waveform, self.on_button)
        self.setLayout(column(self.light, fields, self.off_button))

    def drive(self) -> Drive:
        waveform = cast(Waveform, self.waveform.currentText())
        return Drive(self.frequency.value(), self.amplitude.value(), waveform=waveform)

    def refresh(self) -> None:
        desk, session = self._desk, self._desk.session
        drive = session.drive if session else None
        if desk.may_be_on:
            self.light.sign("⚠ OUTPUT MAY BE ON\nSwitch it off by hand", theme.ALARM, 13)
        elif not session:
            self.light.sign(f"{'PLEASE WAIT' if desk.is_changing else 'NOT CONNECTED'}\n", theme.SLATE, 13)
        elif drive and drive.amplitude_vpp:
            origin = "as asked" if desk.file.setup.generator.driver == "manual" else "read back"
            values = f"{in_hertz(drive.frequency_hz)}, {drive.amplitude_vpp:g} Vpp, {drive.waveform}"
            self.light.sign(f"● OUTPUT ON ({origin})\n{values}", theme.YELLOW, 13)
        else:
            self.light.sign("○ Output off\n", theme.SLATE, 13)
        self.on_button.setText("Apply" if drive else "Switch on")
        self.on_button.setEnabled(session is not None)

    def _apply(self) -> None:
        self._desk.set_drive(self.drive())

    def _apply_if_on(self) -> None:
        if self._desk.session and self._desk.session.drive:
            self._apply()
