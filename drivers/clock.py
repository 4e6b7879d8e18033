"""The one clock of a run, on which frames, drives and patterns are all timed."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since the clock was made. Never goes back."""
        ...

    def sleep(self, duration_s: float) -> None:
        """Let time pass. A duration of zero or less returns at once."""
        ...


class RealClock:
    """Real time. A copy sent to another process reads the same, as the counter is system-wide."""

    def __init__(self, start_s: float = 0.0) -> None:
        # Before Python 3.13, time.monotonic() moves in steps of 16 ms on Windows.
        self._origin_s = time.perf_counter() - start_s

    def now(self) -> float:
        return time.perf_counter() - self._origin_s

    def sleep(self, duration_s: float) -> None:
        if duration_s > 0:
            time.sleep(duration_s)


class VirtualClock:
    """Time that passes only in `sleep`, so that a simulation runs as fast as it can. For one thread."""

    def __init__(self, start_s: float = 0.0) -> None:
        self._now_s = start_s

    def now(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float) -> None:
        self._now_s += max(duration_s, 0.0)
