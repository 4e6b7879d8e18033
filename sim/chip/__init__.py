"""One simulated chip, and the generator, camera and projector that share it."""

from .bench import SimulatedBench
from .cell_kinds import CELL_KINDS, CellKind
from .scene import Scene
from .second_view import Viewpoint
from .world import CellState

__all__ = ["CELL_KINDS", "CellKind", "CellState", "Scene", "SimulatedBench", "Viewpoint"]
