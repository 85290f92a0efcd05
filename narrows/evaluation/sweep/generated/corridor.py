"""Two rooms, and a straight corridor between them that is too narrow to turn in."""

import math
from random import Random

from narrows.evaluation.sweep.generated.drawing import WALL, Entry, box, place

_LENGTH, _WIDTH, _OFF_CENTRE = (2.0, 3.0), (0.5, 0.6), (-0.5, 0.5)
"""The corridor's ranges [m]. It is always wider than a lane."""
_ROOM_DEPTH, _ROOM_WIDTH = 2.0, 2.6
_FROM_MOUTH, _SIDEWAYS = (0.75, 1.3), (-0.7, 0.7)
"""Where in its room the start or the goal lies [m]. There, and in front of each mouth, the robot can turn."""
_SHIFT = (-4.0, 4.0)
"""The whole scene is shifted and turned, so that no wall lines up with the map's cells [m]."""
_TIME_LIMIT = 60


def draw_corridor(random: Random) -> Entry:
    """A scene file's content. The robot can face the corridor in its room, walk straight through, and turn again."""
    length, width, middle = (random.uniform(*limits) for limits in (_LENGTH, _WIDTH, _OFF_CENTRE))
    shift_x, shift_y, yaw_deg = random.uniform(*_SHIFT), random.uniform(*_SHIFT), random.uniform(-180, 180)
    cos, sin = math.cos(math.radians(yaw_deg)), math.sin(math.radians(yaw_deg))

    def in_world(along: float, across: float) -> tuple[float, float]:
        return shift_x + cos * along - sin * across, shift_y + sin * along + cos * across

    half_length, half_width = length / 2 + _ROOM_DEPTH, _ROOM_WIDTH / 2
    places, obstacles = [], []
    for side in (-1, 1):
        position = in_world(side * (length / 2 + random.uniform(*_FROM_MOUTH)), random.uniform(*_SIDEWAYS))
        places.append(place(*position, random.uniform(-180, 180)))
        block = half_width - side * middle - width / 2
        obstacles += [
            box(*in_world(0, side * (half_width - block / 2)), length, block, yaw_deg),
            box(*in_world(0, side * (half_width + WALL / 2)), 2 * (half_length + WALL), WALL, yaw_deg),
            box(*in_world(side * (half_length + WALL / 2), 0), WALL, 2 * (half_width + WALL), yaw_deg),
        ]
    return {"start": places[0], "goals": places[1:], "time_limit": _TIME_LIMIT, "obstacles": obstacles}
