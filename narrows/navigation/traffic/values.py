"""The least cost to go from each cell at each time, by dynamic programming backward from the horizon.

A second away from the goal costs 1, and s² more at s times the easy pace. So the easy pace is the best one where
nothing is in the way, and the robot hurries only where staying costs more.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.traffic.ground import BLOCKED, BORDER, CELL, SIDE, Ground, in_cells, nearest_cell
from narrows.navigation.traffic.risk import FAR, RADIUS, VX, VY, Crowd, X, Y, rates
from narrows.support.arrays import Array
from narrows.support.jit import kernel

LAYER = 0.4
"""Time between two layers of the values [s]."""
_NEAR_GOAL = 0.25  # within this, the cost of a second falls to nothing [m]
_ROUTE_TOLL = 2.0  # a way that is costed only by its length along the route is taken to cost this many times the least
_BESIDE = 0.5  # a blocked cell's value is this much more than its best neighbour's, so that it can be interpolated [s]


class Pace(NamedTuple):
    """Speeds forward, backward and sideways [m/s]."""

    forward: float
    backward: float
    sideways: float


class Task(NamedTuple):
    """Where the robot wants to go and how. `route` is (n, 3), and ends at the goal."""

    route: Array
    easy: Pace
    fastest: Pace
    lane_rate: float
    """Of standing in a lane."""


@kernel
def strain(pace: Pace, forward: float, left: float) -> float:
    """How many times a pace a velocity in the base frame is."""
    return math.sqrt((forward / (pace.forward if forward > 0 else pace.backward)) ** 2 + (left / pace.sideways) ** 2)


@kernel
def delay_rate(task: Task, x: float, y: float, lane: float) -> float:
    """The rate of not being at the goal, and of being in a lane."""
    distance = math.sqrt((x - task.route[-1, 0]) ** 2 + (y - task.route[-1, 1]) ** 2)
    return min(distance / _NEAR_GOAL, 1.0) * (1 + task.lane_rate * lane)


@kernel
def _still_rates(ground: Ground, task: Task) -> Array:
    result = ground.rates.copy()
    for i in range(SIDE):
        for j in range(SIDE):
            result[i, j] += delay_rate(task, ground.poses[i, j, 0], ground.poses[i, j, 1], ground.lanes[i, j])
    return result


@kernel
def _seeds(ground: Ground, task: Task) -> Array:
    """(SIDE, SIDE) cost to go of the cells on the route, until it leaves the grid. The last is not overrated."""
    route, costs, length = task.route, np.full((SIDE, SIDE), math.inf), 0.0
    last = len(route) - 1
    for k in range(len(route)):
        i, j = nearest_cell(ground.frame, route[k, 0], route[k, 1])
        if min(i, j, SIDE - 1 - i, SIDE - 1 - j) < BORDER:
            last = max(k - 1, 0)
            break
    for k in range(last, -1, -1):
        i, j = nearest_cell(ground.frame, route[k, 0], route[k, 1])
        costs[i, j] = min(costs[i, j], _ROUTE_TOLL * (1 + task.lane_rate) * 2 * length / task.easy.forward)
        length += math.hypot(route[k, 0] - route[k - 1, 0], route[k, 1] - route[k - 1, 1])
    return costs


@kernel
def _final_values(ground: Ground, task: Task, still: Array) -> Array:
    """Dijkstra's search with nothing moving. At the rate r, the best pace costs 2 √r for each easy second."""
    costs, queue = _seeds(ground, task), [(math.inf, 0, 0)]
    for i in range(BORDER, SIDE - BORDER):
        for j in range(BORDER, SIDE - BORDER):
            if costs[i, j] < math.inf:
                heapq.heappush(queue, (costs[i, j], i, j))
    tolls = 2 * CELL * np.sqrt(np.maximum(still, 1.0))
    while len(queue) > 1:
        cost, i, j = heapq.heappop(queue)
        if cost > costs[i, j]:
            continue
        for di in range(-2, 3):
            for dj in range(-1, 2):
                if still[i - di, j - dj] < BLOCKED and still[i - int(di / 2), j - dj] < BLOCKED:
                    reached = cost + tolls[i - di, j - dj] * strain(task.easy, di, dj)
                    if reached < costs[i - di, j - dj]:
                        costs[i - di, j - dj] = reached
                        heapq.heappush(queue, (reached, i - di, j - dj))
    return np.minimum(costs, BLOCKED)


