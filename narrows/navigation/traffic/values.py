"""The least cost to go from each cell at each time, by dynamic programming backward from the horizon.

A second away from the goal costs 1, and s² more at s times the easy pace. So the easy pace is the best one where
nothing is in the way, and the robot hurries only where staying costs more.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.field import Field, sample
from narrows.navigation.traffic.ground import BLOCKED, BORDER, CELL, SIDE, Ground, in_cells, nearest_cell
from narrows.navigation.traffic.risk import FAR, RADIUS, VX, VY, Crowd, X, Y, rates
from narrows.support.arrays import Array
from narrows.support.jit import kernel

LAYER = 0.4
"""Time between two layers of the values [s]."""
METRE_COST = 18.0
"""Of each metre walked, which adds to the estimate's drift. So the robot would rather wait than wander [s]."""
_NEAR_GOAL = 0.25  # within this, the cost of a second falls to nothing [m]
_DEAREST = 40.0  # the toll of the route where the search finds no way along it
_LIKE_THE_EDGE = 2.0  # [m]
_FINAL_TOLL = 1.15  # beyond the horizon a way costs this much more, so that the layers' coarse paces put nothing off
_LINGERING = 0.3
_BEYOND = 60  # the grid's edge aims at the route so many poses after that leaves the grid
_STAY = 4  # layers that a robot needs to come to rest at its goal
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
    ends: bool
    """Whether the task is over at the goal. If not, the robot would stay there."""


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
def _is_in_sight(field: Field, x: float, y: float, target: Array, width: float) -> bool:
    """Whether the straight line from a point to a target keeps `width` from the map's obstacles [m]."""
    length, done = math.hypot(target[0] - x, target[1] - y), 0.0
    while done < length:
        room = sample(field, x + done / length * (target[0] - x), y + done / length * (target[1] - y))[0]
        if room < width:
            return False
        done += max(room - width, CELL)
    return True


@kernel
def _tolls(task: Task, usual: Array) -> Array:
    """(SIDE, SIDE) cost of an easy second's walk. At the rate r, the best pace is √r times the easy one."""
    at_least = np.maximum(usual, 1.0)
    paces = np.minimum(np.sqrt(at_least), max(task.fastest.forward / task.easy.forward, 1.0))
    return _FINAL_TOLL * (at_least / paces + paces)


@kernel
def _off_the_grid(task: Task, toll: float, distance: float) -> float:
    """The cost of a distance beyond a cell of the edge [m]. That cell's toll goes on for a while."""
    return (
        min(toll, _DEAREST) * min(distance, _LIKE_THE_EDGE) + 2 * distance
    ) / task.easy.forward + METRE_COST * distance


@kernel
def _seeds(field: Field, ground: Ground, task: Task, tolls: Array, width: float) -> Array:
    """(SIDE, SIDE) costs to go that are known without a search, and elsewhere infinity.

    They are those of the route, and of the grid's edge wherever it faces the route further on, and has that in sight.
    """
    route, costs, low, high = task.route, np.full((SIDE, SIDE), math.inf), BORDER, SIDE - 1 - BORDER
    lengths, inside = np.zeros(len(route)), len(route)
    for k in range(len(route) - 1, -1, -1):
        i, j = nearest_cell(ground.frame, route[k, 0], route[k, 1])
        inside = k if min(i, j) < low or max(i, j) > high else inside
        if k:
            lengths[k - 1] = lengths[k] + math.hypot(route[k, 0] - route[k - 1, 0], route[k, 1] - route[k - 1, 1])
    last, aim = max(inside - 1, 0), min(inside + _BEYOND, len(route) - 1)
    toll = tolls[nearest_cell(ground.frame, route[last, 0], route[last, 1])]
    rest = _off_the_grid(task, toll, lengths[last] - lengths[aim])
    for k in range(last + 1):
        i, j = nearest_cell(ground.frame, route[k, 0], route[k, 1])
        costs[i, j] = rest + _DEAREST * (lengths[k] - lengths[last]) / task.easy.forward
    u, v = in_cells(ground.frame, route[aim, 0], route[aim, 1])
    for step in range(low, high + 1 if inside < len(route) else 0):
        for i, j, faces in ((step, low, v < low), (step, high, v > high), (low, step, u < low), (high, step, u > high)):
            x, y = ground.poses[i, j, 0], ground.poses[i, j, 1]
            if faces and ground.rates[i, j] < BLOCKED and _is_in_sight(field, x, y, route[aim], width):
                distance = math.hypot(route[aim, 0] - x, route[aim, 1] - y)
                costs[i, j] = min(costs[i, j], _off_the_grid(task, tolls[i, j], distance))
    return costs


