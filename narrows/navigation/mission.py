"""The mission: hands out the goals in turn, and decides when to give up. It knows only the robot's own estimate."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.messages import Action, Fault, Goal, Mode, Path, Progress, Request, State, Status
from narrows.params.navigation import MissionParams
from narrows.support.angles import pose_distance, wrap
from narrows.support.arrays import Array

# The estimate drifts, so the robot aims for the middle of a goal's tolerance, and settles for less only when it
# can get no nearer. Both are shares of the tolerance.
_AIM, _SETTLE_FOR = 0.15, 0.9
_SETTLE_AFTER = 2.5  # [s]
_YAW_TOLERANCE = math.radians(10)
_YAW_AIM = 0.4
_HEADWAY = 0.15  # moving this far from where it was shows that the robot is not stuck [m]

_FAULTS = {
    Fault.STALE_PLAN: "the NMPC's plan went stale",
    Fault.SOLVER_FAILED: "the solver found no safe plan",
    Fault.CAMERA_LOST: "a depth camera fell silent",
    Fault.TRACKING_LOST: "the tracking pose jumped or was lost",
    Fault.TILTED: "it tilted too far",
}


class Mission:
    """An `interactive` mission waits for further goals instead of ending. One that must `lie_down` does so last."""

    def __init__(
        self,
        goals: Sequence[tuple[float, float, float]],
        tolerance: float,
        params: MissionParams,
        interactive: bool = False,
        lie_down: bool = False,
    ) -> None:
        self._goals, self._tolerance, self._params = [np.array(goal) for goal in goals], tolerance, params
        self._interactive, self._lie_down = interactive, lie_down
        self._speed, self._number, self._reached = params.speed, 0, 0
        self._outcome, self._reason = "", ""
        self._anchor: Array | None = None
        self._since: dict[str, float] = {}

    def goal(self) -> Goal:
        """The present order."""
        action = Action.WALK if self._goals else Action.LIE if self._outcome and self._lie_down else Action.STAND
        pose = self._goals[0] if self._goals else np.zeros(3)
        return Goal(action=action, number=self._number, pose=pose, tolerance=self._tolerance, speed=self._speed)

    def progress(self) -> Progress:
        """How it stands."""
        return Progress(goals_reached=self._reached, outcome=self._outcome, reason=self._reason)

    def obey(self, request: Request) -> None:
        """Take a person's order. Stopping outranks a goal in the same request."""
        if math.isfinite(request.speed):
            self._speed = min(max(request.speed, 0.05), 1.0)
        if request.lie_down:
            self._interactive, self._lie_down = False, True
        if self._outcome:
            return
        if request.stop or request.lie_down:
            self._end("stopped", "The robot was told to stop.")
        elif np.isfinite(request.goal[:2]).all() and not math.isinf(request.goal[2]):
            self._reason = ""
            self._set_goals([request.goal])

    def update(self, now: float, state: State, status: Status, path: Path | None) -> None:
        """Move on to the next goal, or give up, as the robot's situation demands."""
        if self._outcome or status.mode in (Mode.PASSIVE, Mode.STANDING_UP):
            return
        patience = 0 if status.mode == Mode.DAMPING else self._params.patience
        if self._lasted("fault", status.fault != Fault.NONE, now, patience):
            self._interactive &= status.mode != Mode.DAMPING
            self._end("stopped", f"The robot stopped because {_FAULTS[Fault(status.fault)]}.")
        elif not self._goals:
            if not self._interactive:
                self._end("arrived", "Every goal was reached.")
        elif self._has_arrived(state.pose, now):
            self._reached, self._reason = self._reached + 1, "The goal was reached."
            self._set_goals(self._goals[1:])
        elif self._lasted("no route", path is not None and path.no_route, now, self._params.patience):
            self._end("no_route", f"There is no way to goal {self._reached + 1} that the robot fits through.")
        elif self._lasted("stall", not self._made_headway(state.pose), now, self._params.stall_time):
            x, y, _ = state.pose
            cause = f", after {_FAULTS[Fault(status.fault)]}" if status.fault else ""
            self._end(
                "stuck", f"The robot made no headway for {self._params.stall_time:g} s at ({x:.2f}, {y:.2f}){cause}."
            )

    def _has_arrived(self, pose: Array, now: float) -> bool:
        goal = self._goals[0]
        miss = math.dist(pose[:2], goal[:2]) / self._tolerance
        turn = 0.0 if math.isnan(goal[2]) else abs(wrap(pose[2] - goal[2])) / _YAW_TOLERANCE
        near = self._lasted("near", max(miss, turn) < _SETTLE_FOR, now, _SETTLE_AFTER)
        return near or (miss < _AIM and turn < _YAW_AIM)

    def _made_headway(self, pose: Array) -> bool:
        if self._anchor is not None and pose_distance(self._anchor, pose) < _HEADWAY:
            return False
        self._anchor = pose
        return True

    def _lasted(self, name: str, holds: bool, now: float, duration: float) -> bool:
        """Whether a condition has held without a break for `duration` [s]."""
        if not holds:
            self._since.pop(name, None)
        return holds and now - self._since.setdefault(name, now) >= duration

    def _set_goals(self, goals: list[Array]) -> None:
        self._goals, self._number, self._anchor = goals, self._number + 1, None
        self._since.clear()

    def _end(self, outcome: str, reason: str) -> None:
        self._set_goals([])
        self._outcome, self._reason = "" if self._interactive else outcome, reason
