"""Turns a camera's own ids and timestamps into a count of lost frames and a time on the run's clock."""

import math

from ..camera import Frame, Image

_WARM_UP_S = 0.25
_WARM_UP_ATTEMPTS = 4
_RATE_TOLERANCE = 0.1  # wide for the jitter of arrivals; a wrong unit is off by far more
_MAX_SLEW = 2e-4  # twice what two quartz clocks differ by, and the most that an interval is ever changed
_WINDOW_S = 1.0
_STEERING_S = 10.0
_MAX_AHEAD_S = 0.25
_MAX_BEHIND_S = 2.0
_LEAST_STEP_S = 1e-6
_ID_WRAP = 65_535  # GigE Vision 1 counts from 1 to this, and then from 1 again


class FrameStamper:
    """For one stretch of streaming.

    Intervals are the camera's, which has no jitter. They are laid on the run's clock so that the frames
    that arrive soonest seem to arrive at once. The first frames, which may be stale, only serve to
    check that the camera's clock keeps time; if it does not, frames are timed by their arrival.
    """

    def __init__(self) -> None:
        self._warm_up: list[tuple[float, float]] = []
        self._attempts_left = _WARM_UP_ATTEMPTS
        self._is_trusted: bool | None = None
        self._last: tuple[int | None, float | None] = (None, None)
        self._has_counted = False
        self._id = -1
        self._time_s = -math.inf
        self._slew = 0.0
        self._window_end_s: float | None = None
        self._least_delay_s = math.inf

    def stamp(
        self, image: Image, camera_id: int | None, camera_time_s: float | None, arrival_s: float
    ) -> Frame | None:
        """The frame, or None during the warm-up and for a frame delivered twice."""
        (last_id, last_time_s), self._last = self._last, (camera_id, camera_time_s)
        if self._has_counted and self._last == (last_id, last_time_s):
            return None
        self._has_counted |= last_id is not None and camera_id != last_id
        if self._is_trusted is None:
            self._warm(camera_time_s, arrival_s)
            return None
        time_s = arrival_s
        if self._is_trusted and camera_time_s is not None and last_time_s is not None:
            time_s = self._follow(camera_time_s - last_time_s, arrival_s)
        self._time_s = max(time_s, self._time_s + _LEAST_STEP_S)
        lost = _lost_between(last_id, camera_id)
        self._id += 1 + lost
        return Frame(image, self._id, self._time_s, lost, camera_time_s)

    def _warm(self, camera_time_s: float | None, arrival_s: float) -> None:
        self._warm_up.append((math.nan if camera_time_s is None else camera_time_s, arrival_s))
        first_camera_s, first_arrival_s = self._warm_up[0]
        if arrival_s - first_arrival_s < _WARM_UP_S:
            return
        self._attempts_left -= 1
        if camera_time_s is None:
            self._is_trusted = False
        elif abs((camera_time_s - first_camera_s) / (arrival_s - first_arrival_s) - 1) < _RATE_TOLERANCE:
            self._is_trusted = True
            self._time_s = camera_time_s + min(arrival - camera for camera, arrival in self._warm_up)
        elif self._attempts_left == 0:
            self._is_trusted = False
        del self._warm_up[:-1]

    def _follow(self, interval_s: float, arrival_s: float) -> float:
        time_s = self._time_s + interval_s * (1 + self._slew)
        if interval_s <= 0 or time_s > arrival_s + _MAX_AHEAD_S:  # its clock stuck, was reset, or leapt
            time_s = arrival_s
        if self._window_end_s is None:
            self._window_end_s, self._least_delay_s = arrival_s + _WINDOW_S, math.inf
        self._least_delay_s = min(self._least_delay_s, arrival_s - time_s)
        if arrival_s >= self._window_end_s:
            self._window_end_s = None
            if self._least_delay_s > _MAX_BEHIND_S:  # it paused
                return time_s + self._least_delay_s
            self._slew = min(max(self._least_delay_s / _STEERING_S, -_MAX_SLEW), _MAX_SLEW)
        return time_s


def _lost_between(last_id: int | None, camera_id: int | None) -> int:
    if last_id is None or camera_id is None:
        return 0
    if camera_id > last_id:
        return camera_id - last_id - 1
    over_the_wrap = _ID_WRAP - last_id + max(camera_id - 1, 0)
    is_wrap = last_id <= _ID_WRAP and over_the_wrap < _ID_WRAP // 8
    return over_the_wrap if is_wrap else 0  # otherwise the count was reset, which tells nothing
