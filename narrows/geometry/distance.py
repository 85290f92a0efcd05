"""Signed distance between convex polygons, as the best separating direction."""

import math

from narrows.support.arrays import Array
from narrows.support.jit import kernel


@kernel
def least_along(polygon: Array, nx: float, ny: float) -> float:
    """min n·v over the vertices v."""
    least = 1e300
    for i in range(len(polygon)):
        value = nx * polygon[i, 0] + ny * polygon[i, 1]
        least = value if value < least else least
    return least


@kernel
def _best_edge(owner: Array, other: Array) -> tuple[float, float, float]:
    """The greatest gap from an edge of `owner` to `other`, and that edge's outward normal."""
    best, best_x, best_y = -1e300, 1.0, 0.0
    previous = len(owner) - 1
    for i in range(len(owner)):
        nx, ny = owner[i, 1] - owner[previous, 1], owner[previous, 0] - owner[i, 0]
        previous, length = i, math.sqrt(nx * nx + ny * ny)
        if length > 1e-9:
            gap = (least_along(other, nx, ny) - nx * owner[i, 0] - ny * owner[i, 1]) / length
            if gap > best:
                best, best_x, best_y = gap, nx / length, ny / length
    return best, best_x, best_y


@kernel
def separation(first: Array, second: Array) -> tuple[float, float, float]:
    """max over unit n of (min n·v - max n·o), for v in `first` and o in `second`; and that n.

    This is their signed distance. The best n is an edge's normal or joins the two nearest vertices.
    """
    nearest, nx, ny = 1e300, 1.0, 0.0
    for i in range(len(first)):
        for j in range(len(second)):
            dx, dy = first[i, 0] - second[j, 0], first[i, 1] - second[j, 1]
            if dx * dx + dy * dy < nearest:
                nearest, nx, ny = dx * dx + dy * dy, dx, dy
    length = math.sqrt(nearest)
    nx, ny = (nx / length, ny / length) if length > 1e-12 else (1.0, 0.0)
    best = least_along(first, nx, ny) + least_along(second, -nx, -ny)

    gap, edge_x, edge_y = _best_edge(second, first)
    if gap > best:
        best, nx, ny = gap, edge_x, edge_y
    gap, edge_x, edge_y = _best_edge(first, second)
    if gap > best:
        best, nx, ny = gap, -edge_x, -edge_y
    return best, nx, ny


@kernel
def place(polygon_in_base: Array, x: float, y: float, yaw: float, polygon_in_world: Array) -> None:
    """Write a polygon at a pose into `polygon_in_world`."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    for i in range(len(polygon_in_base)):
        polygon_in_world[i, 0] = x + cos * polygon_in_base[i, 0] - sin * polygon_in_base[i, 1]
        polygon_in_world[i, 1] = y + sin * polygon_in_base[i, 0] + cos * polygon_in_base[i, 1]
