"""From a commanded velocity to a short path, made afresh at each call of the planner."""

import math

import numpy as np

from narrows.messages import Path, State
from narrows.navigation.body import body_of
from narrows.navigation.field import clearances
from narrows.navigation.paths import SPACING, margins
from narrows.navigation.planning_map import PlanningMap
from narrows.navigation.steering.search import Wish, search
from narrows.navigation.steering.smoothing import smooth
from narrows.navigation.steering.sweep import count_seen, rim_normals
from narrows.params import Params
from narrows.perception.warm_up import pole_grid
from narrows.support.angles import TURN_RADIUS, planar_rotation, pose_distance
from narrows.support.arrays import Array

_METRIC = np.array([1, 1, TURN_RADIUS])  # turns a velocity into the speed along a path
_STEP = 0.12  # of the search [m]
_LEAST_SPEED = 0.02  # a slower command is one to stand [m/s]
_LEAST_PATH = 0.04  # a shorter path is not worth lifting a foot for [m]
_HELD_UP = 3  # a path with fewer poses does not get the robot anywhere
_READY_FOR = 2.0  # a blocked robot trots on the spot this long, since stopping and starting again take a second [s]
_LOOK_SPEED = 0.3  # slow enough to turn back at once [m/s]
_BACK_OFF = 0.8  # from this far back, the camera sees the floor that lay beside the robot [m]
_MAX_TURN = 2.5  # a path ends before it could close a loop, on which the NMPC would lose its place [rad]
_MAX_JUMP = 0.35  # from one path's velocity to the next's, as felt at the present speed [m/s]
_SPEED_GAIN = 1.04  # the NMPC starts its reference afresh at the robot each time, and so falls this far short
_CORNERING = 1.5  # acceleration across the path [m/s²]


