"""The instruments that a protocol runs on, whether real or simulated."""

from dataclasses import dataclass

from ..drivers.camera import Camera
from ..drivers.clock import Clock
from ..drivers.generator import Generator, Limits
from ..drivers.projector import Projector

Matrix = tuple[tuple[float, float, float], tuple[float, float, float], tuple[float, float, float]]


@dataclass(frozen=True)
class Bench:
    """Open instruments on one clock. Whoever opened them closes them."""

    generator: Generator
    camera: Camera
    projector: Projector
    clock: Clock
    limits: Limits
    simulated: tuple[str, ...] = ()
    """The names of the parts that are not real."""
    um_per_px: float | None = None
    projector_to_camera: Matrix | None = None
    """Maps the projector's (x, y, 1) to the whole sensor's, if the bench is calibrated."""
    file_text: str = ""
    """The bench file, to be kept with each recording."""
    caveats: tuple[str, ...] = ()
    """What anyone who uses results from this bench should know."""
    projector_delay_s: float = 0.0
    """From the call that shows a pattern to the frames that see it."""
