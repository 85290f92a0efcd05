"""A* over (x, y, yaw) with the true outline.

The lattice keeps one pose for each cell and heading, but the poses themselves are continuous: one that lands too near
an obstacle is nudged clear. Each has the greatest height that the roofs over it allow, and pays for it.
"""

import heapq
import math

import numpy as np

from narrows.navigation.costmap.field import FIELD_ERROR
from narrows.navigation.costmap.sight import blindness, is_beyond_sight
from narrows.navigation.costmap.space import is_clear, nudged, stoop, toll
from narrows.navigation.route.cost_to_go import MISS_COST, CostToGo
from narrows.navigation.route.query import Query
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import wrapped

_HEADINGS = 24
_TURN = 2 * math.pi / _HEADINGS
_SIDEWAYS_COST, _BACKWARD_COST = 2.5, 2.0  # of a metre
_GREED = 1.4  # weight of the heuristic
_TURN_SHARE = 0.6  # of a turn counts in the heuristic: the rest can be made while walking
_COST, _FLOOR = 3, 4  # columns of a node, after its pose: the cost so far, and the least clearance allowed after it


def lattice_moves(stride: float, neck: float) -> Array:
    """(n, 3) forward, left and turn [m, rad]. The last two turn about x = `neck`, to look round a corner from there."""
    short = 0.73 * stride  # just leaves a cell
    return np.array(
        [(stride * way, 0, _TURN * turn) for way in (1, -1) for turn in (0, 1, -1)]
        + [
            move
            for way in (1, -1)
            for move in ((0, 0, _TURN * way), (0, short * way, 0), (short, 0.73 * short * way, 0))
        ]
        + [(0, -neck * _TURN * way, _TURN * way) for way in (1, -1)]
    )


@kernel
def move_cost(start: Array, x: float, y: float, yaw: float, arm: float) -> float:
    """Length of a move from a pose [m], with sideways and backward steps counted longer."""
    cos, sin = math.cos((start[2] + yaw) / 2), math.sin((start[2] + yaw) / 2)
    forward, left = cos * (x - start[0]) + sin * (y - start[1]), cos * (y - start[1]) - sin * (x - start[0])
    forward *= 1.0 if forward > 0 else _BACKWARD_COST
    return math.sqrt(forward**2 + (_SIDEWAYS_COST * left) ** 2 + (arm * (yaw - start[2])) ** 2)


@kernel
def path_cost(poses: Array, tolls: Array, arm: float) -> float:
    """What the search would charge for (n, 3) poses with (n,) tolls."""
    total = 0.0
    for i in range(1, len(poses)):
        total += move_cost(poses[i - 1], poses[i, 0], poses[i, 1], poses[i, 2], arm) * tolls[i]
    return total


@kernel
def is_at_goal(query: Query, pose: Array) -> bool:
    """Whether a route may end at a pose. A goal whose yaw is NaN accepts any heading."""
    miss, turn = math.hypot(query.goal[0] - pose[0], query.goal[1] - pose[1]), wrapped(query.goal[2] - pose[2])
    return miss <= query.tolerance and not abs(turn) > _TURN / 3


@kernel
def _estimate(guide: CostToGo, i: int, j: int, yaw: float, goal: Array, arm: float) -> float:
    """The cost to go for a disc, plus the turn to face along its way or, near the goal, as the goal does."""
    cost, share = guide.costs[i, j], min(guide.costs[i, j] / (3 * arm), 1.0)
    facing = abs(wrapped(math.atan2(1.0 * guide.steps[i, j, 1], 1.0 * guide.steps[i, j, 0]) - yaw)) * share
    ending = 0.0 if math.isnan(goal[2]) else abs(wrapped(goal[2] - yaw)) * (1 - share)
    return _GREED * (cost + _TURN_SHARE * arm * (facing + ending))


@kernel
def _cost_of_blindness(query: Query, x: float, y: float, yaw: float, nodes: Array, parents: Array, last: int) -> float:
    """Of the move from node `last` to a pose. Where none is allowed, the move's middle is checked too."""
    field, sight, node = query.space.field, query.space.sight, nodes[last]
    if not query.blind_cost or is_beyond_sight(sight, x, y):
        return 0.0
    if query.blind_cost < math.inf:
        return query.blind_cost * blindness(field, sight, x, y, yaw, nodes, parents, last, len(sight.rim))
    middle = (node[0] + x) / 2, (node[1] + y) / 2, (node[2] + yaw) / 2
    is_blind = blindness(field, sight, x, y, yaw, nodes, parents, last, 1) > 0
    return math.inf if is_blind or blindness(field, sight, *middle, nodes, parents, last, 1) else 0.0


