"""Signed distance between convex prisms in space, and the places at which they are nearest.

A prism is a polygon of (n, 2) counter-clockwise vertices between two heights. One of the two stands upright in the
world, and the other has any pose.
"""

import math
from typing import NamedTuple

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Matrix, Vector, cross, dot, plus, times, transposed_times

DISTANCE, NORMAL, PLACE, CONTACT_WIDTH = 0, 1, 4, 7
"""A contact's columns: its distance [m], the unit direction from the obstacle, and the body's point in the world."""
_TINY = 1e-9


class Prism(NamedTuple):
    """In its own frame [m]."""

    polygon: Array
    bottom: float
    top: float


@kernel
def from_prism(prism: Prism, point: Vector) -> tuple[float, Vector]:
    """Signed distance of a point from a prism [m], and the unit direction in which it grows."""
    polygon, (x, y, z) = prism.polygon, point
    nearest, dx, dy, is_inside = 1e300, 1.0, 0.0, len(polygon) > 2
    for i in range(len(polygon)):
        ex, ey = polygon[i, 0] - polygon[i - 1, 0], polygon[i, 1] - polygon[i - 1, 1]
        px, py = x - polygon[i - 1, 0], y - polygon[i - 1, 1]
        share = min(max((px * ex + py * ey) / (ex * ex + ey * ey + _TINY**2), 0.0), 1.0)
        is_inside &= ex * py - ey * px >= 0
        px, py = px - share * ex, py - share * ey
        if px * px + py * py < nearest:
            nearest, dx, dy = px * px + py * py, px, py
    across = -math.sqrt(nearest) if is_inside else math.sqrt(nearest)
    sideways = (dx / across, dy / across, 0.0) if abs(across) > _TINY else (1.0, 0.0, 0.0)
    beyond, sense = (prism.bottom - z, -1.0) if prism.bottom - z > z - prism.top else (z - prism.top, 1.0)
    if across > _TINY and beyond > 0:
        length = math.hypot(across, beyond)
        return length, (dx / length, dy / length, sense * beyond / length)
    return (across, sideways) if across > beyond else (beyond, (0.0, 0.0, sense))


@kernel
def corner(prism: Prism, index: int) -> Vector:
    """One of the 2 n vertices: first those of the bottom, then those of the top."""
    count = len(prism.polygon)
    i, z = (index, prism.bottom) if index < count else (index - count, prism.top)
    return prism.polygon[i, 0], prism.polygon[i, 1], z


@kernel
def _edge(prism: Prism, index: int) -> tuple[Vector, Vector]:
    """The start and the extent of one of the 3 n edges: those of the bottom, of the top, and the upright ones."""
    count = len(prism.polygon)
    if index >= 2 * count:
        return corner(prism, index - 2 * count), (0.0, 0.0, prism.top - prism.bottom)
    start = corner(prism, index)
    return start, plus(corner(prism, index + 1 if (index + 1) % count else index + 1 - count), -1.0, start)


@kernel
def least_of(prism: Prism, direction: Vector) -> float:
    """min n·v over the vertices v."""
    least = 1e300
    for i in range(len(prism.polygon)):
        least = min(least, direction[0] * prism.polygon[i, 0] + direction[1] * prism.polygon[i, 1])
    return least + min(direction[2] * prism.bottom, direction[2] * prism.top)


@kernel
def gap_along(body: Prism, axes: Matrix, origin: Vector, obstacle: Prism, n: Vector) -> float:
    """min n·(v - o) over the vertices v of the body and o of the obstacle. It is never more than their distance."""
    return dot(n, origin) + least_of(body, transposed_times(axes, n)) + least_of(obstacle, (-n[0], -n[1], -n[2]))


@kernel
def _offer(contacts: Array, distance: float, normal: Vector, place: Vector) -> None:
    """Put a contact among the nearest so far, which are in order."""
    row = len(contacts) - 1
    if not distance < contacts[row, DISTANCE]:
        return
    while row and distance < contacts[row - 1, DISTANCE]:
        for column in range(CONTACT_WIDTH):
            contacts[row, column] = contacts[row - 1, column]
        row -= 1
    contacts[row, DISTANCE] = distance
    for axis in range(3):
        contacts[row, NORMAL + axis], contacts[row, PLACE + axis] = normal[axis], place[axis]


