"""The estimate of a robot with no legs: its own commands, added up and corrected by the tracking camera."""

import math
from collections import deque

import numpy as np

from narrows.control.estimation.tracking import Odometry, Planar, TrackingFusion
from narrows.messages import Fault, TrackingPose
from narrows.params import Params
from narrows.robot.gliding import glided
from narrows.support.arrays import Array
from narrows.support.vectors import Vector

_MEMORY = 1.2  # more than any delay of a tracking pose [s]


class DeadReckoning:
    """The commands stand in for leg odometry, so the tracking camera is checked and smoothed as it is with legs."""

    def __init__(self, params: Params, period: float) -> None:
        self._period, self._fusion = period, TrackingFusion(params.estimator, 0.0)
        self._history = deque([Odometry(0.0, Planar(0.0, 0.0, 0.0), 0.0)], maxlen=math.ceil(_MEMORY / period) + 1)

    @property
    def pose(self) -> Array:
        """(3,) x, y and yaw in the tracking camera's frame [m, rad]."""
        return np.add(self._history[-1].pose, self._fusion.correction)

    @property
    def fault(self) -> Fault:
        """What is wrong with the tracking pose."""
        return self._fusion.fault(self._history[-1].stamp)

    def advance(self, now: float, velocity: Vector) -> None:
        """Add the movement up to `now` [s], made at a forward, left and yaw rate."""
        (then, (x, y, yaw), _), turn = self._history[-1], self._fusion.correction.yaw
        x, y, yaw = glided((x, y, yaw + turn), velocity, now - then)
        self._history.append(Odometry(now, Planar(x, y, yaw - turn), 0.0))

    def correct(self, tracking: TrackingPose) -> None:
        """Compare a tracking pose with the reckoning of its own time."""
        now, (x, y, z, w) = self._history[-1].stamp, tracking.orientation_xyzw.tolist()
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        age = min(max(round((now - tracking.stamp) / self._period), 0), len(self._history) - 1)
        east, north, _ = tracking.position_in_world.tolist()
        self._fusion.update(now, Planar(east, north, yaw), self._history[-1 - age])