@kernel
def search(query: Query, floor: float, guide: CostToGo, moves: Array, budget: int) -> tuple[Array, int]:
    """(n, 3) poses from the start to the goal, with continuous yaw, and the number of poses tried.

    There are none only if there is no way. A search that runs out of `budget` gives the way to its most promising
    pose. The path may keep a clearance of `floor` [m] until it is out of the margin.
    """
    space, goal, arm, stride = query.space, query.goal, query.space.footprint.arm, query.space.footprint.stride
    nodes, parents = np.empty((budget, 5)), np.empty(budget, np.int64)
    blocks, blocks_used = np.zeros(guide.costs.shape, np.int32), 0  # each cell's row of `best`, given when needed
    best, system = np.empty((min(guide.costs.size, budget) + 1, _HEADINGS), np.float32), np.empty((3, 4))
    nodes[0, 0], nodes[0, 1], nodes[0, 2] = query.start[0], query.start[1], query.start[2]
    nodes[0, _COST], nodes[0, _FLOOR], parents[0], count = 0.0, floor, -1, 1
    queue, last = [(0.0, 0, 0)], -1  # estimate, node, and its entry of `best`: -1 for one that ends the path
    nearest, least_estimate = 0, math.inf
    while queue:
        if count >= budget - len(moves) - 1:
            return _trace(nodes, parents, nearest), budget
        _, parent, entry = heapq.heappop(queue)
        node = nodes[parent]
        if entry < 0:
            last = parent
            break
        if parent:
            if np.float32(node[_COST]) > best[entry // _HEADINGS, entry % _HEADINGS]:
                continue
            best[entry // _HEADINGS, entry % _HEADINGS] = -1.0  # closed
        miss = math.hypot(goal[0] - node[0], goal[1] - node[1])
        turn = 0.0 if math.isnan(goal[2]) else wrapped(goal[2] - node[2])
        if is_at_goal(query, node):  # a path that ends on the goal itself is preferred
            heapq.heappush(queue, (node[_COST] + _GREED * MISS_COST * (miss + stride / 3), parent, -1))
        for move in range(len(moves) + (miss < 2 * stride and abs(turn) < 2 * _TURN)):  # the last goes to the goal
            if move < len(moves):
                heading = node[2] + moves[move, 2] / 2
                x = node[0] + math.cos(heading) * moves[move, 0] - math.sin(heading) * moves[move, 1]
                y = node[1] + math.sin(heading) * moves[move, 0] + math.cos(heading) * moves[move, 1]
                yaw = node[2] + moves[move, 2]
            else:
                x, y, yaw = goal[0], goal[1], node[2] + turn
            x, y, yaw, room = nudged(space, x, y, yaw, system)
            i, j = int((x - space.field.x) / guide.size), int((y - space.field.y) / guide.size)
            if room < node[_FLOOR] or not (0 <= i < guide.costs.shape[0] and 0 <= j < guide.costs.shape[1]):
                continue
            low = max(stoop(space, x, y, yaw), stoop(space, (node[0] + x) / 2, (node[1] + y) / 2, (node[2] + yaw) / 2))
            cost = node[_COST] + move_cost(node, x, y, yaw, arm) * toll(space, x, y, room, low)
            if move == len(moves):
                off = math.hypot(goal[0] - x, goal[1] - y)
                if off > query.tolerance or abs(wrapped(yaw - goal[2])) > _TURN / 3:
                    continue
                entry, estimate, to_beat = -1, MISS_COST * off, math.inf
            else:
                if not guide.costs[i, j] < math.inf:
                    continue
                if not blocks[i, j]:
                    blocks_used += 1
                    blocks[i, j] = blocks_used
                    best[blocks_used, :] = math.inf
                entry = blocks[i, j] * _HEADINGS + round((yaw - nodes[0, 2]) / _TURN) % _HEADINGS
                estimate, to_beat = 0.0, best[entry // _HEADINGS, entry % _HEADINGS]
            if cost >= to_beat or (
                room < space.comfort and not is_clear(space, node, x, y, yaw, node[_FLOOR] - FIELD_ERROR)
            ):
                continue
            cost += _cost_of_blindness(query, x, y, yaw, nodes, parents, parent)
            if cost >= to_beat:
                continue
            if entry >= 0:
                best[entry // _HEADINGS, entry % _HEADINGS], estimate = cost, _estimate(guide, i, j, yaw, goal, arm)
            nodes[count, 0], nodes[count, 1], nodes[count, 2], nodes[count, _COST] = x, y, yaw, cost
            nodes[count, _FLOOR], parents[count] = space.margin if room >= space.margin else node[_FLOOR], parent
            heapq.heappush(queue, (cost + estimate, count, entry))
            if estimate < least_estimate:
                nearest, least_estimate = count, estimate
            count += 1
    return _trace(nodes, parents, last), count


@kernel
def _trace(nodes: Array, parents: Array, last: int) -> Array:
    length, node = 0, last
    while node >= 0:
        length, node = length + 1, parents[node]
    poses = np.empty((length, 3))
    for i in range(length - 1, -1, -1):
        poses[i, 0], poses[i, 1], poses[i, 2], last = nodes[last, 0], nodes[last, 1], nodes[last, 2], parents[last]
    return poses