class Steering:
    """Call `plan` at the planner's rate while the robot is driven. It shares the goal planner's map."""

    def __init__(self, params: Params, planning_map: PlanningMap) -> None:
        self._limits, self._planner = params.steering, params.planner.model_copy(update={"margin": margins(params)[0]})
        self._body, self._period = body_of(params.robot, params.sensors), params.timing.planner.period
        self._normals = rim_normals(params.robot, self._body) if params.planner.look_first else np.zeros((0, 2))
        self._velocity = np.zeros(3)
        """Forward, left and yaw rate at the start of the last path."""
        self._planned_at = self._moved_at = -math.inf
        self._backed_from, self._is_backing = np.full(2, math.inf), False
        self._map = planning_map

    def load_kernels(self) -> None:
        """Search once on a made-up map."""
        shared, self._map = self._map, PlanningMap(self._map.resolution)
        self._map.update(pole_grid(shared.resolution))
        self._poses(self._wish(np.zeros(3), np.array([0.5, 0, 0]), 0.2, True), may_skip=False)
        self._map = shared

    def plan(self, now: float, state: State, command: Array) -> Path:
        """The path that follows a (3,) forward, left and yaw rate [m/s, rad/s] as nearly as is safe."""
        pose = state.pose
        if now - self._planned_at > 1.5 * self._period:
            self._velocity = _velocity_in_base(state)
        self._planned_at = now
        command = self._limited(command)
        velocity = command if self._is_backing else self._eased(command)
        path = self._following(pose, velocity)
        if len(path.poses) < _HELD_UP and self._needs_a_look(pose, velocity):
            path = self._looking(pose, velocity)
        elif self._should_back_off(pose, velocity, path):
            back = self._following(pose, np.array([-math.copysign(_LOOK_SPEED, velocity[0]), 0, 0]))
            self._is_backing = len(back.poses) >= _HELD_UP
            path = back if self._is_backing else path
        self._velocity = _first_velocity(path, float(np.linalg.norm(_velocity_in_base(state) * _METRIC)))
        if len(path.poses):
            self._moved_at = now
        elif now - self._moved_at < _READY_FOR:
            return Path(poses=pose[None], speeds=np.array([_LEAST_SPEED]))
        return path

    def _following(self, pose: Array, velocity: Array) -> Path:
        speed, path = float(np.linalg.norm(velocity * _METRIC)), Path()
        for foresight in (True, False) if speed >= _LEAST_SPEED else ():  # a view that was counted on may be blocked
            knots = self._poses(self._wish(pose, velocity, _STEP / speed, foresight))
            path = self._path(knots, _STEP / speed)
            if len(knots) == 1 or len(path.poses) >= _HELD_UP:
                break
        return path

    def _needs_a_look(self, pose: Array, velocity: Array) -> bool:
        """Whether the command is to turn or step aside, and only unseen space is in the way of that."""
        field, aside = self._map.field, np.append(planar_rotation(pose[2])[:, 1] * velocity[1], velocity[2])
        if (speed := np.linalg.norm(aside * _METRIC)) < _LEAST_SPEED:
            return False
        poses = np.array([pose, pose + aside * _STEP / speed])
        is_clear = clearances(field, self._body.discs, poses, self._planner.margin).min() >= self._planner.margin
        return bool(is_clear) and count_seen(field, self._body, self._normals, poses, 1, False) < 2

    def _should_back_off(self, pose: Array, velocity: Array, path: Path) -> bool:
        """Whether to step back for a better view, because a way on may lie through unseen space beside the robot.

        That is tried once in each place, and only while the command is mostly along the body.
        """
        distance, speed = math.dist(pose[:2], self._backed_from), float(np.linalg.norm(velocity * _METRIC))
        if speed < _LEAST_SPEED or abs(velocity[0]) < 0.9 * speed:
            self._is_backing = False
        elif self._is_backing:
            self._is_backing = distance < _BACK_OFF
        elif len(path.poses) < _HELD_UP and distance > 2 * _BACK_OFF:
            heedless = self._wish(pose, velocity, _STEP / speed, True)._replace(rim_normals=np.zeros((0, 2)))
            if math.dist(search(self._map.field, self._body, heedless)[-1, :2], pose[:2]) > _BACK_OFF:
                self._backed_from, self._is_backing = pose[:2], True
        return self._is_backing

    def _looking(self, pose: Array, velocity: Array) -> Path:
        """Along the body's length, into space whose flanks a camera has seen. It keeps to one way while it can."""
        way = -1.0 if (self._velocity[0] or velocity[0]) < 0 else 1.0
        for forward in (way * _LOOK_SPEED, -way * _LOOK_SPEED):
            path = self._following(pose, np.array([forward, 0, 0]))
            if len(path.poses) >= _HELD_UP:
                return path
        return Path()

    def _limited(self, velocity: Array) -> Array:
        velocity = velocity / max(np.abs(velocity).max() / 100, 1)  # so that no square overflows
        return velocity / max(float(self._strain(velocity)), 1)

    def _strain(self, velocities: Array) -> Array:
        """How many times its limit each of (..., 3) velocities in the base frame is."""
        limits, (forward, left, turn) = self._limits, velocities.T
        along = forward / np.where(forward > 0, limits.forward_speed, limits.backward_speed)
        return np.maximum(np.hypot(along, left / limits.sideways_speed), np.abs(turn) / limits.yaw_rate)

    def _eased(self, command: Array) -> Array:
        """The NMPC ramps its speed along a path, but takes a new direction at once. So ease into a far one."""
        present, wanted = self._velocity * _METRIC, command * _METRIC
        same_speed = wanted * np.linalg.norm(present) / (np.linalg.norm(wanted) + 1e-9)
        if min(np.linalg.norm(same_speed - present), gap := np.linalg.norm(wanted - present)) <= _MAX_JUMP:
            return command
        eased = present + (wanted - present) * _MAX_JUMP / gap
        return eased / _METRIC if np.linalg.norm(eased) >= _LEAST_SPEED else command

    def _wish(self, pose: Array, velocity: Array, duration: float, foresight: bool) -> Wish:
        reach = self._limits.look_ahead + self._body.discs[0, 2]
        self._map.include(np.array([pose[:2] - reach, pose[:2] + reach]))
        present = np.append(planar_rotation(pose[2]) @ self._velocity[:2], self._velocity[2]) * duration
        present *= min(2 * _STEP / (np.linalg.norm(present * _METRIC) + 1e-9), 1)
        steps, planner = round(self._limits.look_ahead / _STEP), self._planner
        return Wish(
            pose, velocity * duration, present, steps, planner.margin, self._limits.comfort, self._normals, foresight
        )

    def _path(self, knots: Array, duration: float) -> Path:
        """The path through (n, 3) poses that are `duration` apart [s], as far as the cameras have seen."""
        planner, field = self._planner, self._map.field
        knots = knots[: count_seen(field, self._body, self._normals, knots, 1, False)]
        lengths = pose_distance(knots[:-1], knots[1:])
        knots, lengths = knots[np.append(True, lengths > 1e-4)], lengths[lengths > 1e-4]
        if lengths.sum() < _LEAST_PATH:
            return Path()
        ends = np.append(0, np.cumsum(lengths))
        places = np.linspace(0, ends[-1], int(ends[-1] / SPACING) + 2)
        poses = np.column_stack([np.interp(places, ends, column) for column in knots.T])
        speeds = np.interp(places, (ends[:-1] + ends[1:]) / 2, self._step_speeds(knots, lengths, duration))
        rooms = clearances(field, self._body.discs, poses, planner.margin + speeds.max() / planner.speed_per_clearance)
        speeds = np.minimum(speeds, planner.tight_speed + planner.speed_per_clearance * (rooms - planner.margin))
        count = np.argmax(np.append(np.abs(poses[:, 2] - poses[0, 2]) > _MAX_TURN, True))
        return Path(poses=poses[:count], speeds=speeds[:count])

    def _poses(self, wish: Wish, may_skip: bool = True) -> Array:
        """(n, 3) poses: the commanded arc if nothing is in its way, or else the nearest safe motion."""
        field, body = self._map.field, self._body
        yaws = wish.start[2] + wish.step[2] * np.arange(wish.steps + 1)
        steps = complex(*wish.step[:2]) * np.exp(1j * (yaws[:-1] + wish.step[2] / 2))
        places = complex(*wish.start[:2]) + np.append(0, np.cumsum(steps))
        arc = np.column_stack([places.real, places.imag, yaws])
        is_roomy = clearances(field, body.discs, arc, wish.comfort).min() >= wish.comfort
        if count_seen(field, body, self._normals, arc, 1, wish.foresight) == len(arc) and is_roomy and may_skip:
            return arc
        poses = search(field, body, wish)
        smooth(field, body, wish, poses)
        return poses

    def _step_speeds(self, knots: Array, lengths: Array, duration: float) -> Array:
        """(n,) speed of each step between (n + 1, 3) poses: as planned, within the limits and slower in bends."""
        steps = np.diff(knots, axis=0)
        in_base = (steps[:, 0] + 1j * steps[:, 1]) * np.exp(-1j * (knots[:-1, 2] + steps[:, 2] / 2))
        strain = self._strain(np.column_stack([in_base.real, in_base.imag, steps[:, 2]]) / duration)
        speeds = _SPEED_GAIN * np.minimum(lengths / np.maximum(strain, 1), _STEP) / duration
        tangents = steps * _METRIC / lengths[:, None]
        bends = np.linalg.norm(np.diff(tangents, axis=0), axis=1) / _STEP
        return np.minimum(speeds, np.sqrt(_CORNERING / (np.append(bends, 0) + 1e-9)))


def _velocity_in_base(state: State) -> Array:
    return np.append(state.velocity_in_world[:2] @ planar_rotation(state.pose[2]), state.angular_velocity_in_base[2])


def _first_velocity(path: Path, speed: float) -> Array:
    """(3,) forward, left and yaw rate with which a robot at `speed` [m/s] will soon be following a path."""
    if len(path.poses) < 2:
        return np.zeros(3)
    step = path.poses[1] - path.poses[0]
    step = np.append(step[:2] @ planar_rotation(path.poses[0, 2]), step[2])
    return step / np.linalg.norm(step * _METRIC) * min(path.speeds[0], speed + _MAX_JUMP)
