"""A* over (x, y, yaw) with the true outline.

The lattice keeps one pose for each cell and heading, but the poses themselves are continuous: one that lands too near
an obstacle is nudged clear. So a gap with millimetres to spare is found at any angle, on a 0.1 m lattice.

Each pose has the greatest height that the roofs over it allow, since a lower one is never cheaper, and pays for it.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.body import Body
from narrows.navigation.cost_to_go import MISS_COST, CostToGo, crouch_factor, tightness_factor
from narrows.navigation.field import FIELD_ERROR, SEEN, Field, add_repulsion, clearance, stoop
from narrows.navigation.lattice.sight import FORESIGHT, blindness
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import wrapped

_HEADINGS = 24
_STRIDE, _TURN = 0.15, 2 * math.pi / _HEADINGS
_SIDEWAYS_COST, _BACKWARD_COST = 2.5, 2.0  # of a metre
_GREED = 1.4  # weight of the heuristic
_CHECK_EVERY = 0.04  # no point of the outline moves further between two checks [m]
_NUDGE_FROM, _NUDGE_TO = 0.06, 0.02  # a pose up to this far inside the margin is pushed to this far outside it [m]
_NUDGE_DAMPING = 0.2  # keeps a nudge short where only one disc touches
_TURN_SHARE = 0.6  # of a turn counts in the heuristic: the rest can be made while walking
_STOPPING_SHORT = 0.05  # added to a miss, so that a path that ends on the goal itself is preferred [m]
_CONNECT_WITHIN = 0.3  # a straight move to the goal is tried from here [m]
MAX_NODES = 400_000  # about a second of searching, in 20 MB
COST, FLOOR = 3, 4  # columns of a node, after its pose: the cost so far, and the least clearance allowed after it


def lattice_moves(neck: float) -> Array:
    """(n, 3) forward, left and turn [m, rad]. The last two turn about x = `neck`, to look round a corner from there."""
    return np.array(
        [(_STRIDE * way, 0, _TURN * turn) for way in (1, -1) for turn in (0, 1, -1)]
        + [move for side in (1, -1) for move in ((0, 0, _TURN * side), (0, 0.11 * side, 0), (0.11, 0.08 * side, 0))]
        + [(0, -neck * _TURN * side, _TURN * side) for side in (1, -1)]
    )


class Query(NamedTuple):
    """Poses are (3,), and lengths in metres."""

    start: Array
    goal: Array
    """Its yaw may be NaN."""
    tolerance: float
    margin: float
    comfort: float
    blind_cost: float
    """Of each unit of `blindness`; 0 to take no account of what has been seen, and infinite to allow none."""
    moves: Array
    """The `lattice_moves`."""
    budget: int = MAX_NODES
    """How many poses the search may try."""


@kernel
def move_cost(start: Array, x: float, y: float, yaw: float) -> float:
    """Length of a move from a pose [m], with sideways and backward steps counted longer."""
    cos, sin = math.cos((start[2] + yaw) / 2), math.sin((start[2] + yaw) / 2)
    forward, left = cos * (x - start[0]) + sin * (y - start[1]), cos * (y - start[1]) - sin * (x - start[0])
    forward *= 1.0 if forward > 0 else _BACKWARD_COST
    return math.sqrt(forward**2 + (_SIDEWAYS_COST * left) ** 2 + (TURN_RADIUS * (yaw - start[2])) ** 2)


@kernel
def nudge(
    field: Field, discs: Array, x: float, y: float, yaw: float, wanted: float, system: Array
) -> tuple[float, ...]:
    """A pose moved towards the `wanted` clearance, by damped Gauss-Newton steps."""
    for _ in range(3):
        for a in range(3):
            for b in range(4):
                system[a, b] = 0.0 if a != b else _NUDGE_DAMPING * (1.0 if a < 2 else TURN_RADIUS**2)
        add_repulsion(field, discs, x, y, yaw, wanted, 1.0, system)
        for pivot in range(3):  # Gauss-Jordan
            for a in range(3):
                factor = system[a, pivot] / system[pivot, pivot] if a != pivot else 0.0
                for b in range(4):
                    system[a, b] -= factor * system[pivot, b]
        x, y, yaw = x + system[0, 3] / system[0, 0], y + system[1, 3] / system[1, 1], yaw + system[2, 3] / system[2, 2]
    return x, y, yaw


@kernel
def is_clear(field: Field, discs: Array, start: Array, x: float, y: float, yaw: float, least: float) -> bool:
    """Whether the outline keeps `least` clearance all along a straight move, leaving out its ends."""
    dx, dy, turn = x - start[0], y - start[1], yaw - start[2]
    checks = int((math.hypot(dx, dy) + discs[0, 2] * abs(turn)) / _CHECK_EVERY) + 1
    for i in range(1, checks):
        share = i / checks
        if (
            clearance(field, discs, start[0] + share * dx, start[1] + share * dy, start[2] + share * turn, least)
            < least
        ):
            return False
    return True


@kernel
def _estimate(guide: CostToGo, i: int, j: int, yaw: float, goal: Array) -> float:
    """The cost to go for a disc, plus the turn to face along its way or, near the goal, as the goal does."""
    cost = guide.costs[i, j]
    facing = abs(wrapped(math.atan2(1.0 * guide.steps[i, j, 1], 1.0 * guide.steps[i, j, 0]) - yaw)) * min(cost, 1.0)
    ending = 0.0 if math.isnan(goal[2]) else abs(wrapped(goal[2] - yaw)) * max(1 - cost, 0.0)
    return _GREED * (cost + _TURN_SHARE * TURN_RADIUS * (facing + ending))


@kernel
def search(field: Field, body: Body, guide: CostToGo, query: Query) -> tuple[Array, int]:
    """(n, 3) poses from the start to the goal, with continuous yaw, and the number of poses tried.

    There are none only if there is no way. A search that runs out of budget gives the way to its most promising pose.
    From inside the margin, the path may keep the clearance that it starts with until it is out.
    """
    goal, margin, comfort, discs, moves = query.goal, query.margin, query.comfort, body.discs, query.moves
    nodes, parents = np.empty((query.budget, 5)), np.empty(query.budget, np.int64)
    blocks, blocks_used = np.zeros(guide.costs.shape, np.int32), 0  # each cell's row of `best`, given when needed
    best, system = np.empty((min(guide.costs.size, query.budget) + 1, _HEADINGS), np.float32), np.empty((3, 4))
    x, y, yaw = query.start[0], query.start[1], query.start[2]
    nodes[0, 0], nodes[0, 1], nodes[0, 2], nodes[0, COST], parents[0], count = x, y, yaw, 0.0, -1, 1
    nodes[0, FLOOR] = min(clearance(field, discs, x, y, yaw, comfort) - FIELD_ERROR, margin)
    queue, last = [(0.0, 0, 0)], -1  # estimate, node, and its entry of `best`: -1 for one that ends the path
    nearest, least_estimate = 0, math.inf
    while queue:
        if count >= query.budget - len(moves) - 1:
            last = nearest
            break
        _, parent, entry = heapq.heappop(queue)
        node = nodes[parent]
        if entry < 0:
            last = parent
            break
        if parent:
            if np.float32(node[COST]) > best[entry // _HEADINGS, entry % _HEADINGS]:
                continue
            best[entry // _HEADINGS, entry % _HEADINGS] = -1.0  # closed
        miss = math.hypot(goal[0] - node[0], goal[1] - node[1])
        turn = 0.0 if math.isnan(goal[2]) else wrapped(goal[2] - node[2])
        if miss < query.tolerance and abs(turn) < _TURN / 3:
            heapq.heappush(queue, (node[COST] + _GREED * MISS_COST * (miss + _STOPPING_SHORT), parent, -1))
        is_near = miss < _CONNECT_WITHIN and abs(turn) < 2 * _TURN
        for move in range(len(moves) + is_near):
            if move < len(moves):
                heading = node[2] + moves[move, 2] / 2
                x = node[0] + math.cos(heading) * moves[move, 0] - math.sin(heading) * moves[move, 1]
                y = node[1] + math.sin(heading) * moves[move, 0] + math.cos(heading) * moves[move, 1]
                yaw = node[2] + moves[move, 2]
            else:
                x, y, yaw = goal[0], goal[1], node[2] + turn
            room = clearance(field, discs, x, y, yaw, comfort)
            if margin - _NUDGE_FROM < room < margin + _NUDGE_TO / 2:
                x, y, yaw = nudge(field, discs, x, y, yaw, margin + _NUDGE_TO, system)
                room = clearance(field, discs, x, y, yaw, comfort)
            i, j = int((x - field.x) / guide.size), int((y - field.y) / guide.size)
            if room < node[FLOOR] or not (0 <= i < guide.costs.shape[0] and 0 <= j < guide.costs.shape[1]):
                continue
            factor = tightness_factor(room, margin, comfort) * crouch_factor(stoop(field, body.plan, x, y, yaw))
            cost = node[COST] + move_cost(node, x, y, yaw) * factor
            if move == len(moves):
                off = math.hypot(goal[0] - x, goal[1] - y)
                if off > query.tolerance or abs(wrapped(yaw - goal[2])) > _TURN / 3:
                    continue
                entry, estimate = -1, MISS_COST * off
            else:
                if not guide.costs[i, j] < math.inf:
                    continue
                if not blocks[i, j]:
                    blocks_used += 1
                    blocks[i, j] = blocks_used
                    best[blocks_used, :] = math.inf
                entry = blocks[i, j] * _HEADINGS + round((yaw - nodes[0, 2]) / _TURN) % _HEADINGS
                if cost >= best[entry // _HEADINGS, entry % _HEADINGS]:
                    continue
                estimate = _estimate(guide, i, j, yaw, goal)
            if room < comfort and not is_clear(field, discs, node, x, y, yaw, node[FLOOR] - FIELD_ERROR):
                continue
            if query.blind_cost and math.hypot(x - nodes[0, 0], y - nodes[0, 1]) < FORESIGHT:
                blind = blindness(field, body, x, y, yaw, SEEN, nodes, parents, parent)
                if math.isinf(query.blind_cost):
                    halfway = (node[0] + x) / 2, (node[1] + y) / 2, (node[2] + yaw) / 2
                    if blind or blindness(field, body, *halfway, SEEN, nodes, parents, parent):
                        continue
                else:
                    cost += query.blind_cost * blind
            if entry >= 0:
                if cost >= best[entry // _HEADINGS, entry % _HEADINGS]:
                    continue
                best[entry // _HEADINGS, entry % _HEADINGS] = cost
            nodes[count, 0], nodes[count, 1], nodes[count, 2], nodes[count, COST] = x, y, yaw, cost
            nodes[count, FLOOR], parents[count] = margin if room >= margin else node[FLOOR], parent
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


@kernel
def path_cost(poses: Array, rooms: Array, stoops: Array, margin: float, comfort: float) -> float:
    """What the search would charge for (n, 3) poses with (n,) clearances and stoops."""
    total = 0.0
    for i in range(1, len(poses)):
        factor = tightness_factor(rooms[i], margin, comfort) * crouch_factor(stoops[i])
        total += move_cost(poses[i - 1], poses[i, 0], poses[i, 1], poses[i, 2]) * factor
    return total