@kernel
def _offer_edges(body: Prism, axes: Matrix, origin: Vector, obstacle: Prism, contacts: Array) -> None:
    """Each pair of edges whose nearest points, a + s e and b + t f, lie inside both."""
    for j in range(3 * len(body.polygon)):
        a, e = _edge(body, j)
        a, e = plus(origin, 1.0, times(axes, a)), times(axes, e)
        for i in range(3 * len(obstacle.polygon)):
            b, f = _edge(obstacle, i)
            between, normal = plus(b, -1.0, a), cross(e, f)
            size = dot(normal, normal)
            s, t = dot(cross(between, f), normal), dot(cross(between, e), normal)  # both times `size`
            if size > _TINY**2 and 0 < s < size and 0 < t < size:
                height, scale = -dot(between, normal), 1 / math.sqrt(size)
                unit = plus((0.0, 0.0, 0.0), math.copysign(scale, height), normal)
                _offer(contacts, abs(height) * scale, unit, plus(a, s / size, e))


@kernel
def _best_axis(body: Prism, axes: Matrix, origin: Vector, obstacle: Prism) -> Vector:
    """The direction of the least shift that parts two overlapping prisms. It is square to two of their edges."""
    own, other = len(body.polygon), len(obstacle.polygon)
    edges = np.empty((own + other + 2, 3))
    for i in range(own + 1):
        edges[i, 0], edges[i, 1], edges[i, 2] = times(axes, _edge(body, own + i)[1])
    for i in range(other + 1):
        edges[own + 1 + i, 0], edges[own + 1 + i, 1], edges[own + 1 + i, 2] = _edge(obstacle, other + i)[1]
    greatest, best = -1e300, (0.0, 0.0, -1.0)
    for i in range(len(edges)):
        for j in range(i):
            normal = cross((edges[i, 0], edges[i, 1], edges[i, 2]), (edges[j, 0], edges[j, 1], edges[j, 2]))
            size = math.sqrt(dot(normal, normal))
            for side in range(2 if size > _TINY else 0):
                unit = plus((0.0, 0.0, 0.0), (1 - 2 * side) / size, normal)
                gap = gap_along(body, axes, origin, obstacle, unit)
                if gap > greatest:
                    greatest, best = gap, unit
    return best


@kernel
def find_contacts(body: Prism, axes: Matrix, origin: Vector, obstacle: Prism, contacts: Array) -> None:
    """Fill (m, CONTACT_WIDTH) `contacts` with the nearest pairs of features, in order. The first gives the distance.

    The features are a vertex of either prism with the whole of the other, and two edges that pass each other. Where
    the prisms overlap, the contacts are the body's vertices, measured along the best separating direction.
    """
    contacts[:] = 1e3
    for i in range(2 * len(body.polygon)):
        place = plus(origin, 1.0, times(axes, corner(body, i)))
        distance, normal = from_prism(obstacle, place)
        _offer(contacts, distance, normal, place)
    for i in range(2 * len(obstacle.polygon)):
        vertex = corner(obstacle, i)
        distance, outward = from_prism(body, transposed_times(axes, plus(vertex, -1.0, origin)))
        normal = plus((0.0, 0.0, 0.0), -1.0, times(axes, outward))
        _offer(contacts, distance, normal, plus(vertex, distance, normal))
    _offer_edges(body, axes, origin, obstacle, contacts)

    normal = contacts[0, NORMAL], contacts[0, NORMAL + 1], contacts[0, NORMAL + 2]
    if gap_along(body, axes, origin, obstacle, normal) > max(contacts[0, DISTANCE] - 1e-5, 0.0):
        return  # that direction certifies the distance
    normal = _best_axis(body, axes, origin, obstacle)
    support = -least_of(obstacle, (-normal[0], -normal[1], -normal[2]))
    contacts[:] = 1e3
    for i in range(2 * len(body.polygon)):
        place = plus(origin, 1.0, times(axes, corner(body, i)))
        _offer(contacts, dot(normal, place) - support, normal, place)
