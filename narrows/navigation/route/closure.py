"""Where a way is closed, when there is no route: the place that comes nearest to letting the robot through."""

import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.costmap.field import Field
from narrows.navigation.costmap.space import Space
from narrows.navigation.route.cost_to_go import coarse_cells, spread
from narrows.navigation.route.query import Query
from narrows.support.arrays import Array

BREACH_COST = 5.0
"""Of a metre through a place that is too tight. One that the sensors have not seen through costs four times more."""


class Closure(NamedTuple):
    """The way to a closed place."""

    approach: Array
    """(n, 2) places from the robot, of which the last is the closed one [m]."""
    is_mapped: bool
    """Whether the user's map and keep-outs close the way by themselves, so that no look could open it."""


def find_closure(query: Query, mapped: Field | None) -> Closure:
    """Search again, with a disc that may break through at a price. `mapped` has only the user's obstacles.

    If the disc needs no breach, it is the robot's length that does not fit, most likely where the way is tightest.
    """
    field = query.space.field
    field = field._replace(traffic=field.traffic[:, :0].copy(), walls=field.walls[:0])
    least = query.space.floor(query.start) - field.resolution / math.sqrt(2)
    corner, size, is_shut = np.array([field.x, field.y]), field.block * field.resolution, np.zeros(1, bool)
    for layer in (field,) if mapped is None else (mapped, field):
        rooms, tolls = coarse_cells(query.space._replace(field=layer))
        is_seen = field.seen[field.block // 2 :: field.block, field.block // 2 :: field.block] > 0
        is_unseen, price = ~is_seen[: len(rooms), : rooms.shape[1]], 200 if layer is mapped else 1  # any detour first
        tolls += BREACH_COST * (price * (rooms < least) + 4 * is_unseen * (layer is field))
        guide = spread(np.where(is_shut, math.inf, tolls), size, query.goal[:2] - corner, query.tolerance)
        cells = np.reshape(list(guide.way(query.start[:2] - corner)), (-1, 2)).astype(int)
        along, is_shut = rooms[tuple(cells.T)], rooms < least
        if (along < least).any() or layer is field:
            break
    first = int(np.argmax(along < least)) if (along < least).any() else 0
    end = first + int(np.argmax(np.append(along[first:] >= least, True))) or len(along)
    count = first + int(along[first:end].argmin()) + 1 if len(along) else 0
    return Closure(np.vstack([query.start[:2], corner + (cells[:count] + 0.5) * size]), layer is mapped)


def viewpoint(space: Space, approach: Array, length: float) -> Array:
    """A (3,) pose that faces the end of an approach from its most open side, for a robot of some `length` [m].

    It is as far back as there is room, up to 2.5 lengths. From there the sensors see a blockage whole, and can clear
    it, and a person has room to step out. From the side, an open door may look shut.
    """
    offsets = approach[-1] - approach
    x, y = offsets[np.flatnonzero(np.hypot(*offsets.T) > length / 2).max(initial=0)]
    ranges, best, most = np.linspace(length, 2.5 * length, 16), np.zeros(3), -math.inf
    for yaw in math.atan2(y, x) + np.array(sorted(np.linspace(-1, 1, 11), key=abs)):
        poses = np.column_stack([approach[-1] - ranges[:, None] * (math.cos(yaw), math.sin(yaw)), 0 * ranges + yaw])
        last, cell = np.cumprod(space.rooms(poses[1:]) > space.comfort / 2).sum(), space.field.cells(poses[0, :2])
        if (worth := ranges[last] + 4 * space.field.distances[cell] * space.field.seen[cell]) > most:
            best, most = poses[last], worth
    return best
