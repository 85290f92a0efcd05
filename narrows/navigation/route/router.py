"""The route to the goal, under the recoveries so far; or, if there is none, one to a view of what closes the way."""

import math
from typing import NamedTuple

import numpy as np

from narrows.messages import Blockage, Goal, PriorMap
from narrows.navigation.costmap.costmap import WINDOW, Costmap
from narrows.navigation.costmap.field import FIELD_ERROR
from narrows.navigation.costmap.space import Space
from narrows.navigation.paths import lengths
from narrows.navigation.recovery import Recovery
from narrows.navigation.route.closure import find_closure, viewpoint
from narrows.navigation.route.dijkstra import DijkstraPlanner
from narrows.navigation.route.lattice import LatticePlanner
from narrows.navigation.route.query import Query, RoutePlanner
from narrows.navigation.route.stages import Stages
from narrows.params import Params
from narrows.perception.views import sees_both_ways
from narrows.robot.envelope import Envelope
from narrows.support.angles import compose, inverse, pose_distance
from narrows.support.arrays import Array

_AIM_WITHIN = 0.7  # share of a goal's tolerance within which a route may end
_BLIND_COST, _WARY_BLIND_COST = 0.6, 6.0  # of an unseen point of the rim: usually, and to look first [m]


class Attempt(NamedTuple):
    """A recovery, chosen at the (3,) `pose` because of a blockage at the (2,) `place`."""

    recovery: Recovery
    pose: Array
    blockage: Blockage
    place: Array


def margins(params: Params, envelope: Envelope) -> tuple[float, float]:
    """A route's least clearance: usually, and where no other exists [m]. Neither is less than the locomotion's."""
    least, usual = envelope.least_margin + FIELD_ERROR, params.planner.margin
    return max(usual, least), max(usual - params.planner.squeeze, least)


