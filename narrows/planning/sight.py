"""Kernels for looking before stepping: which poses enter unseen space, and whether a camera will have seen it by then."""

import math

import numpy as np

from narrows.arrays import Array
from narrows.jit import kernel
from narrows.planning.body import Body
from narrows.planning.field import Field, sample

FORESIGHT = 1.5
"""Further than this from the robot, unseen space is assumed to be seen in time [m]."""
_HALF_VIEW = math.tan(math.radians(40))
_NEAREST, _FURTHEST = 0.15, 1.2  # a view counts between these ranges [m]
_GRAZING = 0.02  # a line of sight passes no nearer to an obstacle [m]


@kernel
def _is_seen(field: Field, x: float, y: float) -> bool:
    i, j = int((x - field.x) / field.resolution), int((y - field.y) / field.resolution)
    return 0 <= i < field.seen.shape[0] and 0 <= j < field.seen.shape[1] and field.seen[i, j]


@kernel
def _is_in_view(field: Field, cameras: Array, pose: Array, x: float, y: float) -> bool:
    """Whether a camera of the robot at `pose` has a clear line to a point."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    for c in range(len(cameras)):
        dx = x - pose[0] - cos * cameras[c, 0] + sin * cameras[c, 1]
        dy = y - pose[1] - sin * cameras[c, 0] - cos * cameras[c, 1]
        axis_x, axis_y = cos * cameras[c, 2] - sin * cameras[c, 3], sin * cameras[c, 2] + cos * cameras[c, 3]
        ahead = dx * axis_x + dy * axis_y
        if _NEAREST < ahead < _FURTHEST and abs(dy * axis_x - dx * axis_y) < _HALF_VIEW * ahead:
            length, share = math.sqrt(dx * dx + dy * dy), 1.0
            while share * length > 2 * _GRAZING:
                room = sample(field, x - share * dx, y - share * dy)[0]
                if room < _GRAZING:
                    return False
                share -= room / length
            return True
    return False


@kernel
def is_blind(field: Field, body: Body, x: float, y: float, yaw: float, poses: Array, parents: Array, last: int) -> bool:
    """Whether the outline at a pose is on unseen space that no earlier pose has in view.

    The earlier ones are `poses[last]` and its `parents`, but for pose 0: what the robot sees now is already seen.
    """
    cos, sin = math.cos(yaw), math.sin(yaw)
    for r in range(len(body.rim)):
        rim_x, rim_y = x + cos * body.rim[r, 0] - sin * body.rim[r, 1], y + sin * body.rim[r, 0] + cos * body.rim[r, 1]
        if not _is_seen(field, rim_x, rim_y):
            earlier = last
            while earlier > 0 and not _is_in_view(field, body.cameras, poses[earlier], rim_x, rim_y):
                earlier = parents[earlier]
            if earlier <= 0:
                return True
    return False


@kernel
def first_blind(field: Field, body: Body, poses: Array, with_foresight: bool) -> int:
    """The first of (n, 3) poses on unseen space, or n. With foresight, what comes into view on the way is seen."""
    parents = np.arange(len(poses)) - 1
    for i in range(1, len(poses)):
        if with_foresight and math.hypot(poses[i, 0] - poses[0, 0], poses[i, 1] - poses[0, 1]) > FORESIGHT:
            break
        if is_blind(field, body, poses[i, 0], poses[i, 1], poses[i, 2], poses, parents, (i - 1) * with_foresight):
            return i
    return len(poses)
