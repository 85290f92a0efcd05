"""The motion that the NMPC is asked to track: along the path from where the robot is, or a stop."""

import math

import numpy as np

from narrows.errors import ArgumentError
from narrows.messages import Path
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Vector, dot, plus, vector, wrapped

_REJOIN_SPEED, _REJOIN_TURN = 0.3, 1.2  # how fast the reference returns to the path [m/s, rad/s]
_MAX_JUMP = 0.45  # a change of velocity that the legs make within a step [m/s]
_OPENING = 10  # the velocity with which a reference sets off is its mean over this many nodes
_CREEP = 0.05  # least speed until the path's end [m/s]


class Route:
    """A path, measured along its length s with turning counted at `TURN_RADIUS`.

    `upright` is the height of the base where the path gives none [m].
    """

    def __init__(self, path: Path, deceleration: float, upright: float) -> None:
        if len(path.speeds) != len(path.poses) or not np.isfinite(path.poses.sum() + path.speeds.sum()):
            raise ArgumentError("a Path needs one speed for each pose, and finite numbers")
        self._poses = np.concatenate([path.poses, path.poses[-1:]])
        self._poses[:, 2] = np.unwrap(self._poses[:, 2])
        lengths = np.linalg.norm(np.diff(self._poses, axis=0) * [1, 1, TURN_RADIUS], axis=1)
        self._distances = np.concatenate([[0], np.cumsum(np.maximum(lengths, 1e-9))])
        self._deceleration = deceleration
        has_heights = len(path.heights) == len(path.poses) and np.isfinite(path.heights).all()
        heights = np.append(path.heights, path.heights[-1]) if has_heights else np.full(len(self._poses), upright)
        self._heights = heights.astype(float)
        self._speeds = np.append(np.maximum(path.speeds, _CREEP), 0.0)

    def follow(self, pose: Array, speed: float, step: float, nodes: int) -> tuple[Array, Array, Array]:
        """(nodes + 1, 3) poses from `pose` onward, their speeds from `speed` [m/s], and their heights [m]."""
        track = self._poses, self._distances, self._speeds, self._heights
        return _follow(track, (*pose.tolist(),), float(speed), self._deceleration, step, nodes)


def eased(poses: Array, velocity: Array, step: float, deceleration: float) -> Array:
    """(n, 3) reference poses, changed so as not to demand a jump from the robot's (3,) `velocity` in x, y and yaw.

    A new path may set off the other way. What exceeds `_MAX_JUMP` of the difference is kept, and braked away.
    """
    difference = velocity - (poses[_OPENING] - poses[0]) / (_OPENING * step)
    size = math.hypot(*(difference * (1, 1, TURN_RADIUS)).tolist())
    if not size > _MAX_JUMP:
        return poses
    excess = Halt(np.zeros(3), (1 - _MAX_JUMP / size) * difference, 0.0, deceleration)
    return poses + excess.follow(step * np.arange(len(poses)))


@kernel
def _nearest(poses: Array, distances: Array, pose: Vector) -> float:
    """How far along the path its nearest place to a pose is [m]."""
    least, along = math.inf, 0.0
    for i in range(len(poses) - 1):
        x, y, yaw = plus(pose, -1.0, vector(poses[i], 0))
        offset, (x, y, yaw) = (
            (x, y, TURN_RADIUS * wrapped(yaw)),
            plus(vector(poses[i + 1], 0), -1.0, vector(poses[i], 0)),
        )
        segment, length = (x, y, TURN_RADIUS * yaw), distances[i + 1] - distances[i]
        share = min(max(dot(offset, segment) / length**2, 0.0), 1.0)
        miss = plus(offset, -share, segment)
        if dot(miss, miss) < least:
            least, along = dot(miss, miss), distances[i] + share * length
    return along


@kernel
def _rejoin(poses: Array, pose: Vector, step: float) -> None:
    """Make poses start at `pose`, with an offset that shrinks to nothing at the rejoining rates."""
    x, y, yaw = plus(pose, -1.0, vector(poses[0], 0))
    turn, distance = wrapped(yaw), math.hypot(x, y)
    for k in range(len(poses)):
        share = max(1 - step * k * _REJOIN_SPEED / (distance + 1e-12), 0.0)
        poses[k, 0], poses[k, 1] = poses[k, 0] + share * x, poses[k, 1] + share * y
        poses[k, 2] += yaw - turn + turn * max(1 - step * k * _REJOIN_TURN / (abs(turn) + 1e-12), 0.0)


@kernel
def _follow(
    track: tuple[Array, ...], pose: Vector, speed: float, acceleration: float, step: float, nodes: int
) -> tuple[Array, Array, Array]:
    """Run along the path as fast as its limits allow, braking in time for each: v² <= limit² + 2 a (s_limit - s)."""
    poses, distances, limits, heights = track
    result, speeds, reached = np.empty((nodes + 1, 3)), np.empty(nodes + 1), np.empty(nodes + 1)
    segment, distance = 0, _nearest(poses, distances, pose)
    for k in range(nodes + 1):
        while segment < len(distances) - 2 and distances[segment + 1] <= distance:
            segment += 1
        share = min((distance - distances[segment]) / (distances[segment + 1] - distances[segment]), 1.0)
        for axis in range(3):
            result[k, axis] = poses[segment, axis] + share * (poses[segment + 1, axis] - poses[segment, axis])
        allowed = max(limits[segment], limits[segment + 1]) ** 2
        for ahead in range(segment + 1, len(distances)):
            reserve = 2 * acceleration * max(distances[ahead] - distance, 0.0)
            if reserve > allowed:
                break
            allowed = min(allowed, limits[ahead] ** 2 + reserve)
        speeds[k], reached[k] = speed, heights[segment] + share * (heights[segment + 1] - heights[segment])
        speed = max(min(speed + acceleration * step, math.sqrt(allowed)), speed - 2 * acceleration * step)
        distance = min(distance + speed * step, distances[-1])
    _rejoin(result, pose, step)
    return result, speeds, reached


class Halt:
    """A stop from a (3,) `velocity` in x, y and yaw, in a straight line at constant deceleration, begun at `time`."""

    def __init__(self, pose: Array, velocity: Array, time: float, deceleration: float) -> None:
        self._pose, self._velocity, self._began = pose, velocity, time
        self._duration = math.hypot(*velocity[:2], TURN_RADIUS * velocity[2]) / deceleration + 1e-9

    def follow(self, times: Array) -> Array:
        """(n, 3) poses at (n,) times."""
        elapsed = np.minimum(times - self._began, self._duration)
        return self._pose + (elapsed - elapsed**2 / (2 * self._duration))[:, None] * self._velocity
