"""Keeping to one side. The better way round a crowd changes by the second, and a robot that chased it would dither."""

import math

import numpy as np

from narrows.support.arrays import Array

_TAKEN = 0.3  # a side is taken once the robot is this far off the straight line to its goal [m]
_NEW_GOAL = 0.3  # [m]


class Sides:
    """Left and right of the line to the goal, from where the robot first had to choose."""

    def __init__(self) -> None:
        self._start = self._goal = np.full(2, math.inf)
        self._side = 0.0

    def are_other(self, pose: Array, goal: Array, places: Array) -> Array:
        """Which of the places, whose last axis begins with x and y, are well on the side that was not taken."""
        if not math.dist(goal[:2], self._goal) < _NEW_GOAL:
            self._start, self._goal, self._side = pose[:2], goal[:2], 0.0
        x, y = (self._goal - self._start) / max(math.dist(self._goal, self._start), _TAKEN)
        left = np.array([-y, x])
        if abs(offset := (pose[:2] - self._start) @ left) > _TAKEN:
            self._side = math.copysign(1, offset)
        return self._side * ((places[..., :2] - self._start) @ left) < -_TAKEN
