"""The map from the projector to the frame: roughly from coded stripes, then finely from dots.

Stripes tell each pixel its place by itself, so the projector may be turned, mirrored, or far larger
than the view.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ...drivers.patterns import Bar, Spot
from ..geometry import Floats, magnification, mapped
from .viewer import CalibrationError, Contrast, Viewer

_BITS = 7
_SAMPLES = 3000
_DOTS_ACROSS = 8
"""Along the side of a square as large as the lit part of the view."""
_FEWEST_DOTS = 8
_WORST_RMS_PX = 3.0
_STRAY = 3.5
"""In medians of the dots' errors. A dot further off has met a cell that moved."""


class Dots(NamedTuple):
    projected_px: Floats
    seen_px: Floats
    shown: int
    """Those that were not found included."""

    def errors_px(self, to_frame: Floats) -> Floats:
        return np.linalg.norm(mapped(to_frame, self.projected_px) - self.seen_px, axis=1)


def find_map(viewer: Viewer, contrast: Contrast) -> tuple[Floats, Floats]:
    """The map, and how far each dot that it was fitted to lies from it."""
    to_frame, _ = _fit(find_dots(viewer, contrast, _rough_map(viewer, contrast)))
    # Again, now that no dot is cut by the edge of the window that it is sought in.
    to_frame, errors_px = _fit(find_dots(viewer, contrast, to_frame))
    if (rms_px := np.sqrt(np.mean(errors_px**2))) > _WORST_RMS_PX:
        raise CalibrationError(
            f"The pattern's dots lie {rms_px:.1f} px off the best map. Keep the stage still, focus the "
            "projector on the chip, and leave the picture's distorted corners out of camera.region."
        )
    return to_frame, errors_px


def find_dots(viewer: Viewer, contrast: Contrast, to_frame: Floats) -> Dots:
    """Show dots all over the view, and seek each near where the map puts it."""
    height, width = contrast.lit.shape
    pitch_px = min(np.sqrt(contrast.lit.sum()) / _DOTS_ACROSS, min(height, width) / 3)
    reach = max(round(pitch_px / 2), 4)
    to_projector = np.linalg.inv(to_frame)
    rows, columns = (np.arange(reach + 2, side - reach - 2, 2 * reach) for side in (height, width))
    wanted_px = np.reshape(np.meshgrid(columns, rows), (2, -1)).T
    # On a pixel's centre, a dot is drawn the same to all sides.
    places_px = np.rint(mapped(to_projector, wanted_px))
    radius_px = reach / 2.5 * magnification(to_projector, (width / 2, height / 2))
    inside = (places_px > radius_px) & (
        places_px < np.subtract(viewer.session.bench.projector.size_px, radius_px + 1)
    )
    places_px = places_px[inside.all(axis=1)]
    picture = viewer.picture_of([Spot(x_px=x, y_px=y, radius_px=radius_px) for x, y in places_px.tolist()])
    weights = np.clip(2 * contrast.share(picture) - 0.5, 0, 1)
    centres = [_centre_px(weights, near_px, reach) for near_px in mapped(to_frame, places_px)]
    seen_px = np.reshape(centres, (-1, 2))
    found = np.isfinite(seen_px[:, 0])
    return Dots(places_px[found], seen_px[found], len(places_px))


def _centre_px(weights: Floats, near_px: Floats, reach: int) -> Floats:
    left, top = np.maximum(np.rint(near_px).astype(int) - reach, 0)
    window = weights[top : top + 2 * reach + 1, left : left + 2 * reach + 1]
    if not window.size or window.max() < 0.5:
        return np.full(2, np.nan)
    moments = cv2.moments(window)
    return np.array([left + moments["m10"] / moments["m00"], top + moments["m01"] / moments["m00"]])


def _fit(dots: Dots) -> tuple[Floats, Floats]:
    if len(dots.seen_px) < max(_FEWEST_DOTS, dots.shown / 2):
        raise CalibrationError(
            f"Only {len(dots.seen_px)} of the pattern's {dots.shown} dots were found, which is too few. "
            "Focus the projector on the chip, or enlarge camera.region."
        )
    errors_px = dots.errors_px(_homography(dots.projected_px, dots.seen_px, cv2.LMEDS))
    kept = errors_px <= max(_STRAY * np.median(errors_px), 0.5)
    to_frame = _homography(dots.projected_px[kept], dots.seen_px[kept], 0)
    return to_frame, dots.errors_px(to_frame)[kept]


def _rough_map(viewer: Viewer, contrast: Contrast) -> Floats:
    rows, columns = np.nonzero(contrast.lit)
    chosen = np.random.default_rng(0).permutation(len(rows))[:_SAMPLES]
    rows, columns = rows[chosen], columns[chosen]
    size_px = np.array(viewer.session.bench.projector.size_px)
    stripes = np.zeros((len(rows), 2), int)
    for axis in range(2):
        for bit in reversed(range(_BITS)):
            is_lit = contrast.share(viewer.picture_of(_stripes(size_px, axis, bit)))[rows, columns] > 0.5
            stripes[:, axis] = 2 * stripes[:, axis] + (is_lit ^ (stripes[:, axis] & 1))
    stripe_px = size_px / 2**_BITS
    seen_px, projected_px = np.column_stack([columns, rows]).astype(float), (stripes + 0.5) * stripe_px - 0.5
    to_projector = _homography(seen_px, projected_px, cv2.LMEDS)
    errors = np.abs(mapped(to_projector, seen_px) - projected_px) / stripe_px
    if np.median(errors.max(axis=1)) > 3 or np.ptp(stripes, axis=0).min() < 3:
        raise _unreadable()
    return np.linalg.inv(to_projector)


def _stripes(size_px: np.ndarray, axis: int, bit: int) -> list[Bar]:
    """One bit of Gray's code, in which a misread edge costs only a step to the next stripe."""
    bars = []
    for start in range(2**bit, 2**_BITS, 2 ** (bit + 2)):
        centre, extent = size_px / 2, size_px + 2.0
        centre[axis] = (start + 2**bit) * size_px[axis] / 2**_BITS - 0.5
        extent[axis] = 2 ** (bit + 1) * size_px[axis] / 2**_BITS
        bars.append(Bar(x_px=centre[0], y_px=centre[1], width_px=extent[0], height_px=extent[1]))
    return bars


def _homography(sources: Floats, targets: Floats, method: int) -> Floats:
    matrix = cv2.findHomography(sources, targets, method)[0] if len(sources) >= 4 else None
    if matrix is None or np.linalg.matrix_rank(matrix) < 3:
        raise _unreadable()
    return np.asarray(matrix, float)


def _unreadable() -> CalibrationError:
    return CalibrationError(
        "The projector's light was seen, but its stripes could not be read. Focus it on the chip, and keep "
        "the stage still. The camera must see at least a twentieth of its width and height."
    )
