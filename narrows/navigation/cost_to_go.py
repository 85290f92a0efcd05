"""Dijkstra's search of a coarse 2D grid for a disc: the paper's planner, and the lattice's heuristic."""

import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.field import Field
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_CELL = 0.1  # roughly [m]
_STEPS = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3) if math.gcd(i, j) == 1])
_LENGTHS, _BUCKETS = np.hypot(*_STEPS.T), 1024  # a cost beyond the last bucket wraps round, and is mended later
_SLOWNESS_COST, _RISK_COST = 1.5, 3.0  # added to a metre at the margin
_CROUCH_COST, _STOOP_COST = 0.4, 5.0  # added to a metre under any roof, and for each metre that the base is lowered
MISS_COST = 6.0
"""Of each metre by which a path ends short of the goal."""


class CostToGo(NamedTuple):
    """Indexed [x, y] from the field's corner."""

    costs: Array
    """To the goal [m]; infinite where the disc cannot get there."""
    steps: Array
    """(..., 2) move to the next cell on the way; zero at the goal."""
    size: float
    """Of a cell [m]."""


@kernel
def tightness_factor(clearance: float, margin: float, comfort: float) -> float:
    """What a metre costs at a clearance: 1 in comfort, and more towards the margin."""
    tightness = min(max(comfort - clearance, 0.0) / max(comfort - margin, 0.01), 1.1)
    return 1 + _SLOWNESS_COST * tightness**2 + _RISK_COST * tightness**8


@kernel
def crouch_factor(stoop: float) -> float:
    """What a metre costs with the base lowered by `stoop` [m]: 1 upright, and about 2 in the deepest crouch."""
    return 1 + _CROUCH_COST + _STOOP_COST * stoop if stoop > 0 else 1.0


@kernel
def _cell_costs(
    field: Field, block: int, radius: float, least: float, margin: float, comfort: float, factors: Array, strip: Array
) -> None:
    """The cost of a metre in each coarse cell, at its roomiest place, so that no gap is lost to the coarse grid."""
    for i in range(2, factors.shape[0] - 2):
        for a in range(block):
            row = field.distances[i * block + a]
            for j in range(len(strip)):
                strip[j] = row[j] if not a or row[j] > strip[j] else strip[j]
        for j in range(2, factors.shape[1] - 2):
            greatest = 0.0
            for b in range(block):
                greatest = max(greatest, strip[j * block + b])
            if greatest - radius >= least:
                factors[i, j] = tightness_factor(greatest - radius, margin, comfort)
                if field.stoops.size:
                    factors[i, j] *= crouch_factor(field.stoops[i * block + block // 2, j * block + block // 2])


@kernel
def _enqueue(links: Array, cell: int, head: int) -> None:
    """Move a cell to the ring that begins at `head`. `links` is each one's next and previous, or -1 in no ring."""
    if links[cell, 1] >= 0:
        links[links[cell, 1], 0], links[links[cell, 0], 1] = links[cell, 0], links[cell, 1]
    links[cell, 0], links[cell, 1] = links[head, 0], head
    links[links[head, 0], 1], links[head, 0] = cell, cell


@kernel
def _settle(factors: Array, size: float, costs: Array, steps: Array, links: Array) -> None:
    """Dial's form of Dijkstra's search: no step is shorter than a cell, so a bucket that wide needs no order."""
    width, heads, bucket, empty = factors.shape[1], factors.size, 0, 0
    while empty < _BUCKETS:
        head = heads + bucket % _BUCKETS
        cell = links[head, 0]
        if cell == head:
            bucket, empty = bucket + 1, empty + 1
            continue
        links[head, 0], links[links[cell, 0], 1], links[cell, 1], empty = links[cell, 0], head, -1, 0
        i, j = cell // width, cell % width
        cost, factor = costs[i, j], factors[i, j]
        for s in range(len(_STEPS)):
            a, b = np.uint64(i + _STEPS[s, 0]), np.uint64(j + _STEPS[s, 1])
            reached = cost + size * _LENGTHS[s] * (factor + factors[a, b]) / 2
            if reached < costs[a, b]:
                costs[a, b], steps[a, b, 0], steps[a, b, 1] = reached, -_STEPS[s, 0], -_STEPS[s, 1]
                _enqueue(links, np.int64(a) * width + np.int64(b), heads + int(reached / size) % _BUCKETS)


@kernel
def _seed(factors: Array, size: float, x: float, y: float, tolerance: float, costs: Array, links: Array) -> None:
    """Make each bucket an empty ring, and queue the cells within `tolerance` of the goal at x, y [m]."""
    for head in range(factors.size, len(links)):
        links[head, 0] = links[head, 1] = head
    for i in range(max(int((x - tolerance) / size), 0), min(int((x + tolerance) / size) + 1, factors.shape[0])):
        for j in range(max(int((y - tolerance) / size), 0), min(int((y + tolerance) / size) + 1, factors.shape[1])):
            miss = math.hypot(
                max(abs((i + 0.5) * size - x) - size / 2, 0), max(abs((j + 0.5) * size - y) - size / 2, 0)
            )
            if miss <= tolerance and factors[i, j] < math.inf:
                costs[i, j] = MISS_COST * miss
                _enqueue(links, i * factors.shape[1] + j, factors.size + int(costs[i, j] / size) % _BUCKETS)


def spread(factors: Array, size: float, goal: Array, tolerance: float) -> CostToGo:
    """Outward over `cell_costs`, from the cells within `tolerance` of the goal at x, y from their corner [m]."""
    costs, steps = np.full(factors.shape, math.inf), np.zeros((*factors.shape, 2), np.int8)
    links = np.full((factors.size + _BUCKETS, 2), -1, np.int32)
    _seed(factors, size, float(goal[0]), float(goal[1]), float(tolerance), costs, links)
    _settle(factors, size, costs, steps, links)
    return CostToGo(costs, steps, size)


def cell_costs(field: Field, radius: float, limits: tuple[float, float, float]) -> tuple[Array, float]:
    """What a metre costs a disc in each coarse cell, and the size of one [m]. The rest is as in `cost_to_go`."""
    block = max(round(_CELL / field.resolution), 1)
    factors = np.full((len(field.distances) // block, field.distances.shape[1] // block), math.inf)
    _cell_costs(field, block, radius, *limits, factors, np.empty(field.distances.shape[1], np.float32))
    return factors, block * field.resolution


def cost_to_go(
    field: Field, goal: Array, tolerance: float, radius: float, limits: tuple[float, float, float]
) -> CostToGo:
    """For a disc of `radius`. `limits` is the least clearance at which it passes, the margin and the comfort [m]."""
    return spread(*cell_costs(field, radius, limits), goal[:2] - (field.x, field.y), tolerance)
