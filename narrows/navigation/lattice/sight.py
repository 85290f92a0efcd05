"""Kernels for looking before stepping: which poses enter space that no sensor will have seen by then."""

import math

import numpy as np

from narrows.navigation.body import Body
from narrows.navigation.field import UNSEEN, Field, sample
from narrows.perception.views import AXIS_X, AXIS_Y, FURTHEST, NEAREST, SLOPE, X, Y
from narrows.support.arrays import Array
from narrows.support.jit import kernel

FORESIGHT = 1.5
"""Further than this from the robot, unseen space is assumed to be seen in time [m]."""
_GRAZING = 0.02  # a line of sight passes no nearer to an obstacle [m]


@kernel
def _sight_at(field: Field, x: float, y: float) -> int:
    i, j = int((x - field.x) / field.resolution), int((y - field.y) / field.resolution)
    return field.sight[i, j] if 0 <= i < field.sight.shape[0] and 0 <= j < field.sight.shape[1] else UNSEEN


@kernel
def _is_in_view(field: Field, views: Array, pose: Array, x: float, y: float) -> bool:
    """Whether a sensor of the robot at `pose` has a clear line to a point."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    for view in views:
        dx = x - pose[0] - cos * view[X] + sin * view[Y]
        dy = y - pose[1] - sin * view[X] - cos * view[Y]
        axis_x, axis_y = cos * view[AXIS_X] - sin * view[AXIS_Y], sin * view[AXIS_X] + cos * view[AXIS_Y]
        ahead = dx * axis_x + dy * axis_y
        if view[NEAREST] < ahead < FURTHEST and abs(dy * axis_x - dx * axis_y) < view[SLOPE] * ahead:
            length, share = math.sqrt(dx * dx + dy * dy), 1.0
            while share * length > 2 * _GRAZING:
                room = sample(field, x - share * dx, y - share * dy)[0]
                if room < _GRAZING:
                    return False
                share -= room / length
            return True
    return False


@kernel
def blindness(
    field: Field, body: Body, x: float, y: float, yaw: float, needed: int, poses: Array, parents: Array, last: int
) -> int:
    """How far the rim at a pose falls short of the `needed` sight, summed over points that no earlier pose has in view.

    The earlier ones are `poses[last]` and its `parents`, but for pose 0: what the robot sees now is already seen.
    """
    cos, sin, total = math.cos(yaw), math.sin(yaw), 0
    for r in range(len(body.rim)):
        rim_x, rim_y = x + cos * body.rim[r, 0] - sin * body.rim[r, 1], y + sin * body.rim[r, 0] + cos * body.rim[r, 1]
        shortfall = needed - _sight_at(field, rim_x, rim_y)
        if shortfall > 0:
            earlier = last
            while earlier > 0 and not _is_in_view(field, body.views, poses[earlier], rim_x, rim_y):
                earlier = parents[earlier]
            total += shortfall if earlier <= 0 else 0
    return total


@kernel
def blindness_along(field: Field, body: Body, poses: Array, needed: int, with_foresight: bool) -> Array:
    """(n,) blindness of each pose. With foresight, what comes into view on the way counts as seen."""
    parents, result = np.empty(len(poses), np.int64), np.zeros(len(poses), np.int64)
    for i in range(1, len(poses)):
        x, y, parents[i] = poses[i, 0], poses[i, 1], i - 1
        if with_foresight and math.hypot(x - poses[0, 0], y - poses[0, 1]) > FORESIGHT:
            break
        result[i] = blindness(field, body, x, y, poses[i, 2], needed, poses, parents, (i - 1) * with_foresight)
    return result
