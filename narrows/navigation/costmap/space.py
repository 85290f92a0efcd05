"""The robot's footprint on the costmap: the room that a pose has, and what a metre costs there."""

import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.costmap.field import FIELD_ERROR, Field, cell_at, sample
from narrows.navigation.costmap.footprint import Footprint
from narrows.navigation.costmap.sight import Disc, Sight, blindness_along, is_behind_back
from narrows.navigation.costmap.traffic import LANE_COST, traffic_toll
from narrows.navigation.costmap.walls import wall_toll
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_SLOWNESS_COST, _RISK_COST = 1.5, 3.0  # added to a metre at the margin
_CROUCH_COST = 0.4  # added to a metre under any roof, and as much again for each `grain` that the base is lowered
# Added to an unseen metre: anywhere, and behind a robot that is blind there. A guess about the way ahead is tested by
# walking on, but one about the way behind only by turning its back on whatever may be coming.
_UNSEEN_COSTS = 0.4, 8.0
_NUDGE_DAMPING = 0.2  # keeps a nudge short where only one disc touches


class Space(NamedTuple):
    """All that a planner reads. A pose keeps `margin` from obstacles and from unseen space, and prefers `comfort`."""

    field: Field
    footprint: Footprint
    sight: Sight
    margin: float
    comfort: float

    def trusting(self, disc: Disc) -> "Space":
        """The same, in which a disc need not be seen."""
        return self._replace(sight=self.sight._replace(trusted=disc))

    def rooms(self, poses: Array) -> Array:
        """(n,) least clearance at each of (n, 3) poses and halfway to the next, up to `comfort` [m]."""
        return _along(self, poses)[0]

    def stoops(self, poses: Array) -> Array:
        """(n,) how far the base must be lowered at each pose [m]."""
        return _along(self, poses)[1]

    def tolls(self, poses: Array) -> Array:
        """(n,) what a metre costs at each pose."""
        return _along(self, poses)[2]

    def traffic(self, poses: Array) -> Array:
        """(n,) the part of that which is for traffic."""
        return _traffic_along(self, poses)

    def blindness(self, poses: Array) -> Array:
        """(n,) points of the rim at each pose of a path that will not have been seen by then."""
        return blindness_along(self.field, self.sight, poses, True)

    def count_seen(self, poses: Array) -> int:
        """How many poses of a path keep the margin from all that is unseen now."""
        return int(np.argmax(np.append(blindness_along(self.field, self.sight, poses, False), 1) > 0))

    def floor(self, pose: Array) -> float:
        """The least clearance of a way from a (3,) pose [m]. From inside the margin it may keep what it has.

        The bound lets no robot that a wrong map shows inside a wall pass through walls.
        """
        return max(min(self.rooms(pose[None])[0] - FIELD_ERROR, self.margin), -self.footprint.grain)


@kernel
def tightness(room: float, margin: float, comfort: float) -> float:
    """What a clearance adds to the cost of a metre: nothing in comfort, and steeply more towards the margin."""
    share = min(max(comfort - room, 0.0) / max(comfort - margin, 0.01), 1.1)
    return _SLOWNESS_COST * share**2 + _RISK_COST * share**8


@kernel
def lowness(footprint: Footprint, stoop: float) -> float:
    """What lowering the base by `stoop` [m] adds to it: about 1 in the deepest crouch."""
    return _CROUCH_COST * (1 + stoop / footprint.grain) if stoop > 0 else 0.0


@kernel
def toll(space: Space, x: float, y: float, room: float, stoop: float) -> float:
    """What a metre costs at a place, with a clearance and a stoop [m]: 1 on open, seen floor where nobody walks."""
    still = (1 + tightness(room, space.margin, space.comfort)) * (1 + lowness(space.footprint, stoop))
    field, (i, j) = space.field, cell_at(space.field, x, y)
    if len(space.sight.rim) and not field.seen[i, j]:  # where anyone walks, it may be a lane too
        still += _UNSEEN_COSTS[int(is_behind_back(space.sight, x, y))]
        still += LANE_COST * (field.traffic.size > 0) + wall_toll(field, x, y)
    return still + traffic_toll(field, space.footprint, x, y)


@kernel
def clearance(space: Space, x: float, y: float, yaw: float, enough: float) -> float:
    """Least distance from the robot at a pose to any obstacle, up to `enough` [m].

    The first disc is not part of the robot, but encloses it: in the open, it settles the matter alone.
    """
    cos, sin, discs, least = math.cos(yaw), math.sin(yaw), space.footprint.discs, enough
    for d in range(len(discs)):
        center_x, center_y = x + cos * discs[d, 0] - sin * discs[d, 1], y + sin * discs[d, 0] + cos * discs[d, 1]
        gap = sample(space.field, center_x, center_y)[0] - discs[d, 2]
        if d:
            least = min(least, gap)
        elif gap >= enough:
            break
    return least


