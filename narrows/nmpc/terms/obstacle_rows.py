"""Kernels that choose the obstacles at each node and linearise their constraints.

The paper's duals reduce to one angle θ for each pair of robot part and obstacle: the constraint holds exactly when
n(θ)·(v - o) >= required for every robot vertex v and obstacle vertex o. The two extreme vertices of each side give
four rows, linearised at the best θ.
"""

import math

import numpy as np

from narrows.geometry.distance import least_along, place, separation
from narrows.nmpc.layout import ANGLE, FIRST_CONSTRAINED_NODE, LIMBS, POINT_STATES, ROWS_PER_PAIR, VALUE
from narrows.nmpc.problem import Obstacles
from narrows.robot.centroidal import YAW, X, Y
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_REACH = 0.15  # an obstacle with more slack than this is left out of a step; the plan's check covers it [m]
_LIMB_REACH = 0.04
_UNUSED = 1e3  # value of a row that does not exist


@kernel
def clearances(states: Array, outline: Array, radius: float, obstacles: Obstacles, of_interest: Array) -> Array:
    """(nodes, obstacles, 3) signed distance [m] and the direction from the obstacle to the robot.

    Where the distance is certainly above (nodes, obstacles) `of_interest` [m], it is only a lower bound: the gap along
    the last direction found, which is far cheaper.
    """
    count = len(obstacles.radii)
    result, placed, supports = np.empty((len(states), count, 3)), np.empty_like(outline), np.empty(count)
    for k in range(len(states)):
        place(outline, states[k, X], states[k, Y], states[k, YAW], placed)
        for o in range(count):
            distance, nx, ny = -math.inf, 0.0, 0.0
            if k:
                nx, ny = result[k - 1, o, 1], result[k - 1, o, 2]
                distance = least_along(placed, nx, ny) - supports[o]
            if k == 0 or not distance > of_interest[k, o]:
                distance, nx, ny = separation(placed, obstacles.vertices[obstacles.starts[o] : obstacles.starts[o + 1]])
                distance -= radius + obstacles.radii[o]
                supports[o] = least_along(placed, nx, ny) - distance
            result[k, o, 0], result[k, o, 1], result[k, o, 2] = distance, nx, ny
    return result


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
def _write_rows(part: Array, jacobians: Array, obstacle: Array, nx: float, ny: float, gap: float, rows: Array) -> None:
    """The (4, ROW_WIDTH) rows n·(v - o) - gap, for a part's (n, 2) vertices and their (n, 2, 8) Jacobians."""
    near_vertices, near_corners = _two_least(part, nx, ny), _two_least(obstacle, -nx, -ny)
    for row in range(ROWS_PER_PAIR):
        i, j = near_vertices[row // 2], near_corners[row % 2]
        dx, dy = part[i, 0] - obstacle[j, 0], part[i, 1] - obstacle[j, 1]
        rows[row, VALUE] = nx * dx + ny * dy - gap if i >= 0 and j >= 0 else _UNUSED
        for a in range(POINT_STATES):
            rows[row, 1 + a] = nx * jacobians[i, 0, a] + ny * jacobians[i, 1, a]
        rows[row, ANGLE] = nx * dy - ny * dx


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
    body: tuple[Array, float],
    limbs: tuple[Array, Array, Array, Array],
    obstacles: Obstacles,
    required: Array,
    max_obstacles: int,
    pairs: tuple[Array, Array, Array],
) -> None:
    """Fill `pairs`: (N + 2,) index of each node's first pair, the leg of each pair, and its rows.

    `body` is the outline and its radius. `limbs` is the (N + 1, 8, 2) feet and knees, their (N + 1, 8, 2, 8) Jacobians,
    their radii (none to leave them out), and the (N + 1, obstacles) clearance that they need at most.
    """
    outline, radius = body
    points, point_jacobians, limb_radii, limb_margins = limbs
    first_pair, legs, rows = pairs
    of_interest = np.empty_like(required)
    for k in range(len(required)):
        for o in range(required.shape[1]):
            of_interest[k, o] = required[k, o] + _REACH
    found = clearances(states, outline, radius, obstacles, of_interest)
    placed, slacks = np.empty_like(outline), np.empty(len(obstacles.radii))
    jacobians = np.zeros((len(outline), 2, POINT_STATES))
    count = 0
    for k in range(len(states)):
        first_pair[k] = count
        if k < FIRST_CONSTRAINED_NODE:
            continue
        place(outline, states[k, X], states[k, Y], states[k, YAW], placed)
        for i in range(len(outline)):
            jacobians[i, 0, 0], jacobians[i, 0, 2] = 1.0, states[k, Y] - placed[i, 1]
            jacobians[i, 1, 1], jacobians[i, 1, 2] = 1.0, placed[i, 0] - states[k, X]
        for o in range(len(slacks)):
            slacks[o] = found[k, o, 0] - required[k, o]
        for _ in range(max_obstacles):
            o = _tightest(slacks)
            if o < 0:
                break
            obstacle = obstacles.vertices[obstacles.starts[o] : obstacles.starts[o + 1]]
            nx, ny = found[k, o, 1], found[k, o, 2]
            _write_rows(placed, jacobians, obstacle, nx, ny, required[k, o] + radius + obstacles.radii[o], rows[count])
            legs[count] = 0
            count += 1
            edge = -least_along(obstacle, -nx, -ny)
            for limb in range(min(len(limb_radii), LIMBS)):
                point = points[k, limb : limb + 1]
                gap = min(required[k, o], limb_margins[k, o]) + limb_radii[limb] + obstacles.radii[o]
                if nx * point[0, 0] + ny * point[0, 1] - edge < gap + _LIMB_REACH:
                    limb_x, limb_y = separation(point, obstacle)[1:]
                    _write_rows(point, point_jacobians[k, limb : limb + 1], obstacle, limb_x, limb_y, gap, rows[count])
                    legs[count] = limb // 2
                    count += 1
    first_pair[len(states)] = count


@kernel
def least_limb_clearance(
    points: Array, radii: Array, vertices: Array, starts: Array, obstacle_radii: Array, chosen: Array
) -> float:
    """Least distance [m] from (nodes, limbs, 2) discs with (limbs,) `radii` to the `chosen` ones of the obstacles."""
    least, point = math.inf, np.empty((1, 2))
    for o in chosen:
        obstacle = vertices[starts[o] : starts[o + 1]]
        for limb in range(points.shape[1]):
            nx, ny, edge = 0.0, 0.0, 1e300  # the last separating line, which gives a cheap lower bound
            for k in range(len(points)):
                point[0, 0], point[0, 1] = points[k, limb, 0], points[k, limb, 1]
                if nx * point[0, 0] + ny * point[0, 1] - edge < least:
                    distance, nx, ny = separation(point, obstacle)
                    distance -= radii[limb] + obstacle_radii[o]
                    least, edge = min(least, distance), nx * point[0, 0] + ny * point[0, 1] - distance
    return least
