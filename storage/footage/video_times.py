"""The times of a video's frames, which its container stores only roughly."""

import math

import av
from av.container import InputContainer


class Grid:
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


def stated_duration_s(container: InputContainer) -> float:
    """Of the pictures alone, since sound may run on; 0 if the file does not say."""
    stream = container.streams.video[0]
    if container.format.name == "avi":  # FFmpeg shortens the duration of a cut-off AVI, but not its count
        return float(stream.frames * (stream.time_base or 0))
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0.0
