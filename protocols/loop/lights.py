"""Lights that follow cells. Each says what to show, for the time at which it will land."""

import typing

import numpy as np
from scipy.spatial.distance import cdist

from ..geometry import Floats
from .routes import route_px
from .stage import Circle, Stage
from .steps import Ringed
from .watch import Seen, Watch

_LONGEST_LEAD = 0.8
"""How far a ring may be ahead of its cell, as a share of the gap between them."""
_REPLAN_S = 0.5
_LOOK_AHEAD = 0.6
"""The cell heads for the point of its route that is this share of the ring's radius away."""
_STALLED_S = 4.0
_SPOT_UM = 6.0
_WEDGE_S = 2.0
"""A pair that has not parted by then may be stuck together, and is carried for twice as long."""
_RETURN_UM_PER_S = 20.0
_AXES = 8


class Light(typing.Protocol):
    def circles(self, landing_s: float) -> list[Circle]: ...


class Halo:
    """A ring that stays centred on a cell, so that it pulls no way whether it attracts or repels."""

    def __init__(self, cell: Seen, inner_px: float, line_px: float) -> None:
        self._cell, self._radii_px = cell, (inner_px, inner_px + line_px)

    def circles(self, landing_s: float) -> list[Circle]:
        return [Circle(self._cell.at(landing_s), *self._radii_px)]


class Tow:
    """A ring that leads a repelled cell to a goal, and keeps it there.

    The ring is placed from the cell, never further ahead than the gap allows. So it slows down with a
    cell that lags, waits for one that is out of sight, and closes again round one that has got away.
    """

    def __init__(
        self,
        stage: Stage,
        watch: Watch,
        cell: Seen,
        ring: Ringed,
        goal_px: Floats,
        speed_um_per_s: float = _RETURN_UM_PER_S,
    ) -> None:
        self._stage, self._watch, self._cell, self._goal_px = stage, watch, cell, goal_px
        self._speed_px_per_s = speed_um_per_s * stage.px_per_um
        self._longest_lead_px = _LONGEST_LEAD * ring.gap_um * stage.px_per_um
        self._inner_px = cell.radius_px + ring.gap_um * stage.px_per_um
        self._outer_px = self._inner_px + ring.line_um * stage.px_per_um
        self._lead_px, self._aimed_s, self._aimed_px = 0.0, np.inf, cell.last_px
        self._wedged_s = -np.inf
        self._route_px, self._planned_s = goal_px[None], -np.inf
        self._moved_s, self._moved_px = watch.time_s, cell.last_px

    @property
    def has_arrived(self) -> bool:
        left_px = float(np.linalg.norm(self._cell.last_px - self._goal_px))
        return self._cell.in_sight and left_px < self._cell.radius_px / 2

    @property
    def has_stalled(self) -> bool:
        """Whether the cell has kept within its own radius for far longer than it needs to leave that."""
        return (
            self._watch.time_s - self._moved_s > _STALLED_S + 2 * self._cell.radius_px / self._speed_px_per_s
        )

    def circles(self, landing_s: float) -> list[Circle]:
        cell_px = self._cell.at(landing_s)
        if np.linalg.norm(self._cell.last_px - self._moved_px) > self._cell.radius_px:
            self._moved_s, self._moved_px = self._watch.time_s, self._cell.last_px
        if wedge := self._wedge(landing_s):
            self._lead_px, self._aimed_s, self._aimed_px = 0.0, landing_s, cell_px
            return [wedge]
        if np.linalg.norm(self._goal_px - cell_px) <= self._longest_lead_px:
            centre_px = self._goal_px
        else:
            heading = self._heading(cell_px, landing_s)
            gained_px = (
                self._speed_px_per_s * np.clip(landing_s - self._aimed_s, 0, _REPLAN_S)
                - (cell_px - self._aimed_px) @ heading
            )
            self._lead_px = float(np.clip(self._lead_px + gained_px, 0, self._longest_lead_px))
            centre_px = cell_px + self._lead_px * heading * self._cell.in_sight
        self._aimed_s, self._aimed_px = landing_s, cell_px
        return [Circle(centre_px, self._inner_px, self._outer_px)]

    def _wedge(self, time_s: float) -> Circle | None:
        """A spot that parts the cell from one so near that the ring would carry both."""
        others = [other for other in self._watch.cells if other is not self._cell]
        if not (others and self._cell.in_sight):
            return None
        nearest = min(others, key=lambda other: np.linalg.norm(other.last_px - self._cell.last_px))
        apart_px = np.linalg.norm(nearest.last_px - self._cell.last_px)
        if apart_px > (self._inner_px + self._outer_px) / 2:
            self._wedged_s = -np.inf
        elif apart_px < 1.1 * self._inner_px and time_s > self._wedged_s + 3 * _WEDGE_S:
            self._wedged_s = time_s
        if time_s > self._wedged_s + _WEDGE_S:
            return None
        between_px = (nearest.at(time_s) + self._cell.at(time_s)) / 2
        return Circle(between_px, 0, _SPOT_UM * self._stage.px_per_um)

    def _heading(self, cell_px: Floats, time_s: float) -> Floats:
        if time_s > self._planned_s + _REPLAN_S:
            others_px = np.array([other.last_px for other in self._watch.cells if other is not self._cell])
            self._route_px = route_px(self._stage, cell_px, self._goal_px, others_px, self._outer_px)
            self._planned_s = time_s
        apart_px = np.linalg.norm(self._route_px - cell_px, axis=1)
        nearest = int(apart_px.argmin())
        beyond = np.flatnonzero(apart_px[nearest:] > _LOOK_AHEAD * self._inner_px)
        target = nearest + beyond[0] if len(beyond) else -1
        return (self._route_px[target] - cell_px) / apart_px[target]


class Flanks:
    """A spot that keeps its distance from each cell, along the line on which that cell has most room."""

    def __init__(self, stage: Stage, watch: Watch, gap_um: float) -> None:
        self._stage, self._watch = stage, watch
        self._spot_px, self._gap_px = _SPOT_UM * stage.px_per_um, gap_um * stage.px_per_um
        self._offsets_px: dict[Seen, Floats] = {}
        self.side = 1

    def circles(self, landing_s: float) -> list[Circle]:
        for cell in self._watch.cells:
            if cell not in self._offsets_px:
                self._offsets_px[cell] = self._roomiest_px(cell)
        return [
            Circle(cell.at(landing_s) + self.side * self._offsets_px[cell], 0, self._spot_px)
            for cell in self._watch.cells
        ]

    def _roomiest_px(self, cell: Seen) -> Floats:
        angles = np.pi * np.arange(_AXES) / _AXES
        offsets_px = (cell.radius_px + self._gap_px + self._spot_px) * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )
        spots_px = cell.last_px + np.vstack([offsets_px, -offsets_px])
        room_px = (
            2 * np.minimum(spots_px - self._stage.low_px, self._stage.high_px - spots_px).min(axis=1)
            + 4 * self._spot_px
        )
        if others_px := [other.last_px for other in self._watch.cells if other is not cell]:
            room_px = np.minimum(room_px, cdist(spots_px, others_px).min(axis=1))
        return offsets_px[room_px.reshape(2, -1).min(axis=0).argmax()]
