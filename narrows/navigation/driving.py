"""Following a driver's velocity, which has no route to take the robot round what it has not seen."""

import math

import numpy as np

from narrows.messages import Path, State
from narrows.navigation.local.objectives import FollowVelocity
from narrows.navigation.local.planner import LocalPlanner
from narrows.navigation.local.steps import Situation
from narrows.navigation.paths import lengths
from narrows.params import Params
from narrows.support.arrays import Array


class Driving:
    """A robot that only unseen space holds backs off by its length, once, so that it sees beside that place."""

    def __init__(self, params: Params, local: LocalPlanner) -> None:
        self._params, self._local = params, local
        self._held_at, self._retreat = np.full(2, math.inf), np.zeros(3)

    def plan(self, now: float, state: State, velocity: Array, situation: Situation) -> Path:
        """The path for a (3,) forward, left and yaw rate."""
        envelope, space, yaw = situation.envelope, situation.space, state.pose[2]
        is_near = math.dist(self._held_at, state.pose[:2]) < envelope.length
        if is_near and self._retreat @ velocity < 0:
            path = self._local.plan(now, state, FollowVelocity(self._retreat, yaw, envelope), situation)
            if len(path.poses) > 1:
                return path
        command, self._retreat = FollowVelocity(velocity, yaw, envelope), np.zeros(3)
        path = self._local.plan(now, state, command, situation)
        if len(path.poses) < 2 and not is_near:
            all_seen = situation._replace(space=space._replace(sight=space.sight._replace(rim=np.zeros((0, 2)))))
            way_on = LocalPlanner(self._params, envelope).plan(now, state, command, all_seen).poses
            would_help = lengths(way_on)[-1] > envelope.width
            self._held_at, self._retreat = state.pose[:2], velocity * (-1, 0, 0) * would_help
        return path
