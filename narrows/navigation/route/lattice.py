"""The default route planner: search the lattice, and smooth."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.navigation.costmap.field import FIELD_ERROR
from narrows.navigation.costmap.footprint import footprint_of
from narrows.navigation.costmap.sight import NOWHERE
from narrows.navigation.costmap.walls import crosses_wall
from narrows.navigation.paths import lengths, remainder, resample
from narrows.navigation.route.cost_to_go import MISS_COST, cost_to_go
from narrows.navigation.route.query import Query
from narrows.navigation.route.search import is_at_goal, lattice_moves, path_cost, search
from narrows.navigation.route.smoothing import smoothed
from narrows.params import Params
from narrows.robot.envelope import Envelope
from narrows.support.angles import wrap
from narrows.support.arrays import Array

_BETTER = 0.85  # a new route replaces a sound one if it costs less than this share of it
_BUDGET = 400_000  # poses: about a second of searching, in 20 MB
_SPARE_BUDGET = 60_000  # in a search for a better route, since the one in use must not go stale meanwhile
_SECONDS_PER_POSE = 4e-6  # of the search, on a processor like the robot's


class LatticePlanner:
    """It keeps its route, smoothed afresh on each new map, until that is blocked or another is clearly better."""

    def __init__(self, params: Params, envelope: Envelope) -> None:
        self._envelope, self._footprint, self._period = envelope, footprint_of(envelope), params.planner.search_period
        self._moves = lattice_moves(self._footprint.stride, max(sensor.mount.position[0] for sensor in params.sensors))
        self.poses, self.margin, self.trusted = np.zeros((0, 3)), 0.0, NOWHERE
        self._searched_at, self._work = -math.inf, 0.0

    def update(self, now: float, queries: Sequence[Query]) -> float:
        """As in `RoutePlanner`."""
        wanted, self._work = queries[0], 0.0
        self.poses = self._kept(wanted)
        if not len(self.poses):
            self._searched_at = now
            for query in queries:
                self._take(self._search(query, _BUDGET), query)
                if len(self.poses):
                    break
            if query is not queries[-1] and crosses_wall(query.space.field, self.poses):  # better a tight way than that
                found = self._search(queries[-1], _SPARE_BUDGET)
                if len(found) and self._cost(found, query) < _BETTER * self._cost(self.poses, query):
                    self._take(found, queries[-1])
        elif now - self._searched_at >= self._period:
            found, self._searched_at = self._search(wanted, _SPARE_BUDGET), now
            if len(found) and self._is_better(found, wanted):
                self._take(found, wanted)
        return self._work

    def _take(self, poses: Array, query: Query) -> None:
        self.poses, self.margin, self.trusted = poses, query.space.margin, query.space.sight.trusted

    def _cost(self, poses: Array, query: Query) -> float:
        return path_cost(poses, query.space.tolls(poses), self._footprint.arm)

    def _kept(self, query: Query) -> Array:
        """What is left of the route, if it still keeps its margin, but for the sway."""
        if (
            not len(self.poses)
            or math.dist(self.poses[-1, :2], query.goal[:2]) > query.tolerance + self._envelope.length
        ):
            return self.poses[:0]
        poses, deviation = remainder(self.poses, query.start)
        if deviation > 0.8 * self._footprint.stride:  # the route is drawn over to the robot, and so keeps its side
            offset = np.append(query.start[:2] - poses[0, :2], wrap(query.start[2] - poses[0, 2]))
            poses = resample(np.vstack([poses[:1], poses]), self._footprint)
            blend = min(self._envelope.length + 4 * deviation, lengths(poses)[-1]) + 1e-9
            poses = poses + offset * np.maximum(1 - lengths(poses) / blend, 0)[:, None]
            poses[-1] = self.poses[-1]
        if query.space.rooms(poses).min() >= query.space.margin:
            self.margin = query.space.margin
        space = query.space._replace(margin=self.margin).trusting(self.trusted)
        poses = smoothed(space, poses, 2, math.isnan(query.goal[2]), pinned=2)
        rooms = space.rooms(poses)
        least = max(min(self.margin - self._envelope.sway, rooms[0] - FIELD_ERROR), 0.0)
        return poses if rooms.min() > least else poses[:0]

    def _search(self, query: Query, budget: int) -> Array:
        space, floor = query.space, query.space.floor(query.start)
        least = floor - space.field.resolution / math.sqrt(2)  # a cell's best place may be that far from its centre
        guide = cost_to_go(space, query.goal, query.tolerance, least)
        poses, tried = search(query, floor, guide, self._moves, budget)
        self._work += guide.work + _SECONDS_PER_POSE * tried
        if not len(poses) or (tried == budget and len(self.poses)):  # a part of a way is no rival to a whole one
            return poses[:0]
        return smoothed(space, resample(poses, self._footprint), 10, math.isnan(query.goal[2]), pinned=1)

    def _is_better(self, found: Array, query: Query) -> bool:
        """Whether a route should replace the sound one in use. A whole way always replaces a part of one.

        A route that ends beside the goal pays for the miss, as in the search: the reason for it may have gone.
        Blindness is counted only near the robot, so it grows on any route that nears a corner, and a way back then
        looks cheaper. Until the corner is close, the robot therefore makes no detour for it.
        """
        if not is_at_goal(query, self.poses[-1]):
            return True
        space, footprint, routes = query.space, self._footprint, (found, self.poses)
        new, old = (self._cost(poses, query) for poses in routes)
        new_crosses, old_crosses = (crosses_wall(space.field, poses) for poses in routes)
        is_far = lengths(self.poses[: space.count_seen(self.poses)])[-1] > footprint.arm
        if (is_far and new > old + 3 * footprint.width) or new_crosses > old_crosses:
            return False
        price = min(query.blind_cost, self._envelope.length * 10) / 2  # a move of the lattice spans about two poses
        new_blind, old_blind = (price * space.blindness(poses).sum() for poses in routes)
        new_miss, old_miss = (MISS_COST * math.dist(poses[-1, :2], query.goal[:2]) for poses in routes)
        return new + new_blind + new_miss < _BETTER * (old + old_blind) + old_miss - footprint.grain
