"""The ground round the robot as a coarse grid: how the robot would stand in each cell, and what that costs."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.field import REACH, SEEN, Field, clearance, sample
from narrows.navigation.traffic.risk import gap_to_box
from narrows.support.angles import wrap
from narrows.support.arrays import Array
from narrows.support.jit import kernel

CELL, SIDE = 0.1, 73
"""The edge of a cell [m], and the cells along the grid's edge."""
BORDER = 5
"""The outermost cells are blocked, so that no move leaves the grid."""
BLOCKED = 1e4
"""The rate in a cell where the robot does not fit."""
COMFORT = 0.15
"""More clearance from the map than this is no better [m]."""
_TIGHT_RATE, _UNSEEN_RATE = 4.0, 2.0
_FORESIGHT = 1.2  # further from the robot, unseen space will have been seen in time [m]
_BY_THE_WALL = 0.12  # with no more than this beside it, the robot is not on open ground [m]
_HAUNT, _FAR_FROM_HAUNTS = (0.8, 1.6), 0.15  # between these distances from a haunt [m], the bustle falls to this share
_WALL_LENGTH, _ROUGHLY = 0.8, math.radians(40)  # [m]
_LANE_FRINGE = 0.3  # a lane's cost fades over this distance beside it [m]


class Room(NamedTuple):
    """The map and the robot's `discs` and `rim`, as in `Body`. A pose needs the clearance `margin` [m]."""

    field: Field
    discs: Array
    rim: Array
    margin: float


class Ground(NamedTuple):
    """Indexed [ahead, left]. `frame` is the x, y and yaw of cell [0, 0] in the world."""

    frame: tuple[float, float, float]
    poses: Array
    """(SIDE, SIDE, 4) x, y and the cosine and sine of the heading."""
    rates: Array
    """(SIDE, SIDE) of tightness and unseen space."""
    lanes: Array
    """(SIDE, SIDE) how far the robot would stand in the way of others."""