@kernel
def _final_values(costs: Array, task: Task, tolls: Array, is_open: Array) -> Array:
    """Dijkstra's search from the seeds in `costs`, through the open cells."""
    queue = [(math.inf, 0, 0)]
    for i in range(BORDER, SIDE - BORDER):
        for j in range(BORDER, SIDE - BORDER):
            if costs[i, j] < math.inf:
                heapq.heappush(queue, (costs[i, j], i, j))
    while len(queue) > 1:
        cost, i, j = heapq.heappop(queue)
        if cost > costs[i, j]:
            continue
        for di in range(-2, 3):
            for dj in range(-1, 2):
                if is_open[i - di, j - dj] and is_open[i - int(di / 2), j - dj]:
                    way = _FINAL_TOLL * METRE_COST * math.sqrt(di * di + dj * dj)
                    reached = cost + CELL * (tolls[i - di, j - dj] * strain(task.easy, di, dj) + way)
                    if reached < costs[i - di, j - dj]:
                        costs[i - di, j - dj] = reached
                        heapq.heappush(queue, (reached, i - di, j - dj))
    return np.minimum(costs, BLOCKED)


@kernel
def _add_walkers(ground: Ground, crowd: Crowd, time: float, result: Array, usual: Array, share: float) -> None:
    """Add each cell's risk at a time to `result`, and a `share` of its risk of a turn to `usual`."""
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
                    usual[i, j] += share * own[1]


@kernel
def step_back(task: Task, before: Array, after: Array, later: Array, values: Array) -> None:
    """Fill one layer's `values` from the `later` ones. `before` and `after` are the rates at the two layers' times."""
    arrival, reach = later + LAYER / 2 * after, BORDER - 1
    values[:] = math.inf
    for di in range(-reach, reach + 1):
        for dj in range(-reach, reach + 1):
            forward, left = di * CELL / LAYER, dj * CELL / LAYER
            if strain(task.fastest, forward, left) > 1.05:
                continue
            effort = LAYER * (strain(task.easy, forward, left) ** 2 + METRE_COST * math.hypot(forward, left))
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
def solve(field: Field, ground: Ground, crowd: Crowd, task: Task, layers: int) -> Array:
    """(layers + 1, SIDE, SIDE) cost to go at times `LAYER` apart. The first two are not needed, and are not filled.

    Beyond the horizon, each cell keeps its mean risk of a turn. Otherwise it would always pay to put off the risk.
    It also keeps a share of its last risk, since to retreat before a walker is not to get past.
    """
    still, values = _still_rates(ground, task), np.empty((layers + 1, SIDE, SIDE))
    moving, usual = np.empty((layers + 1, SIDE, SIDE)), still.copy()
    for k in range(2, layers + 1):
        moving[k] = still
        _add_walkers(ground, crowd, k * LAYER, moving[k], usual, 1 / (layers - 1))
    usual += _LINGERING * (moving[layers] - still)
    tolls = _tolls(task, usual)
    values[layers] = _final_values(_seeds(field, ground, task, tolls, crowd.box[2]), task, tolls, still < BLOCKED)
    i, j = nearest_cell(ground.frame, task.route[-1, 0], task.route[-1, 1])
    for k in range(layers - 1, 1, -1):
        step_back(task, moving[k], moving[k + 1], values[k + 1], values[k])
        if task.ends:
            values[k, i, j] = min(values[k, i, j], LAYER * moving[k : k + _STAY, i, j].sum())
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
