"""The lattice planner for a robot that is blind at one end, such as one with a single camera."""

import math

import numpy as np
import shapely

from narrows.navigation.field import SEEN
from narrows.navigation.lattice.planner import JUST_AHEAD, WARY_BLIND_COST, LatticePlanner
from narrows.params import Params
from narrows.support.arrays import Array

_SWAY = 0.015  # of the base, in a turn on the spot [m]


class OneWayPlanner(LatticePlanner):
    """It cannot see its flanks by walking to and fro, so it searches only motions that stay in what it will have seen.

    It never steps into the fringe. If no such motion leads to the goal, its last resort is to turn on the spot where it
    started, provided that `map.start_radius` has room for that.
    """

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self._swing = float(np.hypot(*self._body.rim.T).max()) + _SWAY

    def _price_of_blindness(self) -> float:
        return WARY_BLIND_COST

    def _search(self, pose: Array, target: Array, tolerance: float) -> Array:
        """Failing all else, the least blind path. Only its seen part is walked, and that may show a way on."""
        seen = self._search_at(math.inf, pose, target, tolerance)
        if len(seen) or len(self._poses):
            return seen
        blind = super()._search(pose, target, tolerance)
        may_turn = self._is_up and not self._has_crept and self._swing <= self._start_radius
        if len(blind) and may_turn and self._start is not None:
            self._has_crept = True
            self.map.assume_seen(shapely.Point(self._start[:2]).buffer(self._swing))
            seen = self._search_at(math.inf, pose, target, tolerance)
        return seen if len(seen) else blind

    def _give_up_path(self, pose: Array) -> None:
        """Search again. Unseen space that the path grazes just ahead is given a margin, as an obstacle is."""
        released = self._count_with(SEEN)
        if released < min(len(self._poses), JUST_AHEAD):
            self.map.shun(self._rim_at(self._poses[released]), SEEN)
        self._poses = np.zeros((0, 3))
