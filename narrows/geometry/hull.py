"""Convex hulls, and their simplification outward."""

import math

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel

_PADDING = 0.001  # gives a point or a line an area [m]


@kernel
def _turn(points: Array, a: int, b: int, c: int) -> float:
    """Twice the signed area of a triangle: positive if a, b, c turn left."""
    return (points[b, 0] - points[a, 0]) * (points[c, 1] - points[a, 1]) - (points[b, 1] - points[a, 1]) * (
        points[c, 0] - points[a, 0]
    )


@kernel
def convex_hull(points: Array) -> Array:
    """Counter-clockwise hull of (n, 2) points, by gift wrapping: for few vertices it needs no sort."""
    first = 0
    for i in range(len(points)):
        if points[i, 0] < points[first, 0] or (points[i, 0] == points[first, 0] and points[i, 1] < points[first, 1]):
            first = i
    hull = np.empty((len(points), 2))
    count, current = 0, first
    while count < len(points):
        x, y = points[current, 0], points[current, 1]
        hull[count, 0], hull[count, 1] = x, y
        count += 1
        best, best_length = current, 0.0
        for i in range(len(points)):
            turn, length = _turn(points, current, best, i), (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2
            collinear = turn * turn <= 1e-20 * length * best_length
            if length > best_length if collinear else turn < 0:
                best, best_length = i, length
        current = best
        if points[current, 0] == points[first, 0] and points[current, 1] == points[first, 1]:
            break
    return hull[:count]


@kernel
def _drop_cheapest_edge(polygon: Array) -> Array:
    """Remove the edge whose neighbours, extended until they meet, reach out the least."""
    count = len(polygon)
    least, chosen, apex_x, apex_y = 1e300, 0, 0.0, 0.0
    for b in range(count):
        a, c, d = (b + count - 1) % count, (b + 1) % count, (b + 2) % count
        in_x, in_y = polygon[b, 0] - polygon[a, 0], polygon[b, 1] - polygon[a, 1]
        edge_x, edge_y = polygon[c, 0] - polygon[b, 0], polygon[c, 1] - polygon[b, 1]
        out_x, out_y = polygon[d, 0] - polygon[c, 0], polygon[d, 1] - polygon[c, 1]
        convergence = in_x * out_y - in_y * out_x
        if convergence > 0:
            extension = (edge_x * out_y - edge_y * out_x) / convergence
            height = extension * (in_x * edge_y - in_y * edge_x) / math.sqrt(edge_x**2 + edge_y**2)
            if height < least:
                least, chosen = height, b
                apex_x, apex_y = polygon[b, 0] + extension * in_x, polygon[b, 1] + extension * in_y
    simpler = np.empty((count - 1, 2))
    simpler[0, 0], simpler[0, 1] = apex_x, apex_y
    for i in range(1, count - 1):
        simpler[i, 0], simpler[i, 1] = polygon[(chosen + 1 + i) % count, 0], polygon[(chosen + 1 + i) % count, 1]
    return simpler


@kernel
def enclosing_polygon(points: Array, max_vertices: int) -> Array:
    """A convex polygon with an area and 4 to `max_vertices` vertices that contains (n, 2) points."""
    hull = convex_hull(points)
    padded = np.empty((4 * len(hull), 2))
    for i in range(len(padded)):
        padded[i, 0] = hull[i // 4, 0] + (_PADDING if i & 1 else -_PADDING)
        padded[i, 1] = hull[i // 4, 1] + (_PADDING if i & 2 else -_PADDING)
    polygon = convex_hull(padded)
    while len(polygon) > max_vertices:
        polygon = _drop_cheapest_edge(polygon)
    return polygon
