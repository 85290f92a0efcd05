"""Whether the robot's outline is in a keep-out."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.params.robot import RobotParams
from narrows.scene.model import Pose, Prism
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.outline import OutlineGauge
from narrows.support.angles import wrap
from narrows.support.arrays import Array


class KeepOuts:
    """It measures again only when the outline could have crossed the room that it last had."""

    def __init__(self, polygons: Sequence[Array], robot: RobotParams) -> None:
        shapes = [Prism(polygon) for polygon in polygons]
        self._gauge = OutlineGauge(np.array(robot.outline), shapes, ObstacleTable(shapes))
        self._all = np.arange(len(shapes))
        self._measured_at: Pose = (0.0, 0.0, 0.0)
        self._room = self._gauge.distance(self._measured_at, math.inf, self._all) if shapes else math.inf

    def entered(self, pose: Pose) -> bool:
        """Whether the outline overlaps one at x, y [m] and yaw [rad]."""
        if self._room == math.inf:
            return False
        x, y, yaw = self._measured_at
        if math.hypot(pose[0] - x, pose[1] - y) + self._gauge.reach * abs(wrap(pose[2] - yaw)) >= self._room:
            self._measured_at, self._room = pose, self._gauge.distance(pose, math.inf, self._all)
        return self._room < 0
