"""A frequency sweep, as fields to fill in."""

from typing import get_args

from PySide6.QtWidgets import QCheckBox, QSpinBox, QWidget

from ....drivers.generator import Waveform
from ....protocols.files.quantities import AMPLITUDE, DURATION, FREQUENCY
from ....protocols.loop.steps import AdaptiveSweep
from ..widgets import Quantity, Text, choice, form, row


class SweepForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.lowest = Quantity("The first frequency", FREQUENCY, "20 kHz")
        self.highest = Quantity("The last frequency", FREQUENCY, "1 MHz")
        self.points = QSpinBox(minimum=2, maximum=1000, value=9)
        self.spacing, self.waveform = choice(("log", "linear", "adaptive")), choice(get_args(Waveform))
        self.shuffled = QCheckBox("shuffled")
        self.amplitude = Quantity("The sweep's amplitude", AMPLITUDE, "10 Vpp")
        self.dwell = Quantity("The time to measure", DURATION, "2 s")
        self.settle = Quantity("The time to settle", DURATION, "0.5 s")
        layout = form(
            {
                "From": row(self.lowest, Text("to", wrap=False), self.highest),
                "Points": row(self.points, self.spacing, self.shuffled),
                "Amplitude": row(self.amplitude, self.waveform),
                "Measure": row(self.dwell, Text("settle", wrap=False), self.settle),
            }
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.spacing.currentTextChanged.connect(self._show_what_applies)

    def step(self) -> dict[str, object]:
        """As a protocol file would give it."""
        ends = {"start": self.lowest.value(), "stop": self.highest.value()}
        if self.spacing.currentText() == "adaptive":
            return self._adaptive_step(*sorted(ends.values()))
        return {
            "do": "sweep",
            "frequencies_hz": {**ends, "points": self.points.value(), "spacing": self.spacing.currentText()},
            "amplitude_vpp": self.amplitude.value(),
            "waveform": self.waveform.currentText(),
            "dwell_s": self.dwell.value(),
            "settle_s": self.settle.value(),
            "order": "shuffled" if self.shuffled.isChecked() else "listed",
        }

    def _adaptive_step(self, lowest_hz: float, highest_hz: float) -> dict[str, object]:
        """The time to measure is then the longest."""
        shortest_s = min(AdaptiveSweep.model_fields["min_dwell_s"].default, self.dwell.value())
        return {
            "do": "adaptive_sweep",
            "lowest_hz": lowest_hz,
            "highest_hz": highest_hz,
            "points": self.points.value(),
            "amplitude_vpp": self.amplitude.value(),
            "min_dwell_s": shortest_s,
            "max_dwell_s": self.dwell.value(),
            "settle_s": self.settle.value(),
        }

    def _show_what_applies(self, spacing: str) -> None:
        for part in (self.shuffled, self.waveform):
            part.setVisible(spacing != "adaptive")
