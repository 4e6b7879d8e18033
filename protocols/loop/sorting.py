"""Which cell a sort carries next, and where to."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ..geometry import Floats
from .routes import crowding, nodes_px
from .stage import Stage
from .steps import SIDES
from .watch import Seen, Watch

_HOME, _BERTHS = 0.4, 0.27
"""A cell is at its side within this share of the view, and is carried to within that."""
_MOST_TRIPS = 4
_ROOM_OVER_NEARNESS = 8.0


class Sorter:
    """A cell that is pushed or dragged from its side while another is carried is fetched again."""

    def __init__(self, stage: Stage, watch: Watch, sides: Mapping[Seen, str], clear_px: float) -> None:
        self._stage, self._watch, self._sides, self._clear_px = stage, watch, sides, clear_px
        self._trips: Counter[Seen] = Counter()

    def is_home(self, cell: Seen) -> bool:
        return cell.in_sight and bool(self._depth(cell.last_px, self._sides[cell]) < _HOME)

    def next_trip(self) -> tuple[Seen, Floats] | None:
        """The cell with the most room about it goes first, which makes room for the others."""
        waiting = [
            cell
            for cell in self._sides
            if cell.in_sight and not self.is_home(cell) and self._trips[cell] < _MOST_TRIPS
        ]
        if not waiting:
            return None
        cell = min(waiting, key=lambda cell: (self._trips[cell], self._crowding(cell, cell.last_px[None])[0]))
        self._trips[cell] += 1
        return cell, self._berth_px(cell)

    def _berth_px(self, cell: Seen) -> Floats:
        points_px = nodes_px(self._stage).reshape(-1, 2)
        costs = np.linalg.norm(points_px - cell.last_px, axis=1) / self._clear_px
        costs += _ROOM_OVER_NEARNESS * self._crowding(cell, points_px)
        costs += 1e3 * ~self._stage.reaches(points_px, self._clear_px / 2)
        costs += 1e3 * np.maximum(self._depth(points_px, self._sides[cell]) - _BERTHS, 0)
        return points_px[costs.argmin()]

    def _crowding(self, cell: Seen, points_px: Floats) -> Floats:
        others_px = np.array([other.last_px for other in self._watch.cells if other is not cell])
        return crowding(points_px, others_px, 1.5 * self._clear_px)

    def _depth(self, points_px: Floats, side: str) -> Floats:
        """From 0 at that side of the stage to 1 at the other."""
        axis, is_far = divmod(SIDES.index(side), 2)
        shares = (points_px - self._stage.low_px) / (self._stage.high_px - self._stage.low_px)
        return np.abs(is_far - shares[..., axis])