@kernel
def is_clear(space: Space, start: Array, x: float, y: float, yaw: float, least: float) -> bool:
    """Whether the outline keeps `least` clearance all along a straight move, leaving out its ends."""
    dx, dy, turn, footprint = x - start[0], y - start[1], yaw - start[2], space.footprint
    travel, done = math.hypot(dx, dy) + footprint.discs[0, 2] * abs(turn), footprint.grain / 2
    while done < travel:  # no point of the outline moves further than `travel`, so the room to spare can be skipped
        share = done / travel
        room = clearance(space, start[0] + share * dx, start[1] + share * dy, start[2] + share * turn, space.comfort)
        if room < least:
            return False
        done += max(room - least, footprint.grain / 2)
    return True


@kernel
def stoop(space: Space, x: float, y: float, yaw: float) -> float:
    """How far the base must be lowered at a pose [m]."""
    field, fill, cos, sin, deepest = space.field, space.footprint.fill, math.cos(yaw), math.sin(yaw), 0.0
    for p in range(len(fill) if field.stoops.size else 0):
        cell = cell_at(field, x + cos * fill[p, 0] - sin * fill[p, 1], y + sin * fill[p, 0] + cos * fill[p, 1])
        deepest = max(deepest, field.stoops[cell])
    return deepest


@kernel
def _along(space: Space, poses: Array) -> Array:
    result = np.empty((3, len(poses)))
    for i in range(len(poses)):
        a, b = poses[i], poses[min(i + 1, len(poses) - 1)]
        halfway = clearance(space, (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2, space.comfort)
        result[0, i], result[1, i] = clearance(space, a[0], a[1], a[2], halfway), stoop(space, a[0], a[1], a[2])
        result[2, i] = toll(space, a[0], a[1], result[0, i], result[1, i])
    return result


@kernel
def _traffic_along(space: Space, poses: Array) -> Array:
    result = np.empty(len(poses))
    for i in range(len(poses)):
        result[i] = traffic_toll(space.field, space.footprint, poses[i, 0], poses[i, 1])
    return result


@kernel
def add_repulsion(space: Space, x: float, y: float, yaw: float, wanted: float, weight: float, system: Array) -> None:
    """Add weight Σ max(wanted - clearance, 0)² over the discs to the (3, 4) Gauss-Newton system [H, -g] of a pose."""
    cos, sin, discs = math.cos(yaw), math.sin(yaw), space.footprint.discs
    for d in range(1, len(discs)):
        arm_x, arm_y = cos * discs[d, 0] - sin * discs[d, 1], sin * discs[d, 0] + cos * discs[d, 1]
        distance, slope_x, slope_y = sample(space.field, x + arm_x, y + arm_y)
        row = (slope_x, slope_y, slope_y * arm_x - slope_x * arm_y, wanted + discs[d, 2] - distance)
        if row[3] > 0:
            for a in range(3):
                for b in range(4):
                    system[a, b] += weight * row[a] * row[b]


@kernel
def nudged(space: Space, x: float, y: float, yaw: float, system: Array) -> tuple[float, float, float, float]:
    """A pose and its clearance. One that is about at the margin is first pushed clear, by damped Gauss-Newton steps.

    So a search with coarse moves finds a gap that has millimetres to spare, at any angle. `system` is (3, 4) scratch.
    """
    room, push = clearance(space, x, y, yaw, space.comfort), space.footprint.grain / 4
    if not space.margin - 3 * push < room < space.margin + push / 2:
        return x, y, yaw, room
    for _ in range(3):
        for a in range(3):
            for b in range(4):
                system[a, b] = 0.0 if a != b else _NUDGE_DAMPING * (1.0 if a < 2 else space.footprint.arm**2)
        add_repulsion(space, x, y, yaw, space.margin + push, 1.0, system)
        for pivot in range(3):  # Gauss-Jordan
            for a in range(3):
                factor = system[a, pivot] / system[pivot, pivot] if a != pivot else 0.0
                for b in range(4):
                    system[a, b] -= factor * system[pivot, b]
        x, y, yaw = x + system[0, 3] / system[0, 0], y + system[1, 3] / system[1, 1], yaw + system[2, 3] / system[2, 2]
    return x, y, yaw, clearance(space, x, y, yaw, space.comfort)
