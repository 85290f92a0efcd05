"""A hall in which people walk who never give way, drawn like the suites `people-crossing` and `people-crowd`."""

from random import Random

from narrows.evaluation.sweep.generated.drawing import WALL, Entry, box, cylinder, moving, place

PERSON = (0.2, 1.7)
"""Radius and height [m]."""
_WALK, _BEYOND, _HALF_WIDTH = 7.0, 1.0, 2.5
"""From the start to the goal, from either to the wall behind it, and from the middle to a side wall [m]."""
_SIDEWAYS = 2.2
"""How far from the middle a person goes [m]."""
_CROSSINGS, _SLANT, _CROSSING_SPEED, _DELAY = (2.0, 3.5, 5.0), (-0.5, 0.5), (0.5, 1.0), (0.0, 4.0)
_CROWD, _WAYPOINTS, _CROWD_X, _CROWD_SPEED = 5, 4, (1.3, 5.7), (0.4, 1.0)
_TIME_LIMIT = 90


def draw_crossing(random: Random) -> Entry:
    """A scene file's content. Three people cross the robot's way to and fro, from alternate sides."""
    people = []
    for index, x in enumerate(_CROSSINGS):
        y = _SIDEWAYS * (-1) ** index
        slant, speed, delay = (random.uniform(*limits) for limits in (_SLANT, _CROSSING_SPEED, _DELAY))
        people.append(moving(cylinder(x, y, *PERSON), [(x + slant, -y)], speed, delay))
    return _hall(people)


def draw_crowd(random: Random) -> Entry:
    """A scene file's content. Five people walk between random points, and turn at each without warning."""
    people = []
    for _ in range(_CROWD):
        first, *rest = [(random.uniform(*_CROWD_X), random.uniform(-_SIDEWAYS, _SIDEWAYS)) for _ in range(_WAYPOINTS)]
        people.append(moving(cylinder(*first, *PERSON), rest, random.uniform(*_CROWD_SPEED)))
    return _hall(people)


def _hall(people: list[Entry]) -> Entry:
    length, width = _WALK + 2 * (_BEYOND + WALL), 2 * (_HALF_WIDTH + WALL)
    walls = [box(_WALK / 2, side * (width - WALL) / 2, length, WALL) for side in (-1, 1)]
    walls += [box((_WALK + side * (length - WALL)) / 2, 0.0, WALL, width) for side in (-1, 1)]
    start, goal = place(0.0, 0.0, 0.0), {"x": _WALK, "y": 0.0}
    return {"start": start, "goals": [goal], "time_limit": _TIME_LIMIT, "obstacles": people + walls}
