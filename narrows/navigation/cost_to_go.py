"""Dijkstra's search of a coarse 2D grid for a disc: the paper's planner, and the lattice's heuristic."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.field import Field
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_CELL = 0.1  # roughly [m]
_STEPS = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3) if math.gcd(i, j) == 1])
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
def _cell_costs(field: Field, block: int, radius: float, least: float, margin: float, comfort: float) -> Array:
    """The cost of a metre in each coarse cell, at its roomiest place, so that no gap is lost to the coarse grid."""
    distances = field.distances
    factors = np.full((distances.shape[0] // block, distances.shape[1] // block), math.inf)
    for i in range(2, factors.shape[0] - 2):
        for j in range(2, factors.shape[1] - 2):
            greatest = 0.0
            for a in range(block):
                for b in range(block):
                    greatest = max(greatest, distances[i * block + a, j * block + b])
            if greatest - radius >= least:
                factors[i, j] = tightness_factor(greatest - radius, margin, comfort)
                if field.stoops.size:
                    factors[i, j] *= crouch_factor(field.stoops[i * block + block // 2, j * block + block // 2])
    return factors


@kernel
def _spread(factors: Array, size: float, x: float, y: float, tolerance: float) -> tuple[Array, Array]:
    """Dijkstra outward from the cells within `tolerance` of the goal at x, y from the corner."""
    costs, steps = np.full(factors.shape, math.inf), np.zeros((factors.shape[0], factors.shape[1], 2), np.int8)
    queue = [(math.inf, 0, 0)]
    for i in range(max(int((x - tolerance) / size), 0), min(int((x + tolerance) / size) + 1, factors.shape[0])):
        for j in range(max(int((y - tolerance) / size), 0), min(int((y + tolerance) / size) + 1, factors.shape[1])):
            miss = math.hypot(
                max(abs((i + 0.5) * size - x) - size / 2, 0), max(abs((j + 0.5) * size - y) - size / 2, 0)
            )
            if miss <= tolerance and factors[i, j] < math.inf:
                costs[i, j] = MISS_COST * miss
                heapq.heappush(queue, (costs[i, j], i, j))
    while len(queue) > 1:
        cost, i, j = heapq.heappop(queue)
        if cost > costs[i, j]:
            continue
        for s in range(len(_STEPS)):
            di, dj = _STEPS[s, 0], _STEPS[s, 1]
            factor = (factors[i, j] + factors[i + di, j + dj]) / 2
            reached = cost + size * math.sqrt(di * di + dj * dj) * factor
            if reached < costs[i + di, j + dj]:
                costs[i + di, j + dj], steps[i + di, j + dj, 0], steps[i + di, j + dj, 1] = reached, -di, -dj
                heapq.heappush(queue, (reached, i + di, j + dj))
    return costs, steps


def cost_to_go(
    field: Field, goal: Array, tolerance: float, radius: float, limits: tuple[float, float, float]
) -> CostToGo:
    """For a disc of `radius`. `limits` is the least clearance at which it passes, the margin and the comfort [m]."""
    block = max(round(_CELL / field.resolution), 1)
    factors = _cell_costs(field, block, radius, *limits)
    size = block * field.resolution
    return CostToGo(*_spread(factors, size, goal[0] - field.x, goal[1] - field.y, tolerance), size)
