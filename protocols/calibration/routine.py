"""Calibrates a bench's projector, and checks a calibration. The output is off throughout."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ...drivers.errors import DeviceError
from ..geometry import to_frame
from ..session import Session
from .delay import measure_delays_s
from .mapping import find_dots, find_map
from .stored import LONGEST_DELAY_S, Projection
from .viewer import OUTDATED, CalibrationError, Viewer

_MARGIN_S = 0.03
"""On top of the longest delay seen: two more refreshes of a screen."""
_TOLERANCE_PX = 1.5
_FRAMES_HELD = 64


def measure_projection(session: Session, progress: Callable[[str], object] = lambda text: None) -> Projection:
    with _viewer(session, LONGEST_DELAY_S) as viewer:
        progress("Looking for the light")
        contrast = viewer.contrast()
        progress("Timing the projector")
        delays_s = measure_delays_s(viewer, contrast)
        delay_s, longest_s = np.clip([delays_s.mean(), delays_s.max()], 0, LONGEST_DELAY_S).tolist()
        viewer.settle_s = longest_s + _MARGIN_S
        progress("Mapping the projector")
        found, errors_px = find_map(viewer, contrast)
    x_px, y_px = session.corner_px
    to_sensor = to_frame(found / found[2, 2], (-x_px, -y_px))
    return Projection(
        projector=session.bench.projector.identity,
        size_px=session.bench.projector.size_px,
        to_camera=to_sensor.tolist(),
        rms_px=float(np.sqrt(np.mean(errors_px**2))),
        dots=len(errors_px),
        delay_s=delay_s,
        longest_delay_s=longest_s,
    )


def check_projection(session: Session, projection: Projection) -> float:
    """The median distance of dots from where they should land. CalibrationError if that is too far."""
    expected = to_frame(projection.to_camera, session.corner_px)
    with _viewer(session, 2 * projection.longest_delay_s + _MARGIN_S) as viewer:
        dots = find_dots(viewer, viewer.contrast(), expected)
    errors_px = np.append(dots.errors_px(expected), np.full(dots.shown - len(dots.seen_px), np.inf))
    error_px = float(np.median(errors_px)) if dots.shown else np.inf
    if error_px > _TOLERANCE_PX + 2 * projection.rms_px:
        how_far = f"{error_px:.1f} px or more" if error_px < np.inf else "far"
        raise CalibrationError(
            f"{OUTDATED}: the light lands {how_far} from where it did. Run odep calibrate again."
        )
    return error_px


@contextmanager
def _viewer(session: Session, settle_s: float) -> Iterator[Viewer]:
    if session.journal.is_open:
        raise CalibrationError(
            "Calibration flashes the whole view, and would spoil the recording. End it first."
        )
    session.off()
    light = session.light
    try:
        with session.capture.tapped(_FRAMES_HELD) as frames:
            yield Viewer(session, frames, settle_s)
    finally:
        with suppress(DeviceError):  # a lost projector has been reported
            session.show(light)
