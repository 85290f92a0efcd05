"""The way across a prior map that is too large to search whole at every call, in that map's own frame."""

import math

import numpy as np

from narrows.messages import FREE, PriorMap
from narrows.navigation.cost_to_go import CostToGo, cell_costs, spread
from narrows.navigation.field import REACH, Field, stamp_cells
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

_SNAP = 3  # a robot in a cell that is too tight starts from the best within this many cells
_LEAST_TOLERANCE = 0.3  # round the goal, which may itself lie in such a cell [m]


class Overview:
    """A coarse cost to go for a disc of `radius`, searched once for each goal. `limits` are those of `cost_to_go`."""

    def __init__(self, prior: PriorMap, radius: float, limits: tuple[float, float, float]) -> None:
        self._origin, self._rotation = prior.origin[:2], planar_rotation(prior.origin[2])
        distances = np.full(prior.cells.shape, REACH, np.float32)
        stamp_cells(distances, prior.cells != FREE, prior.resolution)
        field = Field(distances, np.zeros((0, 0), np.uint8), 0.0, 0.0, prior.resolution, np.zeros((0, 0), np.float32))
        least = limits[0] - prior.resolution / 2  # a gap's middle may lie between two centres
        self._mapped, self._size = cell_costs(field, radius, (least, *limits[1:]))
        self._factors, self._goal = self._mapped, np.full(3, math.nan)
        self._guide: CostToGo | None = None
        self.searched = 0
        """Counts the cells that its searches have reached."""

    def aim_at(self, goal: Array, tolerance: float) -> bool:
        """Take a (2,) goal. True if it is new, in which case what was found closed is forgotten."""
        if (self._goal == (wanted := np.append(goal, tolerance))).all():
            return False
        self._factors, self._goal, self._guide = self._mapped, wanted, None
        return True

    def close(self, points: Array) -> bool:
        """Keep out of the cells of (n, 2) points. True if any was open."""
        cells = self._cells(points)
        inside = tuple(cells[((cells >= 0) & (cells < self._factors.shape)).all(axis=1)].T)
        if not np.isfinite(self._factors[inside]).any():
            return False
        self._factors, self._guide = self._factors.copy(), None
        self._factors[inside] = math.inf
        return True

    def way(self, start: Array, reach: float) -> tuple[Array, bool]:
        """(n, 2) places from a (2,) `start` until one is `reach` away [m], and whether the goal comes first.

        There are none if there is no way.
        """
        if self._guide is None:
            goal = (self._goal[:2] - self._origin) @ self._rotation
            self._guide = spread(self._factors, self._size, goal, max(self._goal[2], _LEAST_TOLERANCE))
            self.searched += int(np.count_nonzero(self._guide.costs < math.inf))
        (costs, steps, size), first = self._guide, self._cells(start)
        around = first + np.argwhere(np.ones((2 * _SNAP + 1,) * 2)) - _SNAP
        around = around[((around >= 0) & (around < costs.shape)).all(axis=1)]
        around = around[np.isfinite(costs[tuple(around.T)])]
        if not len(around):
            return np.zeros((0, 2)), False
        cells = [around[np.hypot(*(around - first).T).argmin()].tolist()]
        while is_near := size * math.dist(cells[-1], cells[0]) < reach:
            i, j = cells[-1]
            di, dj = steps[i, j].tolist()
            if not (di or dj):  # at the goal
                break
            cells.append([i + di, j + dj])
        return self._origin + size * (np.array(cells) + 0.5) @ self._rotation.T, is_near

    def _cells(self, points: Array) -> Array:
        return np.floor((points - self._origin) @ self._rotation / self._size).astype(int)
