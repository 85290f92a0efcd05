"""The motion that the NMPC is asked to track: along the path from where the robot is, or a stop."""

import math

import numpy as np

from narrows.errors import ArgumentError
from narrows.messages import Path
from narrows.support.angles import TURN_RADIUS, wrap
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_REJOIN_RATES = np.array([0.3, 0.3, 1.2])  # how fast the reference returns to the path [m/s, m/s, rad/s]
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
        self._segments = np.diff(self._poses, axis=0) * [1, 1, TURN_RADIUS]
        self._lengths = np.maximum(np.linalg.norm(self._segments, axis=1), 1e-9)
        self._distances = np.concatenate([[0], np.cumsum(self._lengths)])
        self._deceleration = deceleration
        has_heights = len(path.heights) == len(path.poses) and np.isfinite(path.heights).all()
        self._heights = np.append(path.heights, path.heights[-1]) if has_heights else np.full(len(self._poses), upright)
        self._speeds = np.append(np.maximum(path.speeds, _CREEP), 0.0)

    def follow(self, pose: Array, speed: float, step: float, nodes: int) -> tuple[Array, Array, Array]:
        """(nodes + 1, 3) poses from `pose` onward, their speeds from `speed` [m/s], and their heights [m]."""
        offsets = pose - self._poses[:-1]
        offsets[:, 2] = TURN_RADIUS * wrap(offsets[:, 2])
        shares = np.clip(np.einsum("ij,ij->i", offsets, self._segments) / self._lengths**2, 0, 1)
        misses = offsets - shares[:, None] * self._segments
        nearest = np.einsum("ij,ij->i", misses, misses).argmin()
        start = self._distances[nearest] + shares[nearest] * self._lengths[nearest]
        poses, speeds, distances = _advance(
            self._poses, self._distances, self._speeds, start, speed, self._deceleration, step, nodes
        )

        poses[:, 2] += pose[2] - poses[0, 2] - wrap(pose[2] - poses[0, 2])
        return (
            poses + _fading(pose - poses[0], step, nodes),
            speeds,
            np.interp(distances, self._distances, self._heights),
        )


def eased(poses: Array, velocity: Array, step: float, deceleration: float) -> Array:
    """(n, 3) reference poses, changed so as not to demand a jump from the robot's (3,) `velocity` in x, y and yaw.

    A new path may set off the other way. What exceeds `_MAX_JUMP` of the difference is kept, and braked away.
    """
    difference = velocity - (poses[_OPENING] - poses[0]) / (_OPENING * step)
    size = math.hypot(*difference[:2], TURN_RADIUS * difference[2])
    if not size > _MAX_JUMP:
        return poses
    excess = Halt(np.zeros(3), (1 - _MAX_JUMP / size) * difference, 0.0, deceleration)
    return poses + excess.follow(step * np.arange(len(poses)))


def _fading(offset: Array, step: float, nodes: int) -> Array:
    """(nodes + 1, 3) offsets that shrink to nothing at the rejoining rates, whatever the heading."""
    sizes = np.array([math.hypot(*offset[:2])] * 2 + [abs(offset[2])]) + 1e-12
    return offset * np.maximum(1 - step * np.arange(nodes + 1)[:, None] * (_REJOIN_RATES / sizes), 0)


@kernel
def _advance(
    poses: Array,
    distances: Array,
    limits: Array,
    start: float,
    speed: float,
    acceleration: float,
    step: float,
    nodes: int,
) -> tuple[Array, Array, Array]:
    """Run along the path as fast as its limits allow, braking in time for each: v² <= limit² + 2 a (s_limit - s)."""
    result, speeds, reached = np.empty((nodes + 1, 3)), np.empty(nodes + 1), np.empty(nodes + 1)
    segment, distance = 0, start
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
        speeds[k], reached[k] = speed, distance
        speed = max(min(speed + acceleration * step, math.sqrt(allowed)), speed - 2 * acceleration * step)
        distance = min(distance + speed * step, distances[-1])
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
