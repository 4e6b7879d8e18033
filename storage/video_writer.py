"""Writes a video to look at: H.264 in MP4, which every player opens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from .atomic import replacing


@contextmanager
def write_mp4(path: Path, width: int, height: int, fps: int) -> Iterator[Callable[[NDArray[np.uint8]], None]]:
    """Yield a function that adds a grey frame. The width and the height must be even."""
    with replacing(path) as draft, draft.open("wb") as file, av.open(file, "w", format="mp4") as container:
        stream = container.add_stream("h264", fps, {"crf": "20", "preset": "ultrafast", "threads": "1"})
        stream.width, stream.height, stream.pix_fmt = width, height, "yuv420p"

        def add(image: NDArray[np.uint8]) -> None:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="gray")))

        yield add
        container.mux(stream.encode())
