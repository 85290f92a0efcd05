"""What both planners share."""

import math

import numpy as np
import shapely

from narrows.messages import Goal, Path, State
from narrows.navigation.body import body_of, half_width, start_lane
from narrows.navigation.cost_to_go import CostToGo, cost_to_go
from narrows.navigation.field import stoops_along
from narrows.navigation.heights import OVERHEAD, Refusal, with_heights
from narrows.navigation.planning_map import PlanningMap
from narrows.navigation.prior.frame import Prior
from narrows.params import Params
from narrows.robot.crouch import crouch_of
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

_FURTHEST_AIM = 25.0  # a goal outside the map is approached in stages no longer than this [m]
_MISSED_CALLS = 3  # however slowly the planner is set to run, its path outlives this many calls
_SECONDS_PER_CELL = 3e-7  # of the coarse search, on a processor like the robot's
_UP = 0.9  # share of the standing height, and once it is up, of the lowest crouch
_AIM_WITHIN = 0.7  # share of a goal's tolerance within which a path may end


class Planner:
    """Keep `map` up to date, and call `plan` at the planner's rate."""

    def __init__(self, params: Params) -> None:
        self._crouch, self._body = crouch_of(params), body_of(params.robot, params.sensors)
        self.map = PlanningMap(
            params.map.resolution, self._crouch.standing + self._crouch.top + OVERHEAD + params.nmpc.barrier.alpha
        )
        self._refusal = Refusal()
        self._params, self._half_width = params.planner, half_width(params.robot)
        self._poses = np.zeros((0, 3))
        self.prior = Prior(self.map, params)
        self._lane = start_lane(params.robot, params.sensors)
        self._start: Array | None = None
        self._goal: Goal | None = None
        self._lifetime = max(params.planner.path_lifetime, _MISSED_CALLS * params.timing.planner.period)
        self._lifetime += params.timing.planner.latency
        self.work = 0.0
        """What the last call's searches would take on a robot's computer [s]. It is counted, so it always repeats."""
        self._is_up = False

    @property
    def route(self) -> Array:
        """(n, 3) the whole way to the goal, of which a path may hold only the part that has been seen."""
        return self._poses

    def begin(self, state: State) -> None:
        """Note where the robot starts, unless that is known. The cameras cannot see the floor that it stands on."""
        if self._start is None:
            self._start = start = state.pose
            self.map.assume_seen(shapely.transform(self._lane, lambda xy: start[:2] + xy @ planar_rotation(start[2]).T))

    def plan(self, now: float, state: State, goal: Goal) -> Path:
        """The path to follow from here."""
        self.begin(state)
        self.work, stages, frame = 0.0, self.prior.stages, self.prior.prior_from_world
        if stages is None:
            return self._plan_to(now, state, goal)
        self.prior.follow(state.pose[:2])
        searched, aim = stages.overview.searched, stages.aim(goal, state.pose, frame)
        self.work = _SECONDS_PER_CELL * (stages.overview.searched - searched)
        if aim is None:
            self._poses = np.zeros((0, 3))
            return Path(no_route=True, lifetime=self._lifetime + self.work)
        path = self._plan_to(now, state, aim)
        if stages.reconsider(self._poses, self.map.field, frame):
            return path.replace(no_route=False)
        return path

    def _plan_to(self, now: float, state: State, goal: Goal) -> Path:
        if (
            self._goal is None
            or goal.number != self._goal.number
            or math.dist(goal.pose[:2], self._goal.pose[:2]) > goal.tolerance
        ):
            self._poses = np.zeros((0, 3))
            self.map.may_crouch, self._refusal = True, Refusal()
            self._start_afresh()
        elif len(self._poses) and math.dist(self._poses[-1, :2], self._goal.pose[:2]) < goal.tolerance:
            shares = np.linspace(0, 1, len(self._poses))[:, None]  # localising has moved the goal, and the path follows
            self._poses = self._poses + shares * np.nan_to_num(goal.pose - self._goal.pose)
        self._goal = goal
        self._is_up = state.position_in_world[2] > _UP * (self._crouch.lowest if self._is_up else self._crouch.standing)
        pose = state.pose
        target = np.append(np.clip(goal.pose[:2], pose[:2] - _FURTHEST_AIM, pose[:2] + _FURTHEST_AIM), goal.pose[2])
        lower, upper = self.map.bounds
        if ((lower < goal.pose[:2]) & (goal.pose[:2] < upper)).all():
            target = np.array(goal.pose)
        self.map.include(np.array([pose[:2], target[:2]]))
        path = self._plan(now, pose, target, _AIM_WITHIN * goal.tolerance, goal.speed)
        if self._is_up and self._refusal.is_refused(now, pose, self._stoops(np.array(path.poses))):
            self.map.may_crouch = False
        return path.replace(lifetime=self._lifetime + 2 * self.work)  # the next search may be as long as this one

    def crouched(self, path: Path) -> Path:
        """Any path, with the heights that the map's roofs call for."""
        return with_heights(path, self.map.field, self._body, self._crouch, self._params.crouch_speed)

    def idle(self) -> Path:
        """The path of a robot that has nowhere to go."""
        self.work = 0.0
        return Path(lifetime=self._lifetime)

    def _cost_to_go(self, target: Array, tolerance: float, least: float) -> CostToGo:
        """For a disc as wide as the robot, which passes where it has the `least` clearance [m]."""
        limits = least, self._params.margin, self._params.comfort
        guide = cost_to_go(self.map.field, target, tolerance, self._half_width, limits)
        self.work += _SECONDS_PER_CELL * np.count_nonzero(guide.costs < np.inf)
        return guide

    def _stoops(self, poses: Array) -> Array:
        return stoops_along(self.map.field, self._body.plan, poses)

    def _start_afresh(self) -> None:
        """Forget what was learnt on the way to the last goal."""

    def _plan(self, now: float, pose: Array, target: Array, tolerance: float, speed: float) -> Path:
        raise NotImplementedError
