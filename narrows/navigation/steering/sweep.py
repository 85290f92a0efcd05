"""Whether a step sweeps space that the cameras have not seen.

Only the part of the rim that moves outward counts. A robot whose flanks are unseen, as at the start, may therefore walk
along its own length, but may neither turn nor step aside.
"""

import math

import numpy as np
import shapely

from narrows.navigation.body import Body
from narrows.navigation.field import SEEN, Field
from narrows.navigation.lattice.sight import blindness
from narrows.params.robot import RobotParams
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_CHECK_EVERY = 0.14  # in a longer turn, a corner of the body could pass over a corner of unseen space [rad]
_GLANCING = 0.01  # a point that moves outward by less than this share of its motion slides along the rim


def rim_normals(robot: RobotParams, body: Body) -> Array:
    """(m, 2) outward unit normal at each point of the rim, in the base frame."""
    lines = shapely.shortest_line(shapely.Polygon(robot.outline), shapely.points(body.rim))
    offsets = np.diff(shapely.get_coordinates(lines).reshape(-1, 2, 2), axis=1)[:, 0]
    return offsets / np.linalg.norm(offsets, axis=1, keepdims=True)


@kernel
def sweeps_unseen(
    field: Field, body: Body, normals: Array, before: Array, after: Array, poses: Array, parents: Array, last: int
) -> bool:
    """Whether the step between two (3,) poses does. What `poses[last]` and its `parents` look at counts as seen."""
    if not len(normals):
        return False
    cos, sin, turn = math.cos(before[2]), math.sin(before[2]), after[2] - before[2]
    forward = cos * (after[0] - before[0]) + sin * (after[1] - before[1])
    left = cos * (after[1] - before[1]) - sin * (after[0] - before[0])
    leading, count = np.empty(body.rim.shape), 0
    for r in range(len(normals)):
        dx, dy = forward - turn * body.rim[r, 1], left + turn * body.rim[r, 0]
        if dx * normals[r, 0] + dy * normals[r, 1] > _GLANCING * math.sqrt(dx * dx + dy * dy):
            leading[count, 0], leading[count, 1], count = body.rim[r, 0], body.rim[r, 1], count + 1
    edge = Body(body.discs, leading[:count], body.views, body.plan)
    checks = int(abs(turn) / _CHECK_EVERY) + 1
    for check in range(checks):
        back = check / checks
        x, y = after[0] - back * (after[0] - before[0]), after[1] - back * (after[1] - before[1])
        if blindness(field, edge, x, y, after[2] - back * turn, SEEN, poses, parents, last):
            return True
    return False


@kernel
def count_seen(field: Field, body: Body, normals: Array, poses: Array, first: int, with_foresight: bool) -> int:
    """How many of (n, 3) poses can be walked, given that the `first` can. With foresight, views on the way count."""
    parents = np.empty(len(poses), np.int64)
    for i in range(len(poses)):
        parents[i] = i - 1
    for i in range(first, len(poses)):
        if sweeps_unseen(field, body, normals, poses[i - 1], poses[i], poses, parents, (i - 1) * with_foresight):
            return i
    return len(poses)
