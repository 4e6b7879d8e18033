"""Video containers (AVI, MP4, MOV, MKV, GIF and others), through PyAV."""

import math
from collections.abc import Iterator
from pathlib import Path

import av
import av.format
import numpy as np
from av.container import InputContainer
from av.error import FFmpegError
from av.video.reformatter import VideoReformatter

from ..errors import InputError
from .source import CutOffError, Frame, Image, Source

# FFmpeg would show a GIF that states no delay at 10 frames/s. A clip is never a list of other files or URLs.
_OPTIONS = {"min_delay": "0", "default_delay": "0", "protocol_whitelist": "file"}
_GREY_FORMATS = {8: "gray", 10: "gray10le", 12: "gray12le", 14: "gray14le"}
_END_SLACK_FRAMES = 2.5  # a stated duration may or may not count the last frame, and is rounded


class VideoSource(Source):
    time_origin = "the video's timestamps, which are a playback rate if it was exported as slow motion"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with self._open() as container:
            if not container.streams.video or container.format.name == "tty":  # FFmpeg plays text files
                raise InputError(f"{path} holds no video.")
            stream, kind = container.streams.video[0], container.format
            self._tick_s, self._duration_s = float(stream.time_base or 0), _stated_duration_s(container)
            self._is_gif = kind.name == "gif"
            if self._is_gif:  # its duration is the sum of its delays
                rate = self._duration_s and stream.frames / self._duration_s
                self.time_origin = "the GIF's delays, which are rounded to 10 ms"
                self._timed = bool(rate)
            else:
                rate = stream.average_rate or stream.guessed_rate
                self._timed = not (kind.flags & av.format.Flags.no_timestamps.value or _is_still(kind.name))
            self.fps = float(rate) if rate and self._timed else None
            self.frame_count = stream.frames or round(self._duration_s * (self.fps or 0)) or None
            if stream.sample_aspect_ratio not in (None, 0, 1):
                self.warn("The video's pixels are not square. They are used as stored, with no stretching.")

    def _open(self) -> InputContainer:
        return av.open(str(self.path.resolve()), options=_OPTIONS, metadata_errors="replace")

    def read(self, colour: bool) -> Iterator[Frame]:
        converter = VideoReformatter()
        grid = _Grid(self.fps, self._tick_s) if self.fps and not self._is_gif else None
        start_s, time_s = math.nan, math.nan
        with self._open() as container:
            for frame in _decode(container):
                stamp_s = frame.pts * self._tick_s if self._timed and frame.pts is not None else math.nan
                start_s = stamp_s if math.isnan(start_s) else start_s
                time_s = grid.snap(stamp_s - start_s) if grid else stamp_s - start_s
                yield Frame(_pixels(frame, converter, colour), time_s)
        if grid and time_s < self._duration_s - start_s - _END_SLACK_FRAMES * grid.longest_step_s:
            raise CutOffError(f"it ends at {time_s:.4g} s of {self._duration_s:.4g} s")


class _Grid:
    """Undoes a container's rounding: MKV stores a steady 300 frames/s as 0, 3, 7, 10 ms."""

    def __init__(self, fps: float, tick_s: float) -> None:
        self._period_s, self._tick_s = 1 / fps, tick_s
        self._slot, self._previous_s = -1, 0.0
        self.longest_step_s = max(self._period_s, tick_s)

    def snap(self, time_s: float) -> float:
        """The time at the stated rate, if rounding explains the difference; else the time as it is."""
        if math.isnan(time_s):
            return time_s
        self.longest_step_s, self._previous_s = max(self.longest_step_s, time_s - self._previous_s), time_s
        self._slot += 1  # above 1,000 frames/s several frames share a millisecond
        if abs(time_s - self._slot * self._period_s) > 0.501 * self._tick_s:
            self._slot = round(time_s / self._period_s)
        exact_s = self._slot * self._period_s
        return exact_s if abs(time_s - exact_s) < self._tick_s else time_s


def _is_still(format_name: str) -> bool:
    return format_name == "image2" or format_name.endswith("_pipe")


def _stated_duration_s(container: InputContainer) -> float:
    """Of the pictures alone, since sound may run on; 0 if the file does not say."""
    stream = container.streams.video[0]
    if container.format.name == "avi":  # FFmpeg shortens the duration of a cut-off AVI, but not its count
        return float(stream.frames * (stream.time_base or 0))
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0.0


def _decode(container: InputContainer) -> Iterator[av.VideoFrame]:
    stream = container.streams.video[0]
    try:
        for packet in container.demux(stream):
            if packet.is_corrupt:
                raise CutOffError("a frame is incomplete")
            yield from packet.decode()
    except (FFmpegError, CutOffError) as error:
        yield from stream.decode(None)  # the good frames that the decoder still holds
        raise CutOffError("a frame cannot be decoded") from error


def _pixels(frame: av.VideoFrame, converter: VideoReformatter, colour: bool) -> Image:
    stored = frame.format
    bits = max(8, *(component.bits for component in stored.components))
    is_grey = stored.name.startswith(("gray", "ya", "mono"))
    if stored.is_rgb or stored.has_palette or (colour and not is_grey):
        target = "rgb24" if bits == 8 else "rgb48le"
    else:
        target = _GREY_FORMATS.get(bits, "gray16le")
    image = np.array(converter.reformat(frame, format=target).to_ndarray())
    return np.rot90(image, round(frame.rotation / 90))  # phones store a turn to apply on display