class Router:
    """It only reads the costmap."""

    def __init__(self, params: Params, envelope: Envelope, costmap: Costmap) -> None:
        self._params, self._envelope, self._costmap = params, envelope, costmap
        kind = DijkstraPlanner if params.planner.name == "dijkstra" else LatticePlanner
        self._is_blind = kind is DijkstraPlanner
        self._recovers = params.guards_unseen or not self._is_blind  # the paper's robot has no recoveries
        self._to_goal: RoutePlanner = kind(params, envelope)
        self._to_look: RoutePlanner = LatticePlanner(params, envelope)  # the other can neither look nor step back
        self._margins = margins(params, envelope)
        self._target, self._retry_at = np.full(3, math.inf), -math.inf
        self._attempts: list[Attempt] = []
        self._viewpoint: Array | None = None
        self._stages: Stages | None = None
        self.start, self._is_at_start = np.zeros(3), True
        self.closure: tuple[Blockage, Array] | None = None
        """While there is no route: what closes the way, and its (2,) place."""
        self.work = 0.0
        """What the last call would take on a robot's computer [s]."""

    def set_prior(self, prior: PriorMap, space: Space) -> None:
        """Take in a user's map, in case it is larger than the costmap."""
        is_large = max(prior.cells.shape) * prior.resolution > WINDOW / math.sqrt(2)
        self._stages = Stages(prior, space._replace(margin=self._margins[1])) if is_large else None

    def restart(self) -> None:
        """Forget all that was learnt on the way to the last goal."""
        self._attempts, self._viewpoint, self.closure, self._target = [], None, None, np.full(3, math.inf)

    def tried(self, pose: Array) -> list[Recovery]:
        """The recoveries that were chosen within a body's length of a (3,) pose, and so are in force there."""
        return [it.recovery for it in self._attempts if math.dist(it.pose[:2], pose[:2]) < self._envelope.length]

    def recover(self, attempt: Attempt) -> None:
        """Plan anew with one more recovery."""
        self._attempts.append(attempt)
        route = self._to_goal.poses
        self._to_goal.poses = self._to_look.poses = np.zeros((0, 3))
        if attempt.recovery == Recovery.LOOK_AGAIN and not self.closure:
            self._viewpoint = compose(attempt.pose, np.array([-self._envelope.length, 0, 0]))
        elif attempt.blockage == Blockage.UNSEEN and self._is_blind and len(route):  # the barrier holds it
            self._viewpoint = self._beyond_sight(route)
        elif not self.closure:
            self._viewpoint = None

    def target(self, goal: Goal, pose: Array, prior_from_world: Array) -> Array:
        """The (3,) pose to plan to in the world: the goal's, or the end of a stage if that is far."""
        target = compose(inverse(prior_from_world), goal.pose)
        if self._stages:
            return self._stages.aim(target, pose, prior_from_world)
        middle = np.rint(pose[:2] / (WINDOW / 4)) * (WINDOW / 4)
        return np.append(np.clip(target[:2], middle - WINDOW * 3 / 4, middle + WINDOW * 3 / 4), target[2])

    def route(self, now: float, space: Space, pose: Array, goal: Goal, frame: Array) -> tuple[Array, Space]:
        """The (n, 3) poses to a goal at `target`, and the space that they keep to. `frame` is `prior_from_world`."""
        stages, planner, target = self._stages, self._to_goal, np.array(goal.pose)
        tolerance = self._envelope.length if stages and stages.is_midway else _AIM_WITHIN * goal.tolerance
        self.work = stages.work if stages else 0.0
        if stages and stages.closure:
            self.closure = stages.closure[0], compose(inverse(frame), np.append(stages.closure[1], 0))[:2]
            return np.zeros((0, 3)), space
        if math.dist(target[:2], self._target[:2]) > tolerance:
            planner.poses = np.zeros((0, 3))
        elif len(planner.poses):  # localising has moved the goal, and the route follows
            planner.poses = planner.poses + np.linspace(0, np.nan_to_num(target - self._target), len(planner.poses))
        own = space._replace(sight=space.sight._replace(rim=space.sight.rim[:0])) if self._is_blind else space
        queries, self._target = self._queries(own, pose, target, tolerance), target
        if not self.closure or now >= self._retry_at:
            self.work += planner.update(now, queries)
            is_news = stages is not None and stages.reconsider(planner.poses, space.field, frame)
            if len(planner.poses) or is_news:
                self._viewpoint, self.closure = None if self.closure else self._viewpoint, None
            else:
                self._close(now, queries[-1])
        if self._is_blind and self._is_at_start and len(planner.poses):  # once it has turned in its lane, no look fits
            near, self._is_at_start = planner.poses[lengths(planner.poses) < self._envelope.length], False
            self._viewpoint = self._beyond_sight(planner.poses) if space.blindness(near).any() else None
        if self._viewpoint is not None and self._recovers:
            ways = self._queries(space, pose, self._viewpoint, self._envelope.width)
            self.work += self._to_look.update(now, ways)
            poses = self._to_look.poses
            if len(poses) and pose_distance(pose, poses[-1]) > space.footprint.grain:
                planner, own = self._to_look, space
            elif not self.closure:
                self._viewpoint = None
        trusted = max(planner.trusted, queries[0].space.sight.trusted, key=lambda disc: disc[2])
        spare = min(self._margins[1] - planner.margin, 0.0) if Recovery.CREEP in self.tried(pose) else 0.0
        return planner.poses, self._keeping(own.trusting(trusted), planner.margin, spare)

    def _beyond_sight(self, route: Array) -> Array:
        """A (3,) pose of a route, far enough on that a way to it can look at what lies before."""
        return route[np.abs(lengths(route) - 2 * self._envelope.length).argmin()]

    def _close(self, now: float, query: Query) -> None:
        """Find what closes the way, and a place to watch it from."""
        approach, is_mapped = find_closure(query, self._costmap.mapped)
        place, length = approach[-1], self._envelope.length
        if is_mapped:
            self._viewpoint = None
        elif not self.closure or self._viewpoint is None or math.dist(self.closure[1], place) > length / 2:
            self._viewpoint, self._to_look.poses = viewpoint(query.space, approach, length), np.zeros((0, 3))
        self.closure = self._costmap.blockage_at(place, is_mapped), place
        self._retry_at = now + max(self._params.planner.search_period, 4 * self.work)  # a vain search can be long

    def _queries(self, space: Space, pose: Array, target: Array, tolerance: float) -> list[Query]:
        """The query with every recovery in force, and then ever less demanding ones, for when that has no answer.

        A robot that is blind at one end cannot see its flanks by walking to and fro, so it always looks first. It may
        have swayed towards them, so it gives up the room for swaying before it creeps.
        """
        tried, start = self.tried(pose), (self.start.item(0), self.start.item(1), self._params.map.start_radius)
        is_sighted = len(space.sight.rim) > 0
        trusted, sway = start if Recovery.CREEP in tried else space.sight.trusted, self._envelope.sway
        looks = [(_BLIND_COST if is_sighted else 0.0, trusted, sway)]
        strict, wary = (math.inf, trusted, sway), (_WARY_BLIND_COST, trusted, sway)
        if is_sighted and not sees_both_ways(space.sight.views):
            looks = [strict, (math.inf, trusted, 0.0), (math.inf, start, sway), wary]
        elif is_sighted and Recovery.LOOK_FIRST in tried:
            looks = [strict, wary]
        avoided = [self._extent(it, space) for it in self._attempts if it.recovery == Recovery.AVOID and self._recovers]
        others = [space._replace(field=space.field.with_obstacles(np.concatenate(avoided)))] if avoided else []
        return [
            Query(self._keeping(it, margin, spare).trusting(disc), pose, target, tolerance, price)
            for it in (*others, space)
            for margin in dict.fromkeys(self._margins)
            for price, disc, spare in looks
        ]

    def _keeping(self, space: Space, margin: float, spare: float) -> Space:
        """The space with a margin, from obstacles and, with some to `spare`, from what is unseen [m]."""
        return space._replace(margin=margin, sight=space.sight.keeping(self._envelope, margin + spare))

    def _extent(self, attempt: Attempt, space: Space) -> Array:
        """(n, 2) points of what is to be avoided: the roof there, or what is still unseen, or else the place itself."""
        if attempt.blockage == Blockage.ROOF:
            return self._costmap.overhangs(attempt.place, 4 * self._envelope.length)
        if attempt.blockage != Blockage.UNSEEN:
            return attempt.place[None]
        around = attempt.place + (np.argwhere(np.ones((5, 5))) - 2) * space.footprint.grain / 2
        return around[space.field.seen[space.field.cells(around)] == 0]
