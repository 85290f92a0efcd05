"""A scene's obstacles as arrays, for finding the near ones and for rendering."""

import copy
from collections.abc import Sequence
from typing import Self

import numpy as np

from narrows.scene.model import Cylinder, Obstacle
from narrows.support.arrays import Array


class ObstacleTable:
    """Obstacle i lies in the box `lower[i]` to `upper[i]` (3,) [m].

    A prism is the half-planes `sides[first_side[i]:first_side[i + 1]]`, each (n_x, n_y, c) with n·p <= c inside.
    A cylinder has no sides, and fills its box. Those that move are where `move_to` last put them.
    """

    def __init__(self, obstacles: Sequence[Obstacle]) -> None:
        self.lower, self.upper = np.zeros((len(obstacles), 3)), np.zeros((len(obstacles), 3))
        sides = []
        for index, obstacle in enumerate(obstacles):
            if isinstance(obstacle, Cylinder):
                corners = np.array(obstacle.center) + np.array([[-obstacle.radius], [obstacle.radius]])
                sides.append(np.empty((0, 3)))
            else:
                corners = obstacle.vertices
                normals = (np.roll(corners, -1, axis=0) - corners)[:, ::-1] * [1, -1]
                sides.append(np.column_stack([normals, (normals * corners).sum(axis=1)]))
            self.lower[index] = *corners.min(axis=0), obstacle.bottom
            self.upper[index] = *corners.max(axis=0), obstacle.top
        self.sides = np.concatenate([np.empty((0, 3)), *sides])
        self.first_side = np.cumsum([0] + [len(own) for own in sides])
        self.motions = {index: obstacle.moves for index, obstacle in enumerate(obstacles) if obstacle.moves}
        """Of the obstacles that move, by index."""
        self._opaque = np.array([not obstacle.transparent for obstacle in obstacles], bool)
        self._at_first = self.lower.copy(), self.upper.copy(), self.sides[:, 2].copy()

    def move_to(self, time: float) -> None:
        """Put the obstacles that move where they are at a time of the run [s]."""
        lower, upper, reaches = self._at_first
        for index, motion in self.motions.items():
            offset, own = motion.offset(time), slice(*self.first_side[index : index + 2])
            self.lower[index, :2], self.upper[index, :2] = lower[index, :2] + offset, upper[index, :2] + offset
            if own.start < own.stop:
                self.sides[own, 2] = reaches[own] + self.sides[own, :2] @ offset

    def at(self, time: float | None) -> Self:
        """The table at another time [s], for a sensor that shows the past. With None, it is this one."""
        if time is None or not self.motions:
            return self
        table = copy.copy(self)
        table.lower, table.upper, table.sides = self.lower.copy(), self.upper.copy(), self.sides.copy()
        table.move_to(time)
        return table

    def center(self, index: int) -> Array:
        """(3,) middle of an obstacle's box [m]."""
        return (self.lower[index] + self.upper[index]) / 2

    def visible(self, point: Array, reach: float) -> tuple[Array, Array]:
        """The (n, 2, 3) boxes of the opaque obstacles that may be within `reach` [m], and their rows of `sides`."""
        near = np.flatnonzero((self.distances(point) < reach) & self._opaque)
        side_ranges = np.stack([self.first_side[near], self.first_side[near + 1]], axis=1)
        return np.stack([self.lower[near], self.upper[near]], axis=1), side_ranges

    def distances(self, point: Array) -> Array:
        """(n,) lower bounds on the distance from a (3,) point to each obstacle [m]."""
        return np.linalg.norm(np.maximum(np.maximum(self.lower - point, point - self.upper), 0), axis=1)
