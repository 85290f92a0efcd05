"""Kernels that measure the robot against the obstacles along a trajectory.

A solid obstacle is measured in the plane, against the robot's outline. A raised one is measured in space, against the
prism over that outline, which pitches and rolls with the trunk.
"""

import math
from typing import NamedTuple

import numpy as np

from narrows.geometry.distance import least_along, place, separation
from narrows.geometry.prisms import CONTACT_WIDTH, Prism, find_contacts, from_prism, gap_along
from narrows.nmpc.obstacles import Obstacles
from narrows.robot.centroidal import PITCH, ROLL, YAW, X, Y
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Matrix, Vector, vector


class Body(NamedTuple):
    """The robot in the base frame: a prism, grown by `radius` [m]."""

    prism: Prism
    radius: float


@kernel
def base_axes(state: Array) -> Matrix:
    """Rz(yaw) Ry(pitch) Rx(roll), for a (24,) state."""
    cy, sy, cp, sp = math.cos(state[YAW]), math.sin(state[YAW]), math.cos(state[PITCH]), math.sin(state[PITCH])
    cr, sr = math.cos(state[ROLL]), math.sin(state[ROLL])
    return (
        (cy * cp, sy * cp, -sp),
        (cy * sp * sr - sy * cr, sy * sp * sr + cy * cr, cp * sr),
        (cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr),
    )


@kernel
def prism_at(obstacles: Obstacles, o: int, node: int) -> tuple[Prism, float]:
    """An obstacle where it will be at a node, and its radius there [m]."""
    polygon, drifts = obstacles.vertices[obstacles.starts[o] : obstacles.starts[o + 1]], obstacles.drifts
    if drifts[o, 0] or drifts[o, 1]:
        moved = np.empty_like(polygon)
        place(polygon, node * drifts[o, 0], node * drifts[o, 1], 0.0, moved)
        polygon = moved
    return Prism(polygon, obstacles.spans[o, 0], obstacles.spans[o, 1]), obstacles.radii[o] + node * drifts[o, 2]


@kernel
def clearances(states: Array, body: Body, obstacles: Obstacles, of_interest: Array) -> Array:
    """(nodes, obstacles, 4) signed distance [m] and the direction from the obstacle to the robot.

    Where the distance is certainly above (nodes, obstacles) `of_interest` [m], it is only a lower bound: the gap along
    the last direction found, which is far cheaper.
    """
    count, outline, drifts = len(obstacles.radii), body.prism.polygon, obstacles.drifts
    result, placed, supports = np.empty((len(states), count, 4)), np.empty_like(outline), np.empty(count)
    contact = np.empty((1, CONTACT_WIDTH))
    for k in range(len(states)):
        place(outline, states[k, X], states[k, Y], states[k, YAW], placed)
        for o in range(count):
            distance, n = -math.inf, (0.0, 0.0, 0.0)
            if k:
                n = result[k - 1, o, 1], result[k - 1, o, 2], result[k - 1, o, 3]
            if obstacles.spans[o, 0] > 0:
                (prism, radius), axes, origin = prism_at(obstacles, o, k), base_axes(states[k]), vector(states[k], X)
                if k:
                    distance = gap_along(body.prism, axes, origin, prism, n) - body.radius - radius
                if not distance > of_interest[k, o]:
                    find_contacts(body.prism, axes, origin, prism, contact)
                    distance, n = contact[0, 0] - body.radius - radius, vector(contact[0], 1)
            else:
                if k:
                    supports[o] += n[0] * drifts[o, 0] + n[1] * drifts[o, 1] + drifts[o, 2]
                    distance = least_along(placed, n[0], n[1]) - supports[o]
                if not distance > of_interest[k, o]:
                    prism, radius = prism_at(obstacles, o, k)
                    distance, nx, ny = separation(placed, prism.polygon)
                    distance, n = distance - body.radius - radius, (nx, ny, 0.0)
                    supports[o] = least_along(placed, nx, ny) - distance
            result[k, o, 0], result[k, o, 1], result[k, o, 2], result[k, o, 3] = distance, n[0], n[1], n[2]
    return result


@kernel
def from_obstacle(prism: Prism, point: Vector) -> tuple[float, Vector]:
    """Distance of a limb's centre from an obstacle [m], and its direction. No limb may pass over a solid one."""
    return from_prism(prism if prism.bottom > 0 else Prism(prism.polygon, -1e3, 1e3), point)


@kernel
def least_limb_clearance(points: Array, radii: Array, obstacles: Obstacles, chosen: Array, first_node: int) -> float:
    """Least distance [m] from (nodes, limbs, 3) balls with (limbs,) `radii` to the `chosen` ones of the obstacles."""
    least, drifts = math.inf, obstacles.drifts
    for o in chosen:
        for limb in range(points.shape[1]):
            n, support = (0.0, 0.0, 0.0), 1e300  # the last separating plane, which gives a cheap lower bound
            for k in range(len(points)):
                x, y, z = points[k, limb, 0], points[k, limb, 1], points[k, limb, 2]
                support += n[0] * drifts[o, 0] + n[1] * drifts[o, 1] + drifts[o, 2]
                if n[0] * x + n[1] * y + n[2] * z - support < least:
                    prism, radius = prism_at(obstacles, o, first_node + k)
                    distance, n = from_obstacle(prism, (x, y, z))
                    distance -= radii[limb] + radius
                    least, support = min(least, distance), n[0] * x + n[1] * y + n[2] * z - distance
    return least
