"""A chain of cluttered rooms along x, joined by gaps and low roofs. Lengths are the A1's, and grow with the robot."""

import math
from itertools import pairwise
from random import Random

import shapely

from narrows.evaluation.sweep.generated.drawing import WALL, WALL_HEIGHT, Entry, Point, box, cylinder
from narrows.evaluation.sweep.generated.mixed.body import Body
from narrows.evaluation.sweep.generated.mixed.witness import Witness
from narrows.scene.shapes import rectangle

Span = tuple[float, float]

STANDOFF = 0.65
"""From a passage to where the robot turns. From the passage's mouth, a camera sees all the room for that turn [m]."""
_GAP_SLACK, _DOOR_SLACK = (0.0, 0.07), (0.07, 0.25)  # on each side, beyond the margin [m]
_PASSAGE_DEPTH = (0.05, 0.8)
_PASSAGES = ("gap", "roof", "both")
_LEG, _HEADING_DEG, _BEND_DEG = (0.7, 1.1), 80.0, 40.0  # the greatest heading, and the least bend between two legs
_TO_SIDE_WALL = (0.55, 1.0)
_COUNT, _TRIES, _SCATTER = (3, 6), 80, 0.7  # things in a room, and how far they lie from the straight way through it
_BOX_LENGTH, _BOX_WIDTH, _RADIUS, _HEIGHT = (0.3, 1.0), (0.2, 0.5), (0.05, 0.28), (0.3, 0.8)


def wall(body: Body, along_x: Span, along_y: Span, bottom: float = 0.0) -> Entry:
    """A box between two spans, up to a height that the robot cannot see over."""
    (left, right), (near, far) = sorted(along_x), sorted(along_y)
    top = max(WALL_HEIGHT * body.size, body.upright + 2 * body.margin)
    entry = box((left + right) / 2, (near + far) / 2, right - left, far - near, height=top - bottom)
    return {"box": entry["box"] | {"bottom": round(bottom, 4)}} if bottom else entry


def draw_rooms(random: Random, body: Body, witness: Witness, facade: Span | None, count: int) -> list[Entry]:
    """Rooms beyond x = 0, each entered by a passage, and the witness's way to the end of the last.

    The witness stands in front of the first passage, in a wall that must span `facade` along y. With no `facade`, it
    stands in the first room instead, which is closed behind it.
    """
    entries, x, size = list[Entry](), 0.0, body.size
    for _ in range(count):
        depth, y = size * random.uniform(*_PASSAGE_DEPTH) if facade else 0.0, witness.now.y
        spots = _draw_spots(random, size, (x + depth + size * STANDOFF, y))
        low = min(y for _, y in spots) - size * random.uniform(*_TO_SIDE_WALL)
        high = max(y for _, y in spots) + size * random.uniform(*_TO_SIDE_WALL)
        near, far, sides = x + depth, spots[-1][0] + size * STANDOFF, (low - WALL, high + WALL)
        if facade:
            across = min(facade[0], sides[0]), max(facade[1], sides[1])
            entries += _draw_passage(random, body, witness, (x, near), across)
        else:
            entries.append(wall(body, (x - WALL, x), sides))
        entries += [wall(body, (near, far), span) for span in ((sides[0], low), (high, sides[1]))]
        way = [(x if facade else spots[0][0], y), *spots, (far, spots[-1][1])]
        entries += _draw_clutter(random, body, shapely.box(near, low, far, high), way)
        for spot in spots[1:]:
            witness.walk_to(spot)
        x, facade = far, sides
    return [*entries, wall(body, (x, x + WALL), sides)]


def _draw_spots(random: Random, size: float, first: Point) -> list[Point]:
    """Where the robot turns in a room: after it has entered, at a bend, and at the far end."""
    headings = [0.0, 0.0]
    while abs(headings[0] - headings[1]) < _BEND_DEG:
        headings = [random.uniform(-_HEADING_DEG, _HEADING_DEG) for _ in headings]
    spots = [first]
    for heading in map(math.radians, headings):
        (x, y), length = spots[-1], size * random.uniform(*_LEG)
        spots.append((x + length * math.cos(heading), y + length * math.sin(heading)))
    return spots


def _draw_passage(random: Random, body: Body, witness: Witness, along: Span, across: Span) -> list[Entry]:
    """A wall with a narrow gap, a low door or a hatch that is both, through which the witness walks straight."""
    kind, y = random.choice(_PASSAGES), witness.now.y
    half = body.half_width + body.margin + body.size * random.uniform(*(_DOOR_SLACK if kind == "roof" else _GAP_SLACK))
    entries = [wall(body, along, (across[0], y - half)), wall(body, along, (y + half, across[1]))]
    witness.turn_to(0.0)
    if kind != "gap":
        lowest = body.crouched + body.margin
        entries.append(wall(body, along, (y - half, y + half), random.uniform(lowest, max(lowest, body.upright))))
        witness.set_top(body.crouched)
    witness.step_to((along[1] + body.size * STANDOFF, y))
    witness.set_top(body.upright)
    return entries


def _draw_clutter(random: Random, body: Body, room: shapely.Polygon, way: list[Point]) -> list[Entry]:
    """Boxes and cylinders about the straight line through a room, which leave only the `way` and its turns free."""
    lanes, spots = shapely.linestrings(list(pairwise(way))), shapely.points(way[1:-1])
    entries, footprints, count = list[Entry](), list[shapely.Polygon](), random.randint(*_COUNT)
    for _ in range(_TRIES):
        share, scatter = random.random(), body.size * _SCATTER
        x, y = (a + share * (b - a) + random.uniform(-scatter, scatter) for a, b in zip(way[1], way[-2], strict=True))
        entry, footprint = _draw_thing(random, body.size, x, y)
        if (
            room.contains(footprint)
            and not shapely.dwithin(footprint, lanes, body.half_width + body.margin).any()
            and not shapely.dwithin(footprint, spots, body.radius + body.margin).any()
            and not shapely.intersects(footprint, footprints).any()
        ):
            entries.append(entry)
            footprints.append(footprint)
        if len(entries) == count:
            break
    return entries


def _draw_thing(random: Random, size: float, x: float, y: float) -> tuple[Entry, shapely.Polygon]:
    height = size * random.uniform(*_HEIGHT)
    if random.random() < 0.5:
        radius = size * random.uniform(*_RADIUS)
        return cylinder(x, y, radius, height), shapely.Point(x, y).buffer(radius)
    sides, yaw_deg = (size * random.uniform(*_BOX_LENGTH), size * random.uniform(*_BOX_WIDTH)), random.uniform(-90, 90)
    return box(x, y, *sides, yaw_deg, height), shapely.Polygon(rectangle(sides, (x, y, math.radians(yaw_deg))))
