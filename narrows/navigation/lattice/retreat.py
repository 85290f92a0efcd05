"""Stepping back from a tight place that the robot will not enter, so that its cameras see the place afresh.

An old sighting that has drifted by a centimetre can close a gap, and from the gap's mouth it is too near to be cleared.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from narrows.navigation.headway import Headway
from narrows.navigation.paths import SPACING, remainder
from narrows.support.arrays import Array

_WAITING, _HEADWAY = 5.0, 0.1  # a robot that gains less than this in so long is being held [s, m]
_LENGTH, _DURATION = 0.5, 5.0  # of a retreat, at most [m, s]
_NEAR_END = 2  # poses


class Retreat:
    """It is tried once in each place, so that a gap that really is too tight still ends the walk."""

    def __init__(self) -> None:
        self._headway = Headway(_HEADWAY, _WAITING)
        self._tried: deque[Array] = deque(maxlen=20)
        self._poses, self._until = np.zeros((0, 3)), -math.inf

    @property
    def is_under_way(self) -> bool:
        """Whether `advance` has the way to go."""
        return len(self._poses) > 0

    def observe(self, now: float, pose: Array, is_squeezing: bool) -> None:
        """Begin, straight back from the robot's (3,) pose, if it has long stood where its path squeezes through."""
        if not is_squeezing:
            self._headway.forget()
        if self._headway.is_held(now, pose) and all(math.dist(it[:2], pose[:2]) > _LENGTH for it in self._tried):
            backward = np.array([-math.cos(pose[2]), -math.sin(pose[2]), 0.0])
            self._poses = pose + np.arange(0, _LENGTH + SPACING / 2, SPACING)[:, None] * backward
            self._until = now + _DURATION
            self._tried.append(pose)

    def advance(self, now: float, pose: Array, count_walkable: Callable[[Array], int]) -> Array:
        """(n, 3) what is left of the retreat and can be walked. There are no poses once it is over."""
        poses = remainder(self._poses, pose)[0]
        count = count_walkable(poses)
        self._poses = poses[: count if count > _NEAR_END and now < self._until else 0]
        return self._poses
