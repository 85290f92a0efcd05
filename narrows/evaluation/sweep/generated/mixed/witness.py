"""A timed path that solves a scene, built one move at a time at the robot's speeds."""

import math
from typing import NamedTuple

from narrows.evaluation.sweep.generated.drawing import Point
from narrows.evaluation.sweep.generated.mixed.body import Body

_RISE_TIME = 2.0  # until the A1 has stood up and may walk [s]
_CROUCH_TIME = 1.0  # to sink or to rise on the spot [s]


class Knot(NamedTuple):
    """The robot's pose and the height of its top at a time [s, m, rad]. Each changes evenly up to the next knot."""

    time: float
    x: float
    y: float
    yaw: float
    top: float


class Witness:
    """It begins with the robot lying at its start."""

    def __init__(self, body: Body, start: Point, yaw: float) -> None:
        self._body = body
        self.knots = [Knot(0.0, *start, yaw, body.upright)]
        self.wait_until(_RISE_TIME * math.sqrt(max(body.size, 1.0)))

    @property
    def now(self) -> Knot:
        """The last knot."""
        return self.knots[-1]

    def wait_until(self, time: float) -> None:
        """Stand still, unless that time has passed."""
        self._move(time - self.now.time)

    def turn_to(self, yaw: float) -> None:
        """Turn on the spot, the shorter way."""
        turn = math.remainder(yaw - self.now.yaw, math.tau)
        self._move(abs(turn) / self._body.yaw_rate, yaw=self.now.yaw + turn)

    def step_to(self, point: Point) -> None:
        """Go in a straight line, without turning."""
        body, (_, x, y, yaw, top) = self._body, self.now
        distance, bearing = math.dist((x, y), point), math.atan2(point[1] - y, point[0] - x) - yaw
        speed = body.speed if top == body.upright else body.crouch_speed
        self._move(distance * max(1 / speed, abs(math.sin(bearing)) / body.sideways_speed), x=point[0], y=point[1])

    def walk_to(self, point: Point) -> None:
        """Face a point, and walk there."""
        self.turn_to(math.atan2(point[1] - self.now.y, point[0] - self.now.x))
        self.step_to(point)

    def set_top(self, top: float) -> None:
        """Crouch or rise on the spot."""
        self._move(_CROUCH_TIME * (top != self.now.top), top=top)

    def _move(self, duration: float, **changes: float) -> None:
        if duration > 0:
            self.knots.append(self.now._replace(time=self.now.time + duration, **changes))
