"""Takes the unwanted part of a clip's motion out of its frames."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from .parallel import in_order
from .paths import rms, slow_part
from .poses import Motion, Poses, centre_of, lever_px, matrix_of

Mode = Literal["auto", "lock", "smooth"]
Borders = Literal["fill", "crop"]

_STILL_SHARE = 0.02  # of the frame's shorter side
_STILL_SHAKES = 2
_MOST_ZOOM = 2.0


class Plan(NamedTuple):
    mode: Literal["lock", "smooth"]
    kept: Poses
    """The path that the result follows."""
    corrections: list[Motion]
    zoom: float


def in_pixels(poses: Poses, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """With each angle as the RMS distance that it moves the pixels."""
    return poses * (1, 1, lever_px(shape))


def is_still(poses: Poses, slow: Poses, shape: tuple[int, ...]) -> bool:
    """Whether the slow part goes nowhere: less far than a sliver of the frame, or than the shake does."""
    travel_px = np.linalg.norm(np.ptp(in_pixels(slow, shape), axis=0))
    return bool(
        travel_px <= max(_STILL_SHARE * min(shape[:2]), _STILL_SHAKES * rms(in_pixels(poses - slow, shape)))
    )


def make_plan(
    times_s: NDArray, poses: Poses, shape: tuple[int, ...], mode: Mode, cutoff_hz: float, borders: Borders
) -> Plan:
    kept = slow_part(times_s, poses, cutoff_hz)
    if mode == "lock" or (mode == "auto" and is_still(poses, kept, shape)):
        mode, kept = "lock", np.zeros_like(poses)
    else:
        mode = "smooth"
    corrections = [
        Motion.of(*pose).inverse().then(Motion.of(*goal)) for pose, goal in zip(poses, kept, strict=True)
    ]
    zoom = max(_zoom_to_cover(each, shape) for each in corrections) if borders == "crop" else 1.0
    return Plan(mode, kept, corrections, zoom)


def _zoom_to_cover(correction: Motion, shape: tuple[int, ...]) -> float:
    """The least that brings all four corners of the result within the frame, up to a limit."""
    (turn, shift), half = correction.inverse(), centre_of(shape)
    corners = np.array([turn * half, turn * half.conjugate()])
    room = min(
        (half.real - abs(shift.real)) / np.abs(np.real(corners)).max(),
        (half.imag - abs(shift.imag)) / np.abs(np.imag(corners)).max(),
    )
    return 1 / min(max(room, 1 / _MOST_ZOOM), 1)


def move(image: NDArray, motion: Motion, interpolation: int = cv2.INTER_LANCZOS4) -> NDArray:
    """What comes in from beyond the frame repeats its edge."""
    matrix = matrix_of(motion, image.shape)
    return cv2.warpAffine(image, matrix, image.shape[1::-1], None, interpolation, cv2.BORDER_REPLICATE)


def steady(
    images: Iterable[NDArray], plan: Plan, is_known: NDArray[np.bool_], threads: int = 1
) -> Iterator[NDArray]:
    """A bare border shows what the frames before saw there, back to the last one of unknown pose."""
    zoom = Motion(plan.zoom)

    def correct(item: tuple[NDArray, Motion]) -> tuple[NDArray, NDArray]:
        image, motion = item[0], item[1].then(zoom)
        whole, matrix = np.ones(image.shape[:2], np.uint8), matrix_of(motion, image.shape)
        return move(image, motion), 1 - cv2.warpAffine(
            whole, matrix, whole.shape[::-1], None, cv2.INTER_NEAREST
        )

    last = None
    for number, (image, bare) in enumerate(
        in_order(correct, zip(images, plan.corrections, strict=False), threads)
    ):
        if last is not None and is_known[number - 1 : number + 1].all() and bare.any():
            before, now = (Motion.of(*pose).then(zoom) for pose in plan.kept[number - 1 : number + 1])
            cv2.copyTo(move(last, before.inverse().then(now), cv2.INTER_LINEAR), bare, image)
        yield (last := image)
