"""Whether the robot is up, has fallen or is at rest."""

import math

from narrows.simulation.judge.snapshot import Snapshot
from narrows.support.angles import wrap

FALLEN_TILT = math.radians(40)
_STEADY_TILT = math.radians(15)  # a trot stays well within this
_STRIKING_SPEED = 0.5  # lying down never sinks faster than half of this [m/s]
_STOOD_SHARE = 0.8  # of the standing height
# Shares of the way from lying to standing. The deepest crouch is above the second.
_DOWN_SHARE, _UP_SHARE = 0.05, 0.25
# At rest, the trunk stays within a distance [m] and an angle [rad] for a time [s].
_REST_DISTANCE, _REST_ANGLE, _REST_TIME = 0.005, math.radians(1), 0.2


class Posture:
    """Follows the trunk of a robot that starts lying. The heights are the base's [m]."""

    def __init__(self, lying_height: float, stand_height: float) -> None:
        self._down_height = lying_height + _DOWN_SHARE * (stand_height - lying_height)
        self._up_height = lying_height + _UP_SHARE * (stand_height - lying_height)
        self._stood_height = _STOOD_SHARE * stand_height
        self._risen = False
        self._anchor: Snapshot | None = None
        self.has_stood = False
        self.standing = False
        """It has stood, and its legs still carry it."""
        self.at_rest = False
        self.toppling = False
        """It is moving in a way that may end in a fall."""

    def update(self, robot: Snapshot, lying_down: bool) -> str | None:
        """Take the next snapshot. If it shows a fall, returns a clause that says how.

        A trunk that drops onto its folded legs has struck the floor as surely as one that lands beside them. That is
        excused only if the robot is `lying_down` on purpose and comes down gently.
        """
        height = robot.position[2]
        self.has_stood = self.has_stood or height > self._stood_height
        self.standing = self.has_stood and height > self._up_height
        if self._anchor is None or _has_moved(self._anchor, robot):
            self._anchor = robot
        self.at_rest = robot.time - self._anchor.time >= _REST_TIME
        self.toppling = not self.at_rest and (robot.tilt > _STEADY_TILT or robot.climb_rate < -_STRIKING_SPEED)

        down = robot.trunk_on_floor or height < self._down_height
        landed = self._risen and down
        self._risen = not down and (self._risen or height > self._up_height)
        if not robot.tilt <= FALLEN_TILT:
            return f"its trunk tilted past {math.degrees(FALLEN_TILT):.0f}°"
        if landed and not (lying_down and robot.climb_rate > -_STRIKING_SPEED):
            return "its trunk came down on the floor"
        return None


def _has_moved(before: Snapshot, after: Snapshot) -> bool:
    turn = max(abs(wrap(after.heading - before.heading)), abs(after.tilt - before.tilt))
    return math.dist(before.position, after.position) > _REST_DISTANCE or turn > _REST_ANGLE