@kernel
def _add_walkers(ground: Ground, crowd: Crowd, time: float, result: Array) -> None:
    """Add each cell's risk at a time."""
    walkers, poses = crowd.walkers, ground.poses
    for index in range(len(walkers)):
        u, v = in_cells(
            ground.frame, walkers[index, X] + time * walkers[index, VX], walkers[index, Y] + time * walkers[index, VY]
        )
        reach = (FAR + walkers[index, RADIUS] + crowd.box[1]) / CELL
        for i in range(max(int(u - reach), 0), min(int(u + reach) + 1, SIDE)):
            for j in range(max(int(v - reach), 0), min(int(v + reach) + 1, SIDE)):
                if result[i, j] < BLOCKED:
                    own = rates(crowd, index, poses[i, j, 0], poses[i, j, 1], poses[i, j, 2], poses[i, j, 3], time)
                    result[i, j] += own[0] + own[1]


@kernel
def _step_back(task: Task, before: Array, after: Array, later: Array, values: Array) -> None:
    """Fill one layer's `values` from the `later` ones. `before` and `after` are the rates at the two layers' times."""
    arrival, reach = later + LAYER / 2 * after, BORDER - 1
    values[:] = math.inf
    for di in range(-reach, reach + 1):
        for dj in range(-reach, reach + 1):
            forward, left = di * CELL / LAYER, dj * CELL / LAYER
            if strain(task.fastest, forward, left) > 1.05:
                continue
            effort = LAYER * strain(task.easy, forward, left) ** 2
            for i in range(BORDER, SIDE - BORDER):
                row, reached = values[i, BORDER:], arrival[i + di, BORDER + dj :]
                halfway = after[i + int(di / 2), BORDER + int(dj / 2) :]
                for j in range(SIDE - 2 * BORDER):
                    cost = effort + reached[j] + (BLOCKED if halfway[j] >= BLOCKED else 0.0)
                    row[j] = cost if cost < row[j] else row[j]
    for i in range(SIDE):
        for j in range(SIDE):
            values[i, j] = min(values[i, j] + LAYER / 2 * before[i, j], BLOCKED)


@kernel
def solve(ground: Ground, crowd: Crowd, task: Task, layers: int) -> Array:
    """(layers + 1, SIDE, SIDE) cost to go at times `LAYER` apart. The first two are not needed, and are not filled."""
    still, values = _still_rates(ground, task), np.empty((layers + 1, SIDE, SIDE))
    values[layers], after = _final_values(ground, task, still), still.copy()
    _add_walkers(ground, crowd, layers * LAYER, after)
    for k in range(layers - 1, 1, -1):
        before = still.copy()
        _add_walkers(ground, crowd, k * LAYER, before)
        _step_back(task, before, after, values[k + 1], values[k])
        after = before
    return values


@kernel
def value_at(ground: Ground, values: Array, x: float, y: float) -> float:
    """One (SIDE, SIDE) layer's value at a point, interpolated among the cells round it in which the robot fits."""
    u, v = in_cells(ground.frame, x, y)
    i, j = min(max(int(u), 0), SIDE - 2), min(max(int(v), 0), SIDE - 2)
    best, total = min(values[i, j], values[i + 1, j], values[i, j + 1], values[i + 1, j + 1]), 0.0
    for a in range(2):
        for b in range(2):
            value = values[i + a, j + b] if ground.rates[i + a, j + b] < BLOCKED else best + _BESIDE
            total += max(1 - abs(u - i - a), 0.0) * max(1 - abs(v - j - b), 0.0) * value
    return total
