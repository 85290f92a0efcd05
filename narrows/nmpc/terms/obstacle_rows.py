"""Kernels that choose the obstacles at each node and linearise their constraints.

The paper's duals reduce to a direction n for each pair of robot part and obstacle: the constraint holds exactly when
n·(v - o) >= required for every robot vertex v and obstacle vertex o. In the plane, n is one angle θ, and the two
extreme vertices of each side give four rows, linearised at the best θ. In space it is two angles. Eliminating them
leaves one row for each place at which the bodies are nearest.
"""

import math

import numpy as np

from narrows.geometry.distance import least_along, place
from narrows.geometry.prisms import CONTACT_WIDTH, DISTANCE, NORMAL, PLACE, find_contacts, least_of
from narrows.nmpc.clearance import Body, base_axes, clearances, from_obstacle, prism_at
from narrows.nmpc.layout import ANGLE, BODY_PAIRS, FIRST_CONSTRAINED_NODE, LIMBS, POINT_STATES, ROWS_PER_PAIR, VALUE
from narrows.nmpc.obstacles import Obstacles
from narrows.robot.centroidal import YAW, X, Y
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Vector, cross, dot, plus, vector

_REACH = 0.15  # an obstacle with more slack than this is left out of a step; the plan's check covers it [m]
_LIMB_REACH = 0.04
_UNUSED = 1e3  # value of a row that does not exist


@kernel
def _two_least(polygon: Array, nx: float, ny: float) -> tuple[int, int]:
    """The two vertices with the least n·v. The second is -1 if there is only one."""
    first, second, first_value, second_value = 0, -1, 1e300, 1e300
    for i in range(len(polygon)):
        value = nx * polygon[i, 0] + ny * polygon[i, 1]
        if value < first_value:
            first, second, first_value, second_value = i, first if i else -1, value, first_value
        elif value < second_value:
            second, second_value = i, value
    return first, second


