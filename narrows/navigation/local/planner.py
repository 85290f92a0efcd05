"""The local planner: it passes on the objective's reference, unless the critics object and a search finds better."""

import math

import numpy as np

from narrows.messages import Blockage, Path, State
from narrows.navigation.local.objectives import Objective
from narrows.navigation.local.search import LAYERS, Tree
from narrows.navigation.local.steps import Situation
from narrows.navigation.paths import interpolated, resample
from narrows.navigation.speed import as_path
from narrows.params import Params
from narrows.robot.envelope import Envelope, Speeds
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array

_MAX_TURN = 2.5  # a path ends before it could close a loop, on which the robot would lose its place [rad]
_SPEED_GAIN = 1.04  # the locomotion starts its reference afresh at the robot each time, and so falls this far short


class LocalPlanner:
    """Call `plan` at the planner's rate. Its times count from when the path will take effect."""

    def __init__(self, params: Params, envelope: Envelope) -> None:
        self._params, self._envelope = params, envelope
        self._plan = np.zeros((0, 4))
        """The times and poses of the last plan."""
        self._moved_at, self._has_departed = -math.inf, False

    def plan(self, now: float, state: State, objective: Objective, situation: Situation) -> Path:
        """The path for the next seconds. If it is not the reference, its `blockage` and `blocked_at` say why."""
        params, envelope, has_movers = self._params, self._envelope, len(situation.movers) > 0
        duration = (params.traffic.horizon if has_movers else params.steering.look_ahead / objective.speed) / LAYERS
        times, last = duration * np.arange(LAYERS + 1), self._plan - (now, 0, 0, 0)
        start, velocity = self._start(state, last)
        situation = situation._replace(last_plan=last[: len(last) * self._has_departed])
        tree = Tree(situation, objective, objective.reference(start, velocity, times), velocity, duration)
        nodes, objection = np.arange(LAYERS + 1), tree.objection()
        if objection:
            hurry = max(params.traffic.hurry * objective.speed, envelope.fastest.sideways)
            most = np.minimum(envelope.fastest[:3], hurry if has_movers else objective.speed).tolist()
            nodes = tree.search(Speeds(most[0], most[1], most[2], envelope.fastest.yaw_rate), params.planner)
        self._plan = np.column_stack([now + times[: len(nodes)], tree.poses[nodes]])
        self._has_departed = objection is not None
        if objection is None or nodes[:3].tolist() == [0, 1, 2]:
            return objective.path if objective.path is not None else self._as_path(now, situation, tree, nodes)
        path = self._as_path(now, situation, tree, nodes, is_wary=objection[0] == Blockage.PERSON)
        return path.replace(blockage=objection[0], blocked_at=objection[1], yielding=objection[0] == Blockage.PERSON)

    def _start(self, state: State, last: Array) -> tuple[Array, Array]:
        """The (3,) pose and velocity when the path takes effect. By then the last plan has partly been taken up."""
        latency, envelope = self._params.timing.planner.latency, self._envelope
        velocity = np.append(state.velocity_in_world[:2], state.angular_velocity_in_base[2])
        start = state.pose + latency * velocity * (1, 1, 0)
        if len(last) > 1 and last[-1, 0] > 0:
            before, after = interpolated(np.array([-latency, 0.0]), last[:, 0], last[:, 1:])
            change = (after - before) / latency - velocity if latency else 0 * velocity
            size = math.hypot(*(change * (1, 1, TURN_RADIUS))) + 1e-9
            velocity = velocity + change * min(envelope.acceleration * envelope.delay / size, 1)
        return start, velocity

    def _as_path(self, now: float, situation: Situation, tree: Tree, nodes: Array, is_wary: bool = False) -> Path:
        """The motion up to where it stops or turns back, since the robot would lose its place on a path that did.

        A robot that has stopped trots on the spot while it `is_wary`, or for as long as a stop and a start would take.
        """
        envelope, poses, space = self._envelope, tree.poses[nodes], situation.space
        space = space._replace(sight=space.sight.keeping(envelope, space.margin / 2))  # between the critic's checks
        velocities = tree.velocities[nodes[1:]] * (1, 1, TURN_RADIUS)
        speeds, goes_on = np.linalg.norm(velocities, axis=1), (velocities[1:] * velocities[:-1]).sum(axis=1) > 0
        is_slowing = len(speeds) > 1 and velocities[0] @ (tree.velocities[0] * (1, 1, TURN_RADIUS) - velocities[0]) > 0
        is_braking = is_slowing and not goes_on[0] and speeds[0] > envelope.dead_band
        first = int(is_braking and speeds[0] < envelope.acceleration * envelope.delay)  # that much it does by itself
        is_on = (speeds > envelope.dead_band) & (np.abs(poses[1:, 2] - poses[0, 2]) < _MAX_TURN)
        offsets = (poses[first + 1 : -1] - poses[first]) * (1, 1, TURN_RADIUS)
        goes_away = (velocities[first + 1 :] * offsets).sum(axis=1) > 0  # a hook turns back without any sharp corner
        is_on[first + 1 :] &= goes_on[first:] & goes_away
        last = first + int(np.argmin(np.append(is_on[first:], False)))
        if last > first:
            speeds = np.append(speeds[first:last], speeds[last - 1])
            speeds[:-1] = np.maximum(speeds[:-1], (speeds[:-1] + speeds[1:]) / 2)
            knots = np.column_stack([poses[first : last + 1], speeds * (1 if is_braking else _SPEED_GAIN)])
            knots = resample(knots, space.footprint)
            path = as_path(space, knots[:, :3].copy(), knots[:, 3], envelope, self._params.planner)
            if len(path.poses) > 1:
                self._moved_at = now
                return path
        if is_wary or now - self._moved_at < 2 * envelope.response(envelope.fastest.forward):
            return as_path(space, poses[:1], np.full(1, envelope.dead_band), envelope, self._params.planner)
        return Path()
