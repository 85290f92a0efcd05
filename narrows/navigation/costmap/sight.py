"""Looking before stepping: which poses come near space that no sensor will have seen by then."""

import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.costmap.field import Field, cell_at, sample
from narrows.navigation.costmap.footprint import Box, gap_to_box, rim_of
from narrows.perception.seen import GRAZING
from narrows.perception.views import AXIS_X, AXIS_Y, FURTHEST, NEAREST, SLOPE, X, Y
from narrows.robot.envelope import Envelope
from narrows.support.arrays import Array
from narrows.support.jit import kernel

Disc = tuple[float, float, float]
"""x, y and radius [m]."""
NOWHERE = (math.inf, math.inf, 0.0)


class Sight(NamedTuple):
    """What must have been seen, and what sees it."""

    rim: Array
    """(n, 2) points round the outline. With none, the robot need not look."""
    offset: float
    """Of the rim from the outline [m]."""
    views: Array
    """(m, 6) of the working sensors, as `views_of` gives them."""
    occupied: tuple[float, float, float, Box, float]
    """The robot's x, y and yaw, its box, and how far round that need not be seen: it may stay as near as it is [m]."""
    trusted: Disc = NOWHERE
    """The outline may go anywhere within this, seen or not."""

    def keeping(self, envelope: Envelope, offset: float) -> "Sight":
        """The same with another margin from unseen space [m]."""
        return self._replace(rim=rim_of(envelope, offset), offset=offset) if len(self.rim) else self


@kernel
def is_unseen(field: Field, sight: Sight, x: float, y: float) -> bool:
    """Whether a point is yet to be looked at."""
    disc_x, disc_y, radius = sight.trusted
    radius += sight.offset / math.sqrt(2)  # the rim's corners are cut, so it may be only this far beyond the outline's
    if field.seen[cell_at(field, x, y)] or math.hypot(x - disc_x, y - disc_y) < radius:
        return False
    robot_x, robot_y, yaw, box, margin = sight.occupied
    dx, dy, cos, sin = x - robot_x, y - robot_y, math.cos(yaw), math.sin(yaw)
    return gap_to_box(box, cos * dx + sin * dy, cos * dy - sin * dx) > margin


@kernel
def is_behind_back(sight: Sight, x: float, y: float) -> bool:
    """Whether a point lies within 45° of astern, for a robot that has no view there."""
    for view in sight.views:
        if view[AXIS_X] < 0:
            return False
    robot_x, robot_y, yaw, _, _ = sight.occupied
    dx, dy, cos, sin = x - robot_x, y - robot_y, math.cos(yaw), math.sin(yaw)
    return -(cos * dx + sin * dy) > abs(cos * dy - sin * dx)


@kernel
def depth_in_view(view: Array, pose: Array, x: float, y: float) -> float:
    """How far a point is along the axis of a view from the robot at a (3,) pose [m]; or 0 if it is outside the view."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    dx, dy = x - pose[0], y - pose[1]
    forward, left = cos * dx + sin * dy - view[X], cos * dy - sin * dx - view[Y]
    depth = forward * view[AXIS_X] + left * view[AXIS_Y]
    return depth if abs(left * view[AXIS_X] - forward * view[AXIS_Y]) < view[SLOPE] * depth else 0.0


@kernel
def _is_in_view(field: Field, views: Array, pose: Array, x: float, y: float) -> bool:
    """Whether a sensor of the robot at `pose` has a clear line to a point."""
    for view in views:
        if view[NEAREST] < depth_in_view(view, pose, x, y) < FURTHEST:
            cos, sin = math.cos(pose[2]), math.sin(pose[2])
            dx, dy = x - pose[0] - cos * view[X] + sin * view[Y], y - pose[1] - sin * view[X] - cos * view[Y]
            length, share = math.sqrt(dx * dx + dy * dy), 1.0
            while share * length > 2 * GRAZING:
                room = sample(field, x - share * dx, y - share * dy)[0]
                if room < GRAZING:
                    return False
                share -= room / length
            return True
    return False


@kernel
def is_beyond_sight(sight: Sight, x: float, y: float) -> bool:
    """Whether a place is so far from the robot that what is unseen there is taken to be seen in time."""
    robot_x, robot_y, _, box, _ = sight.occupied
    return math.hypot(x - robot_x, y - robot_y) > FURTHEST + box[1]


@kernel
def blindness(
    field: Field, sight: Sight, x: float, y: float, yaw: float, poses: Array, parents: Array, last: int, enough: int
) -> int:
    """How many points of the rim at a pose are unseen, and in the view of no earlier pose, counting up to `enough`.

    The earlier ones are `poses[last]` and its `parents`, but for pose 0: what the robot sees now is already seen.
    """
    cos, sin, rim, total = math.cos(yaw), math.sin(yaw), sight.rim, 0
    for r in range(len(rim)):
        rim_x, rim_y = x + cos * rim[r, 0] - sin * rim[r, 1], y + sin * rim[r, 0] + cos * rim[r, 1]
        if is_unseen(field, sight, rim_x, rim_y):
            earlier = last
            while earlier > 0 and not _is_in_view(field, sight.views, poses[earlier], rim_x, rim_y):
                earlier = parents[earlier]
            total += earlier <= 0
            if total >= enough:
                break
    return total


@kernel
def blindness_along(field: Field, sight: Sight, poses: Array, with_foresight: bool) -> Array:
    """(n,) blindness of each pose of a path. With foresight, what comes into view on the way counts as seen."""
    parents, result = np.arange(len(poses)) - 1, np.zeros(len(poses), np.int64)
    for i in range(1, len(poses)):
        x, y, yaw = poses[i, 0], poses[i, 1], poses[i, 2]
        if with_foresight and is_beyond_sight(sight, x, y):
            break
        result[i] = blindness(field, sight, x, y, yaw, poses, parents, (i - 1) * with_foresight, len(sight.rim))
    return result
