"""A bench's stored calibration: making it, putting it to use, and noticing when it no longer holds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ...drivers.camera import Camera
from ...drivers.projector import Projector
from ...protocols.bench import Bench
from ...protocols.calibration.routine import check_projection, measure_projection
from ...protocols.calibration.stored import Calibration, Projection
from ...protocols.calibration.viewer import OUTDATED, CalibrationError, NoPatternError
from ...protocols.geometry import jacobian, magnification
from ...protocols.session import Session
from ...storage.errors import InputError
from .file import BenchFile

_SAME_MAGNIFICATION = 0.02
_SCALES_UM_PER_PX = (0.005, 100)


def scale_from(length_um: float | None, length_px: float | None) -> float | None:
    """In µm a pixel; None if neither length is given."""
    if length_um is None and length_px is None:
        return None
    if length_um is None or length_px is None:
        raise InputError("The scale needs one known length both ways: give --length-um and --length-px.")
    least, most = _SCALES_UM_PER_PX
    if not (0 < length_px < math.inf and least <= length_um / length_px <= most):
        raise InputError(
            f"{length_um:g} µm over {length_px:g} px is not a microscope's scale, which is from {least:g} to "
            f"{most:g} µm a pixel. Check both lengths and their units."
        )
    return length_um / length_px


def stored_calibration(file: BenchFile) -> Calibration | None:
    path = file.calibration_path
    return Calibration.read(path) if path and path.exists() else None


def calibrated(bench: Bench, file: BenchFile, calibration: Calibration | None) -> Bench:
    """With as much of the calibration as was made with these instruments. The bench file's own keys win."""
    if calibration is None:
        return bench
    if stale := what_changed(calibration, bench.camera, bench.projector):
        bench = replace(bench, caveats=(*bench.caveats, stale))
    if calibration.camera == bench.camera.identity:
        bench = replace(
            bench, um_per_px=file.setup.camera.um_per_px or calibration.um_per_px or bench.um_per_px
        )
    if calibration.projection and not stale:
        to_camera = file.setup.projector.to_camera or calibration.projection.to_camera
        bench = replace(
            bench, projector_to_camera=to_camera, projector_delay_s=calibration.projection.delay_s
        )
    return bench


def calibrate_bench(
    session: Session,
    file: BenchFile,
    um_per_px: float | None = None,
    progress: Callable[[str], object] = lambda text: None,
) -> list[str]:
    """Calibrate, store the result and put it to use. Returns what to tell the operator."""
    bench, before = session.bench, stored_calibration(file)
    has_projector = file.setup.projector.driver != "none"
    if not (has_projector or um_per_px):
        raise InputError(
            f"{file.name} has no projector, so only the scale can be calibrated. Give a known length with "
            '--length-um and --length-px, or set projector.driver = "screen".'
        )
    projection = measure_projection(session, progress) if has_projector else None
    if before and before.camera == bench.camera.identity and _same_optics(before.projection, projection):
        um_per_px = um_per_px or before.um_per_px
    calibration = Calibration(
        utc=datetime.now(UTC).isoformat(timespec="seconds"),
        camera=bench.camera.identity,
        um_per_px=um_per_px,
        projection=projection,
    )
    if file.calibration_path:
        calibration.save(file.calibration_path)
    caveats = tuple(caveat for caveat in bench.caveats if not caveat.startswith(OUTDATED))
    scale_is_void = before and before.um_per_px == bench.um_per_px != file.setup.camera.um_per_px
    bench = replace(bench, caveats=caveats, um_per_px=None if scale_is_void else bench.um_per_px)
    session.bench = calibrated(bench, file, calibration)
    return list(_describe(calibration, file))


def check_calibration(session: Session, file: BenchFile) -> float:
    """How many pixels off the light lands. CalibrationError if the calibration does not hold."""
    calibration = stored_calibration(file)
    if not (calibration and calibration.projection):
        raise CalibrationError(
            "This bench has no stored calibration of a projector. Run odep calibrate --bench FILE."
        )
    if stale := what_changed(calibration, session.bench.camera, session.bench.projector):
        raise CalibrationError(stale)
    return check_projection(session, calibration.projection)


def confirm_calibration(session: Session, file: BenchFile, needed: bool = True) -> None:
    """Before a run. A stored map that does not hold is an error if it is `needed`, and else is dropped."""
    calibration, bench = stored_calibration(file), session.bench
    if file.setup.projector.to_camera or not (calibration and calibration.projection):
        return
    try:
        check_calibration(session, file)
    except NoPatternError:  # many benches filter the projector's light out, once they are calibrated
        unseen = "The calibration could not be checked: the camera does not see the projector's light."
        session.bench = replace(bench, caveats=(*bench.caveats, unseen))
    except CalibrationError as error:
        if needed:
            raise
        caveats = tuple(dict.fromkeys((*bench.caveats, str(error))))
        session.bench = replace(bench, projector_to_camera=None, caveats=caveats)


def what_changed(
    calibration: Calibration, camera: Camera | None = None, projector: Projector | None = None
) -> str:
    """Empty if it was made with these instruments."""
    pairs = [(calibration.camera, camera.identity)] if camera else []
    if (projection := calibration.projection) and projector and any(projector.size_px):
        pairs.append((projection.projector, projector.identity))
        pairs.append((_projector_of(projection.size_px), _projector_of(projector.size_px)))
    for then, now in pairs:
        if then != now:
            return f"{OUTDATED}: it is of {then}, not {now}. Run odep calibrate again."
    return ""


def _projector_of(size_px: tuple[int, int]) -> str:
    return f"a projector of {size_px[0]} × {size_px[1]} px"


def _same_optics(before: Projection | None, now: Projection | None) -> bool:
    if not (before and now):
        return True
    old, new = (magnification(np.array(each.to_camera), np.divide(each.size_px, 2)) for each in (before, now))
    return abs(new / old - 1) < _SAME_MAGNIFICATION


def _describe(calibration: Calibration, file: BenchFile) -> Iterator[str]:
    if parts := file.setup.simulated:
        yield f"SIMULATED {', '.join(parts)}."
    if projection := calibration.projection:
        matrix, centre_px = np.array(projection.to_camera), np.divide(projection.size_px, 2)
        (right_x, down_x), (right_y, down_y) = jacobian(matrix, centre_px)
        mirrored = "mirrored and " if right_x * down_y < down_x * right_y else ""
        yield (
            f"Map: {projection.rms_px:.2f} px RMS over {projection.dots} dots. The projector is {mirrored}"
            f"turned {math.degrees(math.atan2(-down_x, down_y)):.1f}°, and its pixel covers "
            f"{magnification(matrix, centre_px):.3g} of the camera's."
        )
        usual_ms, longest_ms = 1e3 * projection.delay_s, 1e3 * projection.longest_delay_s
        yield f"Delay: {usual_ms:.0f} ms, and {longest_ms:.0f} ms at most."
        if file.setup.projector.to_camera:
            yield f"projector.to_camera in {file.name} overrides this map. Remove it."
    if calibration.um_per_px:
        yield f"Scale: {calibration.um_per_px:.4g} µm a pixel."
        if file.setup.camera.um_per_px:
            yield f"camera.um_per_px in {file.name} overrides this scale. Remove it."
    elif not file.setup.camera.um_per_px:
        yield "Scale: not calibrated. Give a known length with --length-um and --length-px."
    yield (
        f"Stored in {file.calibration_path}."
        if file.calibration_path
        else "Without a bench file, nothing is stored."
    )
