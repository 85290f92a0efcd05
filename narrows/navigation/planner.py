"""What both planners share."""

import numpy as np

from narrows.messages import Goal, Path, State
from narrows.navigation.body import half_width
from narrows.navigation.planning_map import PlanningMap
from narrows.params import Params
from narrows.support.arrays import Array

_FURTHEST_AIM = 25.0  # a goal outside the map is approached in stages no longer than this [m]
_UP = 0.9  # share of the standing height
_AIM_WITHIN = 0.7  # share of a goal's tolerance within which a path may end


class Planner:
    """Keep `map` up to date, and call `plan` at the planner's rate."""

    def __init__(self, params: Params) -> None:
        self.map = PlanningMap(params.map.resolution)
        self._params, self._half_width = params.planner, half_width(params.robot)
        self._poses = np.zeros((0, 3))
        self._goal: Goal | None = None
        self._stand_height, self._is_up = params.robot.stand_height, False

    def plan(self, now: float, state: State, goal: Goal) -> Path:
        """The path to follow from here."""
        if self._goal is None or goal.number != self._goal.number or (goal.pose[:2] != self._goal.pose[:2]).any():
            self._poses = np.zeros((0, 3))
            self._start_afresh()
        self._goal, self._is_up = goal, state.position_in_world[2] > _UP * self._stand_height
        pose = state.pose
        target = np.append(np.clip(goal.pose[:2], pose[:2] - _FURTHEST_AIM, pose[:2] + _FURTHEST_AIM), goal.pose[2])
        lower, upper = self.map.bounds
        if ((lower < goal.pose[:2]) & (goal.pose[:2] < upper)).all():
            target = np.array(goal.pose)
        self.map.include(np.array([pose[:2], target[:2]]))
        return self._plan(now, pose, target, _AIM_WITHIN * goal.tolerance, goal.speed)

    def _start_afresh(self) -> None:
        """Forget what was learnt on the way to the last goal."""

    def _plan(self, now: float, pose: Array, target: Array, tolerance: float, speed: float) -> Path:
        raise NotImplementedError
