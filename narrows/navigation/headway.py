"""The timer by which a planner notices that the robot is getting nowhere."""

from narrows.support.angles import pose_distance
from narrows.support.arrays import Array


class Headway:
    """A robot is held once it has stayed within `least` [m] of one pose for longer than `patience` [s]."""

    def __init__(self, least: float, patience: float) -> None:
        self._least, self._patience = least, patience
        self._anchor: tuple[float, Array] | None = None

    def forget(self) -> None:
        """Count from the next pose, because the robot had no reason to move until now."""
        self._anchor = None

    def is_held(self, now: float, pose: Array) -> bool:
        """Note the robot's (3,) pose, and say whether it is held."""
        if self._anchor is None or pose_distance(self._anchor[1], pose) > self._least:
            self._anchor = now, pose
        return now - self._anchor[0] > self._patience
