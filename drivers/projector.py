"""The light on the chip."""

from collections.abc import Sequence
from typing import Protocol

from .clock import Clock
from .errors import DeviceError
from .patterns import Pattern


class Projector(Protocol):
    """It is dark when it has just been opened."""

    @property
    def identity(self) -> str: ...

    @property
    def size_px(self) -> tuple[int, int]:
        """Width and height in the projector's own pixels."""
        ...

    def show(self, patterns: Sequence[Pattern]) -> float:
        """Replace the light, and return the time on the run's clock at which its motion starts.

        Later patterns are drawn over earlier ones; none is darkness. Safe from any thread.
        """
        ...

    def check(self) -> None:
        """Raise DeviceError if the light is no longer shown. Cheap enough to call for every frame."""
        ...

    def close(self) -> None:
        """May be called twice."""
        ...


class NoProjector:
    """A bench whose light, if it has any, is not ours to draw."""

    identity = "no projector"
    size_px = (0, 0)

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def show(self, patterns: Sequence[Pattern]) -> float:
        if patterns:
            raise DeviceError(
                'This bench has no projector to show a pattern. Set projector.driver = "screen" in the '
                "bench file, or leave the pattern out."
            )
        return self._clock.now()

    def check(self) -> None:
        pass

    def close(self) -> None:
        pass
