"""What the generators share: the room that the A1 needs, and the entries of a scene file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from narrows.params import Params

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


@dataclass(frozen=True)
class Given:
    """The user's parameters, and whether the user chose their robot and their rig. A scene may draw the others."""

    params: Params = field(default_factory=Params)
    has_robot: bool = False
    has_rig: bool = False

    @classmethod
    def of(cls, params: Params, robot: str | None, sensors: str | None) -> "Given":
        """From `--robot` and `--sensors`. A robot or a rig that the parameters have changed is the user's too."""
        usual = Params()
        return cls(params, robot is not None or params.robot != usual.robot, bool(sensors) or params.rig != usual.rig)


class Drawn(NamedTuple):
    """A scene file's content, and the `--robot` and `--sensors` that were drawn with it, if any were."""

    content: Entry
    robot: str | None = None
    sensors: str | None = None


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


def moving(entry: Entry, through: Sequence[Point], speed: float, start_time: float = 0.0) -> Entry:
    """The obstacle, walking from its place through the points."""
    ((kind, shape),) = entry.items()
    points = [[_short(x), _short(y)] for x, y in through]
    return {kind: shape | {"moves": {"through": points, "speed": _short(speed), "start_time": _short(start_time)}}}


def _short(number: float) -> float:
    """Rounded, so that the last digits of another machine's sine leave the scene the same."""
    return round(number, 4)
