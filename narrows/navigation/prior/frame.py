"""The user's map and the goals that are given in it, brought into the world frame as the robot localises."""

import math

import numpy as np

from narrows.messages import Goal, Grid, PriorMap
from narrows.navigation.body import half_width
from narrows.navigation.paths import margins
from narrows.navigation.planning_map import PlanningMap, bounds_of
from narrows.navigation.prior.localisation import Localiser
from narrows.navigation.prior.stages import Stages
from narrows.params import Params
from narrows.support.angles import compose, inverse
from narrows.support.arrays import Array

_WINDOW, _DRIFT = 32.0, 3.0  # the planner holds this much of the map each way, until the robot has gone so far [m]
_PERIOD = 0.5  # between two fits [s]
_SLACK, _TURN_SLACK = 0.04, math.radians(1)  # laying the map out again is slow, so it waits for this much change [m]


class Prior:
    """Without a map, `prior_from_world` stays zero and goals pass unchanged."""

    def __init__(self, planning_map: PlanningMap, params: Params) -> None:
        self.prior_from_world = self._laid_out = np.zeros(3)
        self._map, self._params = planning_map, params
        self._prior: PriorMap | None = None
        self._localiser: Localiser | None = None
        self._fitted_at, self._window = -math.inf, np.full((2, 2), math.inf)
        self.stages: Stages | None = None
        """Of a map that the planner's window cannot hold whole."""

    def set(self, prior: PriorMap) -> None:
        """Take in a user's map."""
        self._prior = prior
        self._localiser = Localiser(prior, self._params.estimator.drift) if self._params.planner.localise else None
        self.stages, self._window, planner = None, np.full((2, 2), math.inf), self._params.planner
        if np.ptp(bounds_of(prior, prior.origin), axis=0).max() > _WINDOW:
            least = margins(self._params)[1]
            self.stages = Stages(prior, half_width(self._params.robot), (least, planner.margin, planner.comfort))
        else:
            self.follow(prior.origin[:2])

    def follow(self, position: Array) -> None:
        """Keep the planner's map about the robot's (2,) position, and the prior in it where the robot has found it."""
        if self._prior is None:
            self._map.keep_near(position, self._params.map.memory)
            return
        here, origin = np.append(position, 0.0), compose(inverse(self.prior_from_world), self._prior.origin)
        x, y, turn = compose(self.prior_from_world, here) - compose(self._laid_out, here)
        window = bounds_of(self._prior, origin)
        if self.stages:
            lower = np.maximum(np.minimum(position - _WINDOW / 2, window[1] - _WINDOW), window[0])
            window = np.array([lower, np.minimum(lower + _WINDOW, window[1])])
        if math.hypot(x, y) > _SLACK or abs(turn) > _TURN_SLACK or np.abs(window - self._window).max() > _DRIFT:
            self._laid_out, self._window = self.prior_from_world, window
            self._map.set_prior(self._prior.replace(origin=origin), window)

    def update(self, now: float, grid: Grid) -> None:
        """Localise with the newest grid, and then add it to the planner's map."""
        if self._localiser and self._prior and now - self._fitted_at >= _PERIOD:
            self._fitted_at = now
            self._localiser.update(grid)
            self.prior_from_world = self._localiser.prior_from_world
        self.follow(grid.base_position)
        self._map.update(grid)

    def in_world(self, goal: Goal) -> Goal:
        """A goal that was given in the map."""
        if not self.prior_from_world.any():
            return goal
        pose: Array = compose(inverse(self.prior_from_world), goal.pose)
        return goal.replace(pose=pose)
