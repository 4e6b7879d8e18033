"""The frames of several views, side by side."""

import itertools
from collections.abc import Iterator, Sequence

from ...storage.errors import InputError
from ...storage.footage import Footage, Image
from ..measuring import Progress
from .streams import frames_of


def in_step(views: Sequence[Footage], progress: Progress | None = None) -> Iterator[list[Image]]:
    """The views' grey images of one time after another. They must match in size and length."""
    streams = [frames_of(view, None if n else progress, at_least=1) for n, view in enumerate(views)]
    names = [str(view.path) if view.files else f"view {n}" for n, view in enumerate(views, start=1)]
    for count, frames in enumerate(itertools.zip_longest(*streams)):
        if any(frame is None for frame in frames):
            lengths = [
                count + (frame is not None) + sum(1 for _ in rest)
                for frame, rest in zip(frames, streams, strict=True)
            ]
            listed = ", ".join(f"{name} has {length}" for name, length in zip(names, lengths, strict=True))
            raise InputError(
                f"The views differ in their number of frames: {listed}. Each frame needs its partner "
                "from the same moment, so cut them to the same stretch of time."
            )
        images = [frame.image for frame in frames]
        if len({image.shape for image in images}) > 1:
            sizes = (f"{image.shape[1]} × {image.shape[0]} px" for image in images)
            listed = ", ".join(f"{name} is {size}" for name, size in zip(names, sizes, strict=True))
            raise InputError(f"The views differ in size: {listed}. Crop them to one size, at one scale.")
        yield images


def check_in_step(views: Sequence[Footage]) -> None:
    """Refuse before any long work. Headers may be wrong, so where they disagree the frames are counted."""
    if all(view.files for view in views):  # an iterator can be read only once
        is_suspect = len({view.frame_count for view in views}) > 1
        for _ in itertools.islice(in_step(views), None if is_suspect else 1):
            pass
