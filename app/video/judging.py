"""Streams a clip, and those that it is compared with, through the measures of steadiness."""

import itertools
from collections.abc import Iterator, Mapping

import cv2
import numpy as np
from numpy.typing import NDArray

from ...analysis.motion import likeness
from ...analysis.motion.levels import luma
from ...analysis.motion.parallel import in_order
from ...storage.errors import InputError
from ...storage.footage import Footage, Frame, Image
from ..measuring import Progress
from .motion import ClipMotion
from .streams import frames_of

LIKENESS_COLUMNS = ("mse", "psnr_db", "ssim", "gp_ssim")


class Judged:
    """One clip's motion, and how alike its neighbouring frames are."""

    def __init__(self, first: Image) -> None:
        self.motion, self.peak = ClipMotion(), likeness.peak_of(first)
        self.rows: list[tuple[float, ...]] = []
        self.corrected: list[bool] = []
        self._differences = np.zeros(first.shape[:2])
        self._last: Image | None = None

    def add(self, frame: Frame, steady: Image | None, steady_peak: float) -> None:
        grey, last = luma(frame.image), self._last
        self.motion.add(Frame(grey, frame.time_s))
        if last is not None:
            error = likeness.mean_squared_error(last, grey)
            similarities = likeness.ssim(last, grey, self.peak), likeness.gp_ssim(last, grey, self.peak)
            self.rows.append((error, likeness.psnr_db(error, self.peak), *similarities))
            self._differences += cv2.absdiff(last, grey)
        if steady is not None:
            own, other = (frame.image, steady) if frame.image.ndim == steady.ndim else (grey, luma(steady))
            if own.dtype != other.dtype:
                other = other * np.float32(self.peak / steady_peak)
            self.corrected.append(likeness.is_corrected(own, other, self.peak))
        self._last = grey

    @property
    def difference_image(self) -> NDArray[np.float64]:
        """Each pixel's mean absolute change from one frame to the next."""
        return self._differences / len(self.rows)


def judge(clips: Mapping[str, Footage], threads: int, progress: Progress | None) -> dict[str, Judged]:
    """The clips are named "clip", and maybe "before" and "reference". Each takes a thread."""
    judged: dict[str, Judged] = {}
    for frames in _side_by_side(clips, progress):
        judged = judged or {name: Judged(frame.image) for name, frame in frames.items()}
        steady = frames["reference"].image if "reference" in clips else None
        steady_peak = judged.get("reference", judged["clip"]).peak
        jobs = [(judged[name], frame, steady, steady_peak) for name, frame in frames.items()]
        list(in_order(lambda job: Judged.add(*job), jobs, min(threads, len(jobs))))
    return judged


def _side_by_side(clips: Mapping[str, Footage], progress: Progress | None) -> Iterator[dict[str, Frame]]:
    streams = [
        frames_of(clip, progress if name == "clip" else None, colour=True) for name, clip in clips.items()
    ]
    paths = [clip.path for clip in clips.values()]
    for count, row in enumerate(itertools.zip_longest(*streams)):
        if ended := [path for path, frame in zip(paths, row, strict=True) if frame is None]:
            longer = next(path for path, frame in zip(paths, row, strict=True) if frame is not None)
            raise InputError(
                f"{ended[0]} has {count} frames, but {longer} has more. "
                "Clips that are compared must be of one length."
            )
        sizes = [f"{frame.image.shape[1]} × {frame.image.shape[0]} px" for frame in row]
        for path, size in zip(paths, sizes, strict=True):
            if size != sizes[0]:
                raise InputError(
                    f"{paths[0]} is {sizes[0]}, but {path} is {size}. "
                    "Clips that are compared must be of one size."
                )
        yield dict(zip(clips, row, strict=True))
