"""From poses to a `Path`: how far it may be walked, how fast, and how low. Every path goes through here."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from narrows.messages import Path
from narrows.navigation.costmap.space import Space
from narrows.navigation.paths import count_onward, lengths
from narrows.params.navigation import PlannerParams
from narrows.robot.envelope import Envelope, Speeds
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_SLOPE = 0.4  # of the base's way down to a roof, and up after it
_LOWEST_SPEED = 0.6  # of the crouching speed, under a roof that leaves less room than the robot wants


@kernel
def strain(limits: Speeds, forward: float, left: float, turn: float) -> tuple[float, float]:
    """How many times its limit the translation of a velocity in the base frame is, and how many times its turn."""
    along = forward / (limits.forward if forward > 0 else limits.backward)
    return math.sqrt(along**2 + (left / limits.sideways) ** 2), abs(turn) / limits.yaw_rate


def _speed_in(rooms: Array, params: PlannerParams) -> Array:
    """The greatest speed at each clearance [m/s]."""
    return np.maximum(params.tight_speed + params.speed_per_clearance * (rooms - params.margin), params.tight_speed / 2)


def speed_ahead(space: Space, poses: Array, velocities: Array, rooms: Array, params: PlannerParams) -> Array:
    """About what `as_path` will allow from (n, 3) poses, with their velocities and their (n,) clearances [m/s]."""
    ahead = velocities * (1, 1, 0) * space.footprint.width / (np.hypot(velocities[:, :1], velocities[:, 1:2]) + 1e-3)
    under_roofs = np.where(space.stoops(poses + ahead) > 0, _LOWEST_SPEED * params.crouch_speed, math.inf)
    return np.minimum(np.where(rooms < space.comfort, _speed_in(rooms, params), math.inf), under_roofs)


def cruising(poses: Array, cruise: float, params: PlannerParams) -> Array:
    """(n,) speeds along a route: `cruise` [m/s], and less sideways, backward and in a turn."""
    limits = Speeds(cruise, min(params.backward_speed, cruise), min(params.sideways_speed, cruise), params.yaw_rate)
    tangents = _tangents(poses)
    in_base = (tangents[:, 0] + 1j * tangents[:, 1]) * np.exp(-1j * poses[:, 2])
    paces = [
        math.hypot(*strain(limits, it.real, it.imag, turn / TURN_RADIUS))
        for it, turn in zip(in_base, tangents[:, 2], strict=True)
    ]
    return 1 / np.maximum(paces, 1 / cruise)


def as_path(space: Space, poses: Array, speeds: Array, envelope: Envelope, params: PlannerParams) -> Path:
    """Evenly spaced poses as far as they are seen and go on, at no more than (n,) `speeds` [m/s].

    It is slower in bends, near obstacles and under roofs, and as upright as those allow.
    """
    distances, stoops, deepest = lengths(poses), space.stoops(poses), envelope.standing - envelope.lowest
    if len(poses) > 1:
        turning = uniform_filter1d(np.gradient(_tangents(poses), axis=0), 3, axis=0)
        radii = np.gradient(distances) / (np.linalg.norm(turning, axis=1) + 1e-9)
        speeds = np.minimum(speeds, np.maximum(np.sqrt(envelope.acceleration * radii), params.tight_speed / 2))
    if params.name != "dijkstra":  # the paper's planner leaves all care to the NMPC
        speeds = np.minimum(speeds, _speed_in(space._replace(comfort=space.field.reach).rooms(poses), params))
    count = space.count_seen(poses[: count_onward(poses)])
    if not stoops.any():
        return Path(poses=poses[:count], speeds=speeds[:count])
    is_lowest = _ramped(stoops, distances, envelope) > deepest + envelope.sway
    stoops = _ramped(np.minimum(stoops, deepest), distances, envelope)
    excess = np.maximum(speeds - params.crouch_speed * np.where(is_lowest, _LOWEST_SPEED, 1.0), 0)
    speeds = speeds - np.minimum(stoops / (4 * envelope.sway), 1) * excess
    return Path(poses=poses[:count], speeds=speeds[:count], heights=envelope.standing - stoops[:count])


def _tangents(poses: Array) -> Array:
    steps = np.gradient(poses, axis=0) * (1, 1, TURN_RADIUS) if len(poses) > 1 else np.zeros((len(poses), 3))
    return steps / (np.linalg.norm(steps, axis=1, keepdims=True) + 1e-9)


def _ramped(stoops: Array, distances: Array, envelope: Envelope) -> Array:
    """r(s) = max stoop(u) - slope |s - u| at each distance s, or r a little further on: the base is down in time."""
    climbs = _SLOPE * distances
    after, before = np.maximum.accumulate(stoops + climbs), np.maximum.accumulate((stoops - climbs)[::-1])[::-1]
    ramp = np.maximum(after - climbs, before + climbs)
    return np.maximum(ramp, np.interp(distances + envelope.standing / 6, distances, ramp))
