"""Ground outlines of obstacles, as convex counter-clockwise polygons."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from narrows.scene.model import Pose
from narrows.support.arrays import Array

Point = tuple[float, float]

_CIRCLE_SIDES = 24
_MIN_AREA = 1e-10
"""A polygon with less area is a line [m²]."""


def placed(points: Array, pose: Pose) -> Array:
    """Points (..., 2) of the frame at `pose`, in the world."""
    x, y, yaw = pose
    return points @ np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]]) + (x, y)


def rectangle(size: Sequence[float], pose: Pose) -> Array:
    """The (4, 2) corners of a rectangle centred on `pose`."""
    return placed(np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]) * size, pose)


def polygon_round(center: Point, radius: float) -> Array:
    """The (n, 2) corners of a regular polygon that holds a circle, and stands out from it by under 1%."""
    angles = np.linspace(0, math.tau, _CIRCLE_SIDES, endpoint=False)
    return center + radius / math.cos(math.pi / _CIRCLE_SIDES) * np.column_stack([np.cos(angles), np.sin(angles)])


def polygons_of(outlines: Sequence[Array]) -> Array:
    """Shapely's polygon for each (n, 2) outline."""
    if not outlines:
        return np.empty(0, object)
    owners = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    return shapely.polygons(shapely.linearrings(np.concatenate(outlines), indices=owners))


def simple_polygon(points: Sequence[Point]) -> shapely.Polygon:
    """The polygon through `points`, in either winding. Raises ValueError if it crosses itself or has no area."""
    polygon = shapely.Polygon(points)
    if polygon.convex_hull.area < _MIN_AREA:
        raise ValueError("the points lie on one line, so the polygon has no area")
    if not polygon.is_valid:
        place = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise ValueError(f"the polygon crosses or touches itself at ({place})")
    return polygon


def convex_pieces(polygon: shapely.Polygon) -> list[Array]:
    """Convex (n, 2) polygons that tile a simple one, at most four times as many as the fewest possible.

    Hertel and Mehlhorn's method: triangulate, then remove each diagonal that no corner needs.
    """
    hull = polygon.convex_hull
    if hull.area - polygon.area < _MIN_AREA:
        return [np.array(_corners(hull))]

    following: dict[tuple[Point, Point], Point] = {}  # for each directed edge, the next corner of its piece
    preceding: dict[tuple[Point, Point], Point] = {}
    for triangle in shapely.constrained_delaunay_triangles(polygon).geoms:
        a, b, c = _corners(triangle)
        following |= {(a, b): c, (b, c): a, (c, a): b}
        preceding |= {(a, b): c, (b, c): a, (c, a): b}

    diagonals = [(a, b) for a, b in following if a < b and (b, a) in following]
    for a, b in sorted(diagonals, key=lambda edge: -math.dist(*edge)):
        joints = [(preceding[a, b], a, following[b, a]), (preceding[b, a], b, following[a, b])]
        if all(_turn(*joint) >= 0 for joint in joints):
            del following[a, b], following[b, a]
            for before, corner, after in joints:
                following[before, corner], preceding[corner, after] = after, before

    pieces = []
    while following:
        (a, b), corners = next(iter(following)), []
        while (a, b) in following:
            corners.append(a)
            a, b = b, following.pop((a, b))
        pieces.append(shapely.MultiPoint(corners).convex_hull)  # drops corners in the middle of an edge
    return [np.array(_corners(piece)) for piece in pieces if piece.area > 0]


def _corners(polygon: shapely.Polygon) -> list[Point]:
    return list(shapely.orient_polygons(polygon).exterior.coords)[:-1]


def _turn(a: Point, b: Point, c: Point) -> float:
    """Positive if the way from a through b to c turns left."""
    return (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0])
