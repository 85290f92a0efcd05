"""The robot's own body, as it stands in the way of a lidar's rays: a box for the trunk, and a rod for each limb."""

import math

import numpy as np
import pinocchio as pin

from narrows.params.robot import Mount, RobotParams
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_LENGTH, _WIDTH = 1.33, 0.74  # of the trunk, as shares of the distances between the shoulders
_HALF_HEIGHT = 0.19  # of the trunk, as a share of the standing height
_LEAST_HEADROOM = 0.55  # the trunk takes up at most this share of what `robot.height` leaves above the base


def trunk_box(robot: RobotParams) -> Array:
    """(2, 3) lower and upper corner of the trunk in the base frame [m], estimated from the shoulders."""
    kinematics = Robot(robot)
    shoulders = kinematics.leg_points(kinematics.upright(kinematics.stance))[:, 0, :2]
    half_height = min(_HALF_HEIGHT * robot.stand_height, _LEAST_HEADROOM * abs(robot.height - robot.stand_height))
    half = np.append(np.ptp(shoulders, axis=0) / 2 * (_LENGTH, _WIDTH), half_height)
    return np.append(shoulders.mean(axis=0), 0) + np.array([-half, half])


def base_from_sensor(mount: Mount) -> tuple[Array, Array]:
    """The (3, 3) rotation and (3,) origin [m] of a sensor's forward-left-up frame in the base frame."""
    return np.array(pin.rpy.rpyToMatrix(np.radians(mount.rpy_deg))), np.array(mount.position, dtype=float)


@kernel
def _through_box(origin: Array, ray: Array, box: Array) -> tuple[float, float]:
    """The ranges at which a ray enters and leaves a box [m]. A sensor within it is set in, and looks out freely."""
    enter, leave = -1e9, 1e9
    for axis in range(3):
        step = ray[axis] if abs(ray[axis]) > 1e-12 else 1e-12
        first, second = (box[0, axis] - origin[axis]) / step, (box[1, axis] - origin[axis]) / step
        enter, leave = max(enter, min(first, second)), min(leave, max(first, second))
    return (enter, leave) if 0 < enter < leave else (math.inf, math.inf)


@kernel
def _through_rod(origin: Array, ray: Array, start: Array, end: Array, radius: float) -> tuple[float, float]:
    """The ranges at which a ray enters and leaves the ball about the rod's point that is nearest to it [m]."""
    px, py, pz = start[0] - origin[0], start[1] - origin[1], start[2] - origin[2]
    dx, dy, dz = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    ahead, slope = px * ray[0] + py * ray[1] + pz * ray[2], dx * ray[0] + dy * ray[1] + dz * ray[2]
    across = dx * dx + dy * dy + dz * dz - slope * slope
    share = min(max((ahead * slope - px * dx - py * dy - pz * dz) / (across + 1e-12), 0.0), 1.0)
    along = ahead + share * slope
    inside = radius * radius + along * along - (px + share * dx) ** 2 - (py + share * dy) ** 2 - (pz + share * dz) ** 2
    if inside <= 0 or along <= 0:
        return math.inf, math.inf
    return max(along - math.sqrt(inside), 0.0), along + math.sqrt(inside)


@kernel
def ranges_to_body(origin: Array, rays: Array, trunk: Array, legs: Array, leg_radius: float) -> Array:
    """(2, n, 9) ranges at which each of (n, 3) unit rays enters and leaves the trunk and each limb [m], or infinity.

    All is in the base frame. `trunk` is a `trunk_box`, and `legs` the (4, 3, 3) shoulders, knees and feet.
    """
    ranges = np.empty((2, len(rays), 1 + 2 * len(legs)))
    for r in range(len(rays)):
        ranges[0, r, 0], ranges[1, r, 0] = _through_box(origin, rays[r], trunk)
        for limb in range(2 * len(legs)):
            start, end = legs[limb // 2, limb % 2], legs[limb // 2, limb % 2 + 1]
            ranges[0, r, 1 + limb], ranges[1, r, 1 + limb] = _through_rod(origin, rays[r], start, end, leg_radius)
    return ranges
