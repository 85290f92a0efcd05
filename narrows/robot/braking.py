"""The stop that ends a plan: braking along the plan's own path. The NMPC checks it, and the supervisor follows it."""

import math

import numpy as np

from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array


class Braking:
    """From `start` [s] into a plan, its clock slows at a constant rate until it stands still.

    The robot so visits no pose that the plan does not, and a stop that begins sooner covers a part of a later one.
    `poses` is the plan's (n, 3) x, y and continuous yaw, `step` [s] apart. `deceleration` is in [m/s²].
    """

    def __init__(self, poses: Array, step: float, start: float, deceleration: float) -> None:
        self._poses, self._step = np.asarray(poses, dtype=float), step
        self._horizon = (len(poses) - 1) * step
        self._start = min(max(start, 0.0), self._horizon)
        x, y, turn = self._at(self._start)[1].tolist()
        speed = math.hypot(x, y, TURN_RADIUS * turn)
        self.duration = min(speed / deceleration, 2 * (self._horizon - self._start)) + 1e-6
        """Time until the robot is at rest [s]."""

    def at(self, elapsed: float) -> tuple[Array, Array]:
        """The (3,) pose and its rate, `elapsed` [s] after braking began."""
        time = min(max(elapsed, 0.0), self.duration)
        pose, rate = self._at(self._start + time - time**2 / (2 * self.duration))
        return pose, (1 - time / self.duration) * rate

    def _at(self, time: float) -> tuple[Array, Array]:
        node = min(int(time / self._step), len(self._poses) - 2)
        rate = (self._poses[node + 1] - self._poses[node]) / self._step
        return self._poses[node] + (time - node * self._step) * rate, rate
