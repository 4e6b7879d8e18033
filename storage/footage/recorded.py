"""A recording as a clip: all its frames, whatever step they belong to."""

from collections.abc import Iterator
from pathlib import Path

from ..recording import Recording
from .source import Frame, Source


class RecordingSource(Source):
    time_origin = "the recording's timestamps"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._recording = Recording(path)
        self.frame_count = len(self._recording)
        self.um_per_px = self._recording.about.get("um_per_px")

    def read(self, colour: bool) -> Iterator[Frame]:
        return (Frame(frame.image, frame.time_s) for frame in self._recording.frames())
