"""The way across the view that keeps clear of other cells."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ..geometry import Floats
from .stage import Stage

_NODES_ACROSS = 48
_CROWDING_COST = 60.0
"""How many times dearer it is to pass through a cell than through open water."""
_OUT_OF_REACH_COST = 200.0
_FELT_WITHIN = 1.8
"""In radii of the ring, whose field pushes cells well beyond its light."""
_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1))


def nodes_px(stage: Stage) -> Floats:
    """Rows by columns by (x, y), evenly over the stage."""
    extent_px = stage.high_px - stage.low_px
    counts = np.maximum(np.ceil(_NODES_ACROSS * extent_px / extent_px.max()), 2).astype(int)
    return np.dstack(np.meshgrid(*map(np.linspace, stage.low_px, stage.high_px, counts)))


def crowding(points_px: Floats, others_px: Floats, clear_px: float) -> Floats:
    """For each point: 0 with no other within `clear_px`, and rising by up to 1 for each that is."""
    return (np.maximum(1 - cdist(points_px, others_px.reshape(-1, 2)) / clear_px, 0) ** 2).sum(axis=1)


def route_px(stage: Stage, start_px: Floats, goal_px: Floats, others_px: Floats, ring_px: float) -> Floats:
    """Points from beside the start to the goal. Cells cost but never block, so there is always a way."""
    grid = nodes_px(stage)
    (rows, columns), points_px = grid.shape[:2], grid.reshape(-1, 2)
    costs = 1 + _CROWDING_COST * crowding(points_px, others_px, _FELT_WITHIN * ring_px)
    costs += _OUT_OF_REACH_COST * ~stage.reaches(points_px, 0.4 * ring_px)
    index = np.pad(np.arange(rows * columns).reshape(rows, columns), 1, constant_values=-1)
    tails = np.tile(index[1:-1, 1:-1].ravel(), len(_MOVES))
    heads = np.ravel([np.roll(index, move, (0, 1))[1:-1, 1:-1] for move in _MOVES])
    tails, heads = tails[heads >= 0], heads[heads >= 0]
    lengths = np.linalg.norm(points_px[heads] - points_px[tails], axis=1) * (costs[heads] + costs[tails])
    node, goal = cdist([start_px, goal_px], points_px).argmin(axis=1)
    graph = coo_array((lengths, (tails, heads)), shape=(len(costs), len(costs)))
    _, toward_goal = dijkstra(graph, directed=False, indices=goal, return_predecessors=True)
    way = []
    while node != goal:
        way.append(points_px[node])
        node = toward_goal[node]
    return np.array([*way, goal_px])