@kernel
def _write_rows(part: Array, jacobians: Array, obstacle: Array, n: Vector, gap: float, rows: Array) -> None:
    """The (4, ROW_WIDTH) rows n·(v - o) - gap in the plane, for a part's vertices and their (n, 3, 9) Jacobians."""
    nx, ny = n[0], n[1]
    near_vertices, near_corners = _two_least(part, nx, ny), _two_least(obstacle, -nx, -ny)
    for row in range(ROWS_PER_PAIR):
        i, j = near_vertices[row // 2], near_corners[row % 2]
        dx, dy = part[i, 0] - obstacle[j, 0], part[i, 1] - obstacle[j, 1]
        rows[row, VALUE] = nx * dx + ny * dy - gap if i >= 0 and j >= 0 else _UNUSED
        for a in range(POINT_STATES):
            rows[row, 1 + a] = nx * jacobians[i, 0, a] + ny * jacobians[i, 1, a]
        rows[row, ANGLE] = nx * dy - ny * dx


@kernel
def _write_contacts(state: Array, contacts: Array, gap: float, rows: Array) -> None:
    """A row d - gap for each contact of the trunk. Its point moves by δp + ω x arm, so δd = n·δp + ω·(arm x n)."""
    forward, left = base_axes(state)[0], (-math.sin(state[YAW]), math.cos(state[YAW]), 0.0)
    for i in range(len(contacts)):
        row, n = rows[i // ROWS_PER_PAIR, i % ROWS_PER_PAIR], vector(contacts[i], NORMAL)
        row[:] = 0.0
        row[VALUE] = contacts[i, DISTANCE] - gap
        if row[VALUE] < _REACH:
            moment = cross(plus(vector(contacts[i], PLACE), -1.0, vector(state, X)), n)
            row[1], row[2], row[3] = n
            row[4], row[5], row[6] = moment[2], dot(left, moment), dot(forward, moment)


@kernel
def _write_ball(jacobian: Array, n: Vector, slack: float, rows: Array) -> None:
    """The one row of a limb under a raised obstacle, for its (3, 9) Jacobian."""
    rows[:] = 0.0
    for row in range(ROWS_PER_PAIR):
        rows[row, VALUE] = _UNUSED if row else slack
    for a in range(POINT_STATES):
        rows[0, 1 + a] = n[0] * jacobian[0, a] + n[1] * jacobian[1, a] + n[2] * jacobian[2, a]


@kernel
def _tightest(slacks: Array) -> int:
    """Take out the obstacle with the least slack within reach, or return -1."""
    best, least = -1, _REACH
    for o in range(len(slacks)):
        if slacks[o] < least:
            best, least = o, slacks[o]
    if best >= 0:
        slacks[best] = math.inf
    return best


@kernel
def linearize_obstacles(
    states: Array,
    body: Body,
    limbs: tuple[Array, Array, Array, Array],
    obstacles: Obstacles,
    required: Array,
    max_obstacles: int,
    pairs: tuple[Array, Array, Array],
) -> None:
    """Fill `pairs`: (N + 2,) index of each node's first pair, the leg of each pair, and its rows.

    `limbs` is the (N + 1, 8, 3) feet and knees, their (N + 1, 8, 3, 9) Jacobians, their radii (none to leave them
    out), and the (N + 1, obstacles) clearance that they need at most.
    """
    outline = body.prism.polygon
    points, point_jacobians, limb_radii, limb_margins = limbs
    first_pair, legs, rows = pairs
    of_interest = np.empty_like(required)
    for k in range(len(required)):
        for o in range(required.shape[1]):
            of_interest[k, o] = required[k, o] + _REACH
    found = clearances(states, body, obstacles, of_interest)
    placed, slacks = np.empty_like(outline), np.empty(len(obstacles.radii))
    jacobians, contacts = np.zeros((len(outline), 3, POINT_STATES)), np.empty((BODY_PAIRS * 4, CONTACT_WIDTH))
    count = 0
    for k in range(len(states)):
        first_pair[k] = count
        if k < FIRST_CONSTRAINED_NODE:
            continue
        place(outline, states[k, X], states[k, Y], states[k, YAW], placed)
        for i in range(len(outline)):
            jacobians[i, 0, 0], jacobians[i, 0, YAW - X] = 1.0, states[k, Y] - placed[i, 1]
            jacobians[i, 1, 1], jacobians[i, 1, YAW - X] = 1.0, placed[i, 0] - states[k, X]
        for o in range(len(slacks)):
            slacks[o] = found[k, o, 0] - required[k, o]
        for _ in range(max_obstacles):
            o = _tightest(slacks)
            if o < 0:
                break
            (prism, radius), n = prism_at(obstacles, o, k), (found[k, o, 1], found[k, o, 2], found[k, o, 3])
            gap = required[k, o] + body.radius + radius
            if prism.bottom > 0:
                find_contacts(body.prism, base_axes(states[k]), vector(states[k], X), prism, contacts)
                _write_contacts(states[k], contacts, gap, rows[count:])
                support, used = -least_of(prism, (-n[0], -n[1], -n[2])), BODY_PAIRS
            else:
                _write_rows(placed, jacobians, prism.polygon, n, gap, rows[count])
                support, used = -least_along(prism.polygon, -n[0], -n[1]), 1
            for _ in range(used):
                legs[count], count = 0, count + 1
            for limb in range(min(len(limb_radii), LIMBS)):
                point = points[k, limb, 0], points[k, limb, 1], points[k, limb, 2]
                gap = min(required[k, o], limb_margins[k, o]) + limb_radii[limb] + radius
                if dot(n, point) - support < gap + _LIMB_REACH:
                    (distance, own), one = from_obstacle(prism, point), slice(limb, limb + 1)
                    if prism.bottom > 0:
                        _write_ball(point_jacobians[k, limb], own, distance - gap, rows[count])
                    else:
                        _write_rows(points[k, one], point_jacobians[k, one], prism.polygon, own, gap, rows[count])
                    legs[count], count = limb // 2, count + 1
    first_pair[len(states)] = count
