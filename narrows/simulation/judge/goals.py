"""Which goals the robot has truly reached."""

import math
from collections.abc import Sequence

from narrows.messages import Progress
from narrows.scene.model import Pose
from narrows.simulation.judge.snapshot import Snapshot
from narrows.support.angles import wrap

YAW_TOLERANCE = math.radians(10)


class Goals:
    """Goals count in their order. One is reached within `tolerance` [m] of its place and 10° of its yaw, if any."""

    def __init__(self, goals: Sequence[Pose], tolerance: float) -> None:
        self.goals, self._tolerance = list(goals), tolerance
        self.times: list[float] = []
        """When each goal was reached [s]."""
        self._nearest: Snapshot | None = None
        self._orders = 0

    def follow(self, progress: Progress) -> None:
        """A person's new order replaces the goals still ahead: with its own, or with none if it is to drive."""
        if progress.orders != self._orders:
            x, y, yaw = progress.goal.tolist()
            self.goals[len(self.times) :] = [] if math.isnan(x) else [(x, y, yaw)]
            self._orders, self._nearest = progress.orders, None

    def visit(self, robot: Snapshot) -> None:
        """Note where the standing or walking robot is."""
        if len(self.times) == len(self.goals):
            return
        goal = self.goals[len(self.times)]
        if self._is_at(goal, robot):
            self.times.append(robot.time)
            self._nearest = None
        elif self._nearest is None or _distance(goal, robot) < _distance(goal, self._nearest):
            self._nearest = robot

    def miss(self, robot: Snapshot) -> str | None:
        """Why a robot that ends here has not arrived, as a clause with the distance. None if it has."""
        if not self.goals:
            return None
        if len(self.times) < len(self.goals) - 1:
            gap = self._gap(self.goals[len(self.times)], self._nearest or robot)
            return f"at its nearest it was {gap} goal {len(self.times) + 1}"
        if not self._is_at(self.goals[-1], robot):
            return f"it ended {self._gap(self.goals[-1], robot)} goal {len(self.goals)}"
        return None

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