def frame_about(pose: Array, heading: float, anchor: Array) -> tuple[float, float, float]:
    """The frame of a grid round a pose, in which the point `anchor` is at the centre of a cell."""
    turn = complex(math.cos(heading), math.sin(heading))
    cells = complex(*(pose[:2] - anchor[:2])) / turn / CELL
    corner = complex(*anchor[:2]) + turn * CELL * complex(round(cells.real) - SIDE // 2, round(cells.imag) - SIDE // 2)
    return corner.real, corner.imag, heading


def along_wall(field: Field, pose: Array, wanted: float) -> float | None:
    """The heading along a straight wall beside a pose, if there is one that runs roughly the `wanted` way [rad].

    A robot that stands at an angle to a wall takes more of the room beside it.
    """
    distance, *away = sample(field, pose[0], pose[1])
    if distance > REACH - CELL / 2 or math.hypot(*away) < 0.5:
        return None
    normal = complex(*away) / math.hypot(*away)
    way = 1j * normal * math.copysign(1, math.sin(wanted - cmath.phase(normal)))
    ends = [complex(*pose[:2]) + side * _WALL_LENGTH / 2 * way for side in (-1, 1)]
    behind, ahead = (sample(field, end.real, end.imag)[0] for end in ends)
    heading = cmath.phase(way - normal * (ahead - behind) / _WALL_LENGTH)
    is_straight = abs(ahead + behind - 2 * distance) < CELL / 2 and max(ahead, behind) < REACH
    return heading if is_straight and abs(wrap(heading - wanted)) < _ROUGHLY else None


@kernel
def in_cells(frame: tuple[float, float, float], x: float, y: float) -> tuple[float, float]:
    """A point of the world in the grid's indices."""
    cos, sin, dx, dy = math.cos(frame[2]), math.sin(frame[2]), x - frame[0], y - frame[1]
    return (cos * dx + sin * dy) / CELL, (cos * dy - sin * dx) / CELL


@kernel
def nearest_cell(frame: tuple[float, float, float], x: float, y: float) -> tuple[int, int]:
    """The indices of the grid's cell that is nearest to a point of the world."""
    u, v = in_cells(frame, x, y)
    return min(max(int(u + 0.5), 0), SIDE - 1), min(max(int(v + 0.5), 0), SIDE - 1)


@kernel
def tight_rate(room: Room, gap: float) -> float:
    """The rate at a clearance from the map [m]."""
    return BLOCKED if gap < room.margin else _TIGHT_RATE * (max(COMFORT - gap, 0.0) / COMFORT) ** 2


@kernel
def _is_seen(field: Field, x: float, y: float) -> bool:
    i, j = int((x - field.x) / field.resolution), int((y - field.y) / field.resolution)
    return 0 <= i < field.sight.shape[0] and 0 <= j < field.sight.shape[1] and field.sight[i, j] == SEEN


@kernel
def is_unseen(room: Room, x: float, y: float, yaw: float, stride: int) -> bool:
    """Whether the robot's rim at a pose, of which every `stride`-th point is tried, reaches into unseen space."""
    field, rim, cos, sin = room.field, room.rim, math.cos(yaw), math.sin(yaw)
    for r in range(0, len(rim), stride):
        if not _is_seen(field, x + cos * rim[r, 0] - sin * rim[r, 1], y + sin * rim[r, 0] + cos * rim[r, 1]):
            return True
    return False


@kernel
def nudged(room: Room, x: float, y: float, yaw: float, furthest: float) -> tuple[float, float, float]:
    """x, y and clearance of a pose that is moved off the map's obstacles to the margin, if `furthest` suffices [m]."""
    discs, gap = room.discs, clearance(room.field, room.discs, x, y, yaw, COMFORT)
    push = room.margin + 0.004 - gap
    if gap >= room.margin or push > furthest:
        return x, y, gap
    cos, sin, least, away_x, away_y = math.cos(yaw), math.sin(yaw), math.inf, 0.0, 0.0
    for d in range(1, len(discs)):
        distance, slope_x, slope_y = sample(
            room.field, x + cos * discs[d, 0] - sin * discs[d, 1], y + sin * discs[d, 0] + cos * discs[d, 1]
        )
        if distance - discs[d, 2] < least:
            least, away_x, away_y = distance - discs[d, 2], slope_x, slope_y
    scale = push / (math.hypot(away_x, away_y) + 1e-9)
    x, y = x + scale * away_x, y + scale * away_y
    return x, y, clearance(room.field, discs, x, y, yaw, COMFORT)


@kernel
def survey(room: Room, frame: tuple[float, float, float], known: Array) -> Ground:
    """The robot faces along the grid. Where that is tight, it may stand as at the nearest of (n, 3) `known` poses."""
    poses, rates = np.zeros((SIDE, SIDE, 4)), np.full((SIDE, SIDE), BLOCKED)
    cos, sin, middle = math.cos(frame[2]), math.sin(frame[2]), SIDE // 2
    for i in range(BORDER, SIDE - BORDER):
        for j in range(BORDER, SIDE - BORDER):
            cell_x, cell_y = frame[0] + CELL * (cos * i - sin * j), frame[1] + CELL * (sin * i + cos * j)
            yaw, (x, y, gap) = frame[2], nudged(room, cell_x, cell_y, frame[2], CELL / 2)
            if gap < COMFORT / 2:
                nearest, least = 0, math.inf
                for k in range(len(known)):
                    distance = (known[k, 0] - cell_x) ** 2 + (known[k, 1] - cell_y) ** 2
                    nearest, least = (k, distance) if distance < least else (nearest, least)
                if least < (3 * CELL) ** 2:
                    at_x, at_y = (known[nearest, 0], known[nearest, 1]) if least < CELL**2 / 2 else (cell_x, cell_y)
                    other = nudged(room, at_x, at_y, known[nearest, 2], CELL / 2)
                    if other[2] > gap:
                        yaw, (x, y, gap) = known[nearest, 2], other
            poses[i, j, 0], poses[i, j, 1], poses[i, j, 2], poses[i, j, 3] = x, y, math.cos(yaw), math.sin(yaw)
            rates[i, j] = tight_rate(room, gap)
            if CELL * math.hypot(i - middle, j - middle) < _FORESIGHT and is_unseen(room, x, y, yaw, 3):
                rates[i, j] += _UNSEEN_RATE
    return Ground(frame, poses, rates, np.zeros((SIDE, SIDE)))


@kernel
def mark_lanes(ground: Ground, box: tuple[float, float, float], discs: Array) -> None:
    """Fill `ground.lanes` from the (n, 4) discs of `Lanes`."""
    for d in range(len(discs)):
        u, v = in_cells(ground.frame, discs[d, 0], discs[d, 1])
        reach = discs[d, 2] + _LANE_FRINGE
        along, across = (abs(box[0]) + box[1] + reach) / CELL, (box[2] + reach) / CELL
        for i in range(max(int(u - along), 0), min(int(u + along) + 1, SIDE)):
            for j in range(max(int(v - across), 0), min(int(v + across) + 1, SIDE)):
                share = (reach - gap_to_box(box, (u - i) * CELL, (v - j) * CELL)) / _LANE_FRINGE
                ground.lanes[i, j] = max(ground.lanes[i, j], discs[d, 3] * min(share, 1.0))


@kernel
def mark_bustle(field: Field, ground: Ground, half_width: float, haunts: Array, weight: float) -> None:
    """Make a lane of all open ground, most of all near the (n, 2) `haunts`: people turn anywhere, but shun walls.

    Where the ground ahead has not been seen to both sides, a wall beside it is taken to go on.
    """
    left_x, left_y = -REACH * math.sin(ground.frame[2]), REACH * math.cos(ground.frame[2])
    least = half_width + _BY_THE_WALL
    for j in range(BORDER, SIDE - BORDER):
        openness = 1.0
        for i in range(BORDER, SIDE - BORDER):
            x, y = ground.poses[i, j, 0], ground.poses[i, j, 1]
            here = max(sample(field, x, y)[0] - least, 0.0) / max(REACH - least, CELL)
            is_known = _is_seen(field, x + left_x, y + left_y) and _is_seen(field, x - left_x, y - left_y)
            is_a_wall = i > SIDE // 2 and not is_known and ground.rates[i - 1, j] < BLOCKED
            openness = min(openness, here) if is_a_wall else here
            nearest = math.inf
            for k in range(len(haunts)):
                nearest = min(nearest, (haunts[k, 0] - x) ** 2 + (haunts[k, 1] - y) ** 2)
            nearness = min(max((_HAUNT[1] - math.sqrt(nearest)) / (_HAUNT[1] - _HAUNT[0]), _FAR_FROM_HAUNTS), 1.0)
            ground.lanes[i, j] += weight * openness * nearness
