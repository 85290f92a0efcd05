"""Crossing a large prior map in stages: the overview picks each stage's end, and the planner finds the way there."""

import math

import numpy as np

from narrows.messages import Goal, PriorMap
from narrows.navigation.field import Field
from narrows.navigation.prior.overview import Overview
from narrows.support.angles import compose, inverse, planar_rotation
from narrows.support.arrays import Array

_LENGTH, _NEARLY_DONE = 10.0, 5.0  # a stage ends this far from its start, and is replaced this near to its end [m]
_STRAYED = 12.0  # the planner's window may not hold an end that is further off [m]
_TOLERANCE = 0.5  # of a stage's end [m]
_DETOUR = 1.3, 2.0  # a route that is longer than this many times the overview's, plus this, has met something [1, m]


class Stages:
    """The arguments are those of `Overview`. All methods take the (3,) pose of the world in the prior."""

    def __init__(self, prior: PriorMap, radius: float, limits: tuple[float, float, float]) -> None:
        self.overview, self._radius = Overview(prior, radius, limits), radius
        self._end: Array | None = None
        self._is_last, self._expected = False, math.inf

    def aim(self, goal: Goal, pose: Array, prior_from_world: Array) -> Goal | None:
        """Where to plan to from `pose`, for a goal in the world; or None if the map has no way."""
        in_prior, here = (compose(prior_from_world, it)[:2] for it in (goal.pose, pose))
        is_new = self.overview.aim_at(in_prior.round(6), goal.tolerance)
        distance = math.inf if self._end is None else math.dist(self._end, here)
        if is_new or distance > _STRAYED or (distance < _NEARLY_DONE and not self._is_last):
            way, self._is_last = self.overview.way(here, _LENGTH)
            self._end, self._expected = way[-1] if len(way) else None, _DETOUR[0] * _length(way) + _DETOUR[1]
        if self._end is None or self._is_last:
            return goal if self._is_last else None
        end = compose(inverse(prior_from_world), np.append(self._end, math.nan))
        return goal.replace(pose=end, tolerance=_TOLERANCE)

    def reconsider(self, route: Array, field: Field, prior_from_world: Array) -> bool:
        """If the planner's (n, 3) route is missing or much longer than was expected, tell the overview what is closed.

        True if that was news to it, so that the next stage may go another way.
        """
        if len(route) and _length(route) < self._expected:
            return False
        is_blocked = (field.distances < self._radius / 2) & (field.sight > 0)
        points = (np.argwhere(is_blocked) + 0.5) * field.resolution + (field.x, field.y)
        is_news = self.overview.close(prior_from_world[:2] + points @ planar_rotation(prior_from_world[2]).T)
        self._end, self._expected = None if is_news else self._end, math.inf
        return is_news


def _length(points: Array) -> float:
    return float(np.hypot(*np.diff(points[:, :2], axis=0).T).sum())
