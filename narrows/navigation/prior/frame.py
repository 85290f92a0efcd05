"""The user's map and the goals that are given in it, brought into the world frame as the robot localises."""

import math

import numpy as np

from narrows.messages import Goal, Grid, PriorMap
from narrows.navigation.planning_map import PlanningMap
from narrows.navigation.prior.localisation import Localiser
from narrows.params import Params
from narrows.support.angles import compose, inverse
from narrows.support.arrays import Array

_PERIOD = 0.5  # between two fits [s]
_SLACK, _TURN_SLACK = 0.04, math.radians(1)  # laying the map out again is slow, so it waits for this much change [m]


class Prior:
    """Without a map, `prior_from_world` stays zero and goals pass unchanged."""

    def __init__(self, planning_map: PlanningMap, params: Params) -> None:
        self.prior_from_world = self._laid_out = np.zeros(3)
        self._map, self._params = planning_map, params
        self._prior: PriorMap | None = None
        self._localiser: Localiser | None = None
        self._fitted_at = -math.inf

    def set(self, prior: PriorMap) -> None:
        """Take in a user's map."""
        self._prior = prior
        self._localiser = Localiser(prior, self._params.estimator.drift) if self._params.planner.localise else None
        self._lay_out(prior)

    def update(self, now: float, grid: Grid) -> None:
        """Localise with the newest grid, and then add it to the planner's map."""
        if self._localiser and self._prior and now - self._fitted_at >= _PERIOD:
            self._fitted_at, here = now, np.append(grid.base_position, 0.0)
            self._localiser.update(grid)
            self.prior_from_world = self._localiser.prior_from_world
            x, y, turn = compose(self.prior_from_world, here) - compose(self._laid_out, here)
            if math.hypot(x, y) > _SLACK or abs(turn) > _TURN_SLACK:
                self._lay_out(self._prior)
        self._map.update(grid)

    def in_world(self, goal: Goal) -> Goal:
        """A goal that was given in the map."""
        if not self.prior_from_world.any():
            return goal
        pose: Array = compose(inverse(self.prior_from_world), goal.pose)
        return goal.replace(pose=pose)

    def _lay_out(self, prior: PriorMap) -> None:
        self._laid_out = self.prior_from_world
        self._map.set_prior(prior.replace(origin=compose(inverse(self._laid_out), prior.origin)))
