"""The view as the loop works in it: circles of light, placed in the frame's pixels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...drivers.patterns import Pattern, Ring, Spot
from ...storage.errors import InputError
from ..bench import Bench
from ..geometry import Floats, magnification, mapped, to_frame
from ..session import Session


class Circle(NamedTuple):
    centre_px: Floats
    inner_px: float
    """0 for a spot."""
    outer_px: float


def check_calibrated(bench: Bench) -> None:
    if not bench.projector_to_camera:
        raise InputError("To aim light at cells, the bench must be calibrated. Run odep calibrate first.")
    if not bench.um_per_px:
        raise InputError(
            "To aim light at cells, the scale must be known. Run odep calibrate with --length-um and "
            "--length-px, or set camera.um_per_px."
        )


class Stage:
    def __init__(self, session: Session, size_px: tuple[int, int]) -> None:
        bench, self._session = session.bench, session
        check_calibrated(bench)
        forward = to_frame(bench.projector_to_camera or (), session.corner_px)
        self._to_projector = np.linalg.inv(forward)
        self.px_per_um = 1 / (bench.um_per_px or 1)
        corners_px = mapped(forward, np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * bench.projector.size_px)
        self.low_px: Floats = np.maximum(corners_px.min(axis=0), 0)
        self.high_px: Floats = np.minimum(corners_px.max(axis=0), np.subtract(size_px, 1))
        """With `low_px`, the corners of the box in which cells can be both seen and lit."""

    def reaches(self, points_px: Floats, margin_px: float = 0.0) -> np.ndarray:
        """Whether each point, and so much around it, can be both seen and lit."""
        seen = (points_px >= self.low_px + margin_px) & (points_px <= self.high_px - margin_px)
        margin = margin_px * magnification(self._to_projector, (self.low_px + self.high_px) / 2)
        projected = mapped(self._to_projector, points_px)
        lit = (projected >= margin) & (
            projected <= np.subtract(self._session.bench.projector.size_px, margin)
        )
        return np.asarray((seen & lit).all(axis=-1))

    def show(self, circles: Sequence[Circle]) -> None:
        if (shapes := tuple(map(self._shape, circles))) != self._session.light:
            self._session.show(shapes)

    def _shape(self, circle: Circle) -> Pattern:
        scale = magnification(self._to_projector, circle.centre_px)
        x_px, y_px = mapped(self._to_projector, circle.centre_px).round(2).tolist()
        radius_px, line_px = (
            max(round(scale * length_px, 2), 1.0)
            for length_px in (circle.outer_px, circle.outer_px - circle.inner_px)
        )
        if circle.inner_px:
            return Ring(x_px=x_px, y_px=y_px, radius_px=radius_px, line_px=line_px)
        return Spot(x_px=x_px, y_px=y_px, radius_px=radius_px)
