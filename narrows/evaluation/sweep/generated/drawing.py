"""What the generators share: the room that the A1 needs, and the entries of a scene file."""

import math
from collections.abc import Sequence
from typing import Any

Entry = dict[str, Any]
Point = tuple[float, float]

_MARGIN = 0.05
"""Every generated scene has a route that keeps the A1's outline this far from everything [m]."""
HALF_LANE = 0.16 + _MARGIN
"""Room to each side for walking straight ahead: half the outline's width, and the margin [m]."""
TURNING_RADIUS = math.hypot(0.35, 0.16) + _MARGIN
"""Room for turning on the spot: the outline's furthest corner, and the margin [m]."""
WALL, WALL_HEIGHT = 0.1, 0.5
"""[m]"""


def place(x: float, y: float, yaw_deg: float) -> Entry:
    """A start or a goal."""
    return {"x": _short(x), "y": _short(y), "yaw_deg": _short(yaw_deg)}


def box(x: float, y: float, length: float, width: float, yaw_deg: float = 0.0, height: float = WALL_HEIGHT) -> Entry:
    """An obstacle whose `length` lies along its yaw."""
    center, size = [_short(x), _short(y)], [_short(length), _short(width)]
    return {"box": {"center": center, "size": size, "yaw_deg": _short(yaw_deg), "height": _short(height)}}


def cylinder(x: float, y: float, radius: float, height: float) -> Entry:
    """An upright round obstacle."""
    return {"cylinder": {"center": [_short(x), _short(y)], "radius": _short(radius), "height": _short(height)}}


def moving(entry: Entry, through: Sequence[Point], speed: float, start_time: float = 0.0, **more: str) -> Entry:
    """The obstacle, walking from its place through the points. `more` holds other keys of a scene's `moves`."""
    ((kind, shape),) = entry.items()
    points = [[_short(x), _short(y)] for x, y in through]
    return {
        kind: shape | {"moves": {"through": points, "speed": _short(speed), "start_time": _short(start_time), **more}}
    }


def _short(number: float) -> float:
    """Rounded, so that the last digits of another machine's sine leave the scene the same."""
    return round(number, 4)
