"""Which goals the robot has truly reached."""

import math
from collections.abc import Sequence

from narrows.messages import Progress
from narrows.messages.visits import Stop
from narrows.scene.model import Pose
from narrows.simulation.judge.snapshot import Snapshot
from narrows.support.angles import wrap

YAW_TOLERANCE = math.radians(10)


class Goals:
    """Goals count in their order. One is reached within `tolerance` [m] of its place and 10° of its yaw, if any.

    A goal is missed for good once the robot has gone on to a later one, and reached that.
    """

    def __init__(self, goals: Sequence[Pose], tolerance: float, stops: Sequence[Stop] = ()) -> None:
        self.goals, self._tolerance, self._stops = list(goals), tolerance, dict(enumerate(stops))
        self.skipped: set[int] = set()
        """The indices of the optional goals that the robot has given up."""
        self._times: dict[int, float] = {}
        self._nearest: dict[int, Snapshot] = {}
        self._given = self._kept = len(goals)
        self._orders = self._aim = self._first_open = 0

    @property
    def times(self) -> list[float]:
        """When each goal that was reached was reached [s]."""
        return list(self._times.values())

    @property
    def visited_at(self) -> list[float | None]:
        """The same for each goal of the scene, with None for the others."""
        return [self._times.get(index) if index < self._kept else None for index in range(self._given)]

    def follow(self, progress: Progress) -> None:
        """A person's new order replaces the goals still ahead: with its own, or with none if it is to drive."""
        if progress.orders != self._orders:
            (x, y, yaw), first = progress.goal.tolist(), self._first_open
            self.goals[first:] = [] if math.isnan(x) else [(x, y, yaw)]
            self._orders, self._kept, self._aim = progress.orders, min(self._kept, first), first
            self.skipped = {index for index in self.skipped if index < first}
            self._nearest = {index: it for index, it in self._nearest.items() if index < first}
        elif not self._orders:
            self.skipped = {it - 1 for it in progress.skipped.tolist() if self._stop(it - 1).optional}
            self._aim = progress.goals_reached + len(progress.skipped)

    def visit(self, robot: Snapshot) -> None:
        """Note where the standing or walking robot is."""
        for index in range(self._first_open, min(max(self._aim, self._first_open) + 1, len(self.goals))):
            goal = self.goals[index]
            if index not in self.skipped and self._is_at(goal, robot):
                self._times[index], self._first_open = robot.time, index + 1
                return
            if index not in self._nearest or _distance(goal, robot) < _distance(goal, self._nearest[index]):
                self._nearest[index] = robot

    def miss(self, robot: Snapshot) -> str | None:
        """Why a robot that ends here has not arrived, as a clause with the distance. None if it has."""
        for index, goal in enumerate(self.goals):
            title, is_last = self._stop(index).title(index + 1), index == len(self.goals) - 1
            if index in self.skipped:
                continue
            if is_last and not self._is_at(goal, robot):
                return f"it ended {self._gap(goal, robot)} {title}"
            if not is_last and index not in self._times:
                return f"at its nearest it was {self._gap(goal, self._nearest.get(index, robot))} {title}"
        return None

    def _stop(self, index: int) -> Stop:
        return self._stops.get(index, Stop()) if index < self._kept else Stop()

    def _is_at(self, goal: Pose, robot: Snapshot) -> bool:
        return _distance(goal, robot) <= self._tolerance and _turn(goal, robot) <= YAW_TOLERANCE

    def _gap(self, goal: Pose, robot: Snapshot) -> str:
        turn = _turn(goal, robot)
        angle = f" and {math.degrees(turn):.0f}°" if turn > YAW_TOLERANCE else ""
        return f"{_distance(goal, robot):.3f} m{angle} from"


def _distance(goal: Pose, robot: Snapshot) -> float:
    return math.dist(goal[:2], robot.position[:2])


def _turn(goal: Pose, robot: Snapshot) -> float:
    return 0.0 if math.isnan(goal[2]) else abs(wrap(robot.heading - goal[2]))
