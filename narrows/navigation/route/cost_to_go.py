"""Dijkstra's search of a coarse 2D grid for a disc: the paper's planner, and the lattice's heuristic."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from narrows.navigation.costmap.space import Space, toll
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_STEPS = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3) if math.gcd(i, j) == 1])
_LENGTHS, _BUCKETS = np.hypot(*_STEPS.T), 1024  # a cost beyond the last bucket wraps round, and is mended later
MISS_COST = 6.0
"""Of each metre by which a path ends short of the goal."""
SECONDS_PER_CELL = 3e-7
"""Of this search, on a processor like the robot's."""


class CostToGo(NamedTuple):
    """Indexed [x, y] from the field's corner."""

    costs: Array
    """To the goal [m]; infinite where the disc cannot get there."""
    steps: Array
    """(..., 2) move to the next cell on the way; zero at the goal."""
    size: float
    """Of a cell [m]."""

    @property
    def work(self) -> float:
        """What the search would take on a robot's computer [s]."""
        return SECONDS_PER_CELL * np.count_nonzero(self.costs < math.inf)

    def way(self, start: Array) -> Iterator[tuple[int, int]]:
        """The cells from a (2,) place, given from the corner [m], to the goal. There are none if there is no way."""
        i, j = np.clip(start / self.size, 0, np.subtract(self.costs.shape, 1)).astype(int).tolist()
        is_on = self.costs[i, j] < math.inf
        while is_on:
            yield i, j
            di, dj = self.steps[i, j].tolist()
            i, j, is_on = i + di, j + dj, bool(di or dj)


@kernel
def coarse_cells(space: Space) -> tuple[Array, Array]:
    """A disc's clearance at the roomiest place of each coarse cell [m], and its toll there. So no gap is lost."""
    field, block = space.field, space.field.block
    shape = field.distances.shape[0] // block, field.distances.shape[1] // block
    rooms, tolls, strip = np.zeros(shape), np.full(shape, math.inf), np.empty(field.distances.shape[1], np.float32)
    for i in range(2, shape[0] - 2):
        for a in range(block):
            row = field.distances[i * block + a]
            for j in range(len(strip)):
                strip[j] = row[j] if not a or row[j] > strip[j] else strip[j]
        for j in range(2, shape[1] - 2):
            greatest, middle = 0.0, (i * block + block // 2, j * block + block // 2)
            for b in range(block):
                greatest = max(greatest, strip[j * block + b])
            x, y = field.x + middle[0] * field.resolution, field.y + middle[1] * field.resolution
            rooms[i, j] = greatest - space.footprint.width / 2
            tolls[i, j] = toll(space, x, y, rooms[i, j], field.stoops[middle] if field.stoops.size else 0.0)
    return rooms, tolls


@kernel
def _enqueue(links: Array, cell: int, head: int) -> None:
    """Move a cell to the ring that begins at `head`. `links` is each one's next and previous, or -1 in no ring."""
    if links[cell, 1] >= 0:
        links[links[cell, 1], 0], links[links[cell, 0], 1] = links[cell, 0], links[cell, 1]
    links[cell, 0], links[cell, 1] = links[head, 0], head
    links[links[head, 0], 1], links[head, 0] = cell, cell


@kernel
def _settle(tolls: Array, size: float, costs: Array, steps: Array, links: Array) -> None:
    """Dial's form of Dijkstra's search: no step is shorter than a cell, so a bucket that wide needs no order."""
    width, heads, bucket, empty = tolls.shape[1], tolls.size, 0, 0
    while empty < _BUCKETS:
        head = heads + bucket % _BUCKETS
        cell = links[head, 0]
        if cell == head:
            bucket, empty = bucket + 1, empty + 1
            continue
        links[head, 0], links[links[cell, 0], 1], links[cell, 1], empty = links[cell, 0], head, -1, 0
        i, j = cell // width, cell % width
        cost, own = costs[i, j], tolls[i, j]
        for s in range(len(_STEPS)):
            a, b = np.uint64(i + _STEPS[s, 0]), np.uint64(j + _STEPS[s, 1])
            reached = cost + size * _LENGTHS[s] * (own + tolls[a, b]) / 2
            if reached < costs[a, b]:
                costs[a, b], steps[a, b, 0], steps[a, b, 1] = reached, -_STEPS[s, 0], -_STEPS[s, 1]
                _enqueue(links, np.int64(a) * width + np.int64(b), heads + int(reached / size) % _BUCKETS)


@kernel
def _seed(tolls: Array, size: float, x: float, y: float, tolerance: float, costs: Array, links: Array) -> None:
    """Make each bucket an empty ring, and queue the cells within `tolerance` of the goal at x, y [m]."""
    for head in range(tolls.size, len(links)):
        links[head, 0] = links[head, 1] = head
    for i in range(max(int((x - tolerance) / size), 0), min(int((x + tolerance) / size) + 1, tolls.shape[0])):
        for j in range(max(int((y - tolerance) / size), 0), min(int((y + tolerance) / size) + 1, tolls.shape[1])):
            miss = math.hypot(
                max(abs((i + 0.5) * size - x) - size / 2, 0), max(abs((j + 0.5) * size - y) - size / 2, 0)
            )
            if miss <= tolerance and tolls[i, j] < math.inf:
                costs[i, j] = MISS_COST * miss
                _enqueue(links, i * tolls.shape[1] + j, tolls.size + int(costs[i, j] / size) % _BUCKETS)


def spread(tolls: Array, size: float, goal: Array, tolerance: float) -> CostToGo:
    """Outward over the tolls of cells of `size`, from those within `tolerance` of the goal at x, y from the corner."""
    costs, steps = np.full(tolls.shape, math.inf), np.zeros((*tolls.shape, 2), np.int8)
    links = np.full((tolls.size + _BUCKETS, 2), -1, np.int32)
    _seed(tolls, size, float(goal[0]), float(goal[1]), float(tolerance), costs, links)
    _settle(tolls, size, costs, steps, links)
    return CostToGo(costs, steps, size)


def cost_to_go(space: Space, goal: Array, tolerance: float, least: float) -> CostToGo:
    """For a disc as wide as the robot, which passes where it has the `least` clearance [m]."""
    field, (rooms, tolls) = space.field, coarse_cells(space)
    tolls[rooms < least] = math.inf
    return spread(tolls, field.block * field.resolution, goal[:2] - (field.x, field.y), tolerance)
