"""Which grey values are shown as black and as white. The recording is never affected."""

import cv2
import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QWidget

from ..widgets import row


class Levels(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.automatic = QCheckBox("Auto levels")
        self.black, self.white = (QDoubleSpinBox(minimum=-1e5, maximum=1e5, decimals=0) for _ in range(2))
        for box, name in ((self.black, "Shown as black"), (self.white, "Shown as white")):
            box.setKeyboardTracking(False)
            box.setToolTip(name)
            box.setAccessibleName(name)
            box.setFixedWidth(box.fontMetrics().horizontalAdvance("65535") + 26)
            self.automatic.toggled.connect(box.setDisabled)
        self.automatic.setChecked(True)
        self.setLayout(row(self.automatic, self.black, self.white))

    def adapt(self, image: NDArray) -> None:
        """From every pixel, since a sample would miss a few bright cells on a dark field."""
        if self.automatic.isChecked():
            for box, value in zip((self.black, self.white), cv2.minMaxLoc(image)[:2], strict=True):
                box.setDecimals(3 if image.dtype.kind == "f" else 0)
                box.setValue(value)

    def shade(self, image: NDArray) -> NDArray[np.uint8]:
        black, white = self.black.value(), self.white.value()
        gain = 255 / (white - black) if white != black else 1
        return np.asarray(cv2.addWeighted(image, gain, image, 0, -gain * black, dtype=cv2.CV_8U), np.uint8)
