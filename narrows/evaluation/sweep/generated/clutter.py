"""A walled room full of boxes and cylinders, with a start and a goal between which a route is known to exist."""

import math
from random import Random

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from narrows.evaluation.sweep.generated.drawing import HALF_LANE, TURNING_RADIUS, WALL, Entry, box, cylinder, place
from narrows.scene.shapes import rectangle

_SIDE, _COUNT = 5.5, 15
_CENTRES = (0.3, _SIDE - 0.3)
_BOX_SHARE = 0.7
"""Of those drawn. A box fits less often than a cylinder, so that a little over half of those kept are boxes."""
_BOX_LENGTH, _BOX_WIDTH, _RADIUS, _HEIGHT = (0.4, 1.5), (0.2, 0.6), (0.05, 0.28), (0.3, 0.8)
_LEAST_GAP = 0.48
"""Between two obstacles. An obstacle may touch a wall [m]."""
_END_CLEARANCE, _LEAST_DISTANCE = 0.5, 3.0
"""From the start or the goal to anything, which is room to turn; and from one to the other [m]."""
_TRIES = 200
"""Spots that are tried as a start or a goal before another room is drawn."""
_TIME_LIMIT = 90
_WALLS = [
    *(box(_SIDE / 2, y, _SIDE + 2 * WALL, WALL) for y in (-WALL / 2, _SIDE + WALL / 2)),
    *(box(x, _SIDE / 2, WALL, _SIDE + 2 * WALL) for x in (-WALL / 2, _SIDE + WALL / 2)),
]


def draw_clutter(random: Random) -> Entry:
    """A scene file's content."""
    floor = shapely.box(0, 0, _SIDE, _SIDE)
    while True:
        entries, footprints = _draw_obstacles(random)
        free = floor.difference(shapely.MultiPolygon(footprints))
        if ends := _draw_ends(random, free):
            start, goal = (place(x, y, random.uniform(-180, 180)) for x, y in ends)
            return {"start": start, "goals": [goal], "time_limit": _TIME_LIMIT, "obstacles": entries + _WALLS}


def _draw_obstacles(random: Random) -> tuple[list[Entry], list[shapely.Polygon]]:
    entries, footprints = list[Entry](), list[shapely.Polygon]()
    while len(entries) < _COUNT:
        x, y, height = random.uniform(*_CENTRES), random.uniform(*_CENTRES), random.uniform(*_HEIGHT)
        if random.random() < _BOX_SHARE:
            size, yaw_deg = (random.uniform(*_BOX_LENGTH), random.uniform(*_BOX_WIDTH)), random.uniform(-90, 90)
            entry, footprint = (
                box(x, y, *size, yaw_deg, height),
                shapely.Polygon(rectangle(size, (x, y, math.radians(yaw_deg)))),
            )
        else:
            radius = random.uniform(*_RADIUS)
            entry, footprint = cylinder(x, y, radius, height), shapely.Point(x, y).buffer(radius, quad_segs=8)
        if not shapely.dwithin(footprint, footprints, _LEAST_GAP).any():
            entries.append(entry)
            footprints.append(footprint)
    return entries, footprints


def _draw_ends(random: Random, free: shapely.Geometry) -> list[tuple[float, float]] | None:
    """A start and a goal with a route between them, if one is found.

    Within a *clearing* the robot can turn on the spot, and so can reach every pose. It gets to another clearing by
    facing along the shortest line between the two and walking straight, if that line has a lane's room.
    """
    walls = free.boundary
    clearings = shapely.get_parts(free.buffer(-TURNING_RADIUS, quad_segs=8))
    lanes = shapely.shortest_line(clearings[:, None], clearings)
    groups = connected_components(shapely.distance(lanes, walls) >= HALF_LANE, directed=False)[1]
    spots = [(random.uniform(0, _SIDE), random.uniform(0, _SIDE)) for _ in range(_TRIES)]
    found: list[tuple[tuple[float, float], int]] = []
    for spot, point in zip(spots, shapely.points(spots), strict=True):
        if walls.distance(point) >= _END_CLEARANCE and (inside := shapely.contains(clearings, point)).any():
            group = groups[np.argmax(inside)]
            for start, its_group in found:
                if its_group == group and math.dist(start, spot) >= _LEAST_DISTANCE:
                    return [start, spot]
            found.append((spot, group))
    return None
