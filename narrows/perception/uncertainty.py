"""Kernels that give each polygon the uncertainty of the surface on its side towards the robot."""

import math

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel

_NEAREST_POINTS = 6  # of the surface round a polygon's nearest place, whose uncertainty is the polygon's


@kernel
def least_nearby(vertices: Array, counts: Array, robot: Array, points: Array, width: float, each: Array) -> Array:
    """For each polygon, the least of `each` among the points nearest to its place nearest the robot, within `width`."""
    result, nearest, first = np.empty(len(counts)), np.empty((_NEAREST_POINTS + 1, 2)), 0
    for polygon in range(len(counts)):
        x, y = _nearest_place(vertices[first : first + counts[polygon]], robot[0], robot[1])
        for rank in range(_NEAREST_POINTS):
            nearest[rank, 0] = nearest[rank, 1] = math.inf
        for p in range(len(points)):
            rank, square = _NEAREST_POINTS, (points[p, 0] - x) ** 2 + (points[p, 1] - y) ** 2
            while rank and square < nearest[rank - 1, 0]:
                nearest[rank, 0], nearest[rank, 1], rank = nearest[rank - 1, 0], nearest[rank - 1, 1], rank - 1
            nearest[rank, 0], nearest[rank, 1] = square, each[p]
        result[polygon], first = math.inf, first + counts[polygon]
        for rank in range(_NEAREST_POINTS):
            if math.sqrt(nearest[rank, 0]) < math.sqrt(nearest[0, 0]) + width:
                result[polygon] = min(result[polygon], nearest[rank, 1])
    return result


@kernel
def _nearest_place(polygon: Array, x: float, y: float) -> tuple[float, float]:
    """On a polygon's edges."""
    least, place = math.inf, (x, y)
    for i in range(len(polygon)):
        from_x, from_y = polygon[i - 1, 0], polygon[i - 1, 1]
        dx, dy = polygon[i, 0] - from_x, polygon[i, 1] - from_y
        share = min(max(((x - from_x) * dx + (y - from_y) * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)
        square = (from_x + share * dx - x) ** 2 + (from_y + share * dy - y) ** 2
        if square < least:
            least, place = square, (from_x + share * dx, from_y + share * dy)
    return place
