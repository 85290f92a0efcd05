"""How a run's outcome follows from the truth, and when the run may end. No physics and no files."""

import math

from narrows.messages import Mode, Progress, Status
from narrows.runs.result import Verdict
from narrows.simulation.judge.goals import Goals
from narrows.simulation.judge.posture import Posture
from narrows.simulation.judge.snapshot import OUTLINE, Snapshot

REST_WAIT = 3.0
"""After an accident or the time limit, a robot that does not come to rest is followed for this long [s]."""
LONGEST_WAIT = 10.0
"""The same for one that is stopping or toppling [s]."""
_MOVING = (Mode.STANDING_UP, Mode.WALKING, Mode.STOPPING, Mode.LYING_DOWN)


class Rules:
    """The first accident is the verdict, whenever it happens. Without one, the first other ending is.

    What the robot says of itself tells only that its mission has ended and why, and that it means to lie down.
    """

    def __init__(self, goals: Goals, posture: Posture, time_limit: float) -> None:
        self.goals, self._posture, self._time_limit = goals, posture, time_limit
        self.verdict: Verdict | None = None
        self._robot = Snapshot(0.0, (0.0, 0.0, 0.0))
        self._mode, self._lying_down = Mode.PASSIVE, False
        self._accidents: set[str] = set()
        self._ending_since = math.inf
        self._progress = Progress()

    @property
    def finished(self) -> bool:
        """Whether there is a verdict, and the robot is at rest or has been waited for long enough."""
        if self.verdict is None:
            return False
        unsettled = self._posture.toppling or self._mode in (Mode.STOPPING, Mode.LYING_DOWN)
        return self._at_rest or self._waited >= (LONGEST_WAIT if unsettled else REST_WAIT)

    def see(self, robot: Snapshot) -> None:
        """Take the truth after a physics step."""
        self._robot = robot
        fall = self._posture.update(robot, self._lying_down)
        if robot.touching:
            part = "robot's outline" if robot.touching == OUTLINE else f"link {robot.touching}"
            self._accident("collided", f"The {part} touched an obstacle at {robot.time:.2f} s.")
        if robot.in_keep_out:
            place = f"with its base at ({robot.position[0]:z.2f}, {robot.position[1]:z.2f})"
            self._accident("collided", f"The robot's outline entered a keep-out at {robot.time:.2f} s, {place}.")
        if fall:
            self._accident("fell", f"The robot fell at {robot.time:.2f} s: {fall}.")
        if self._posture.standing and self.verdict is None:
            self.goals.visit(robot)
        if robot.time >= self._time_limit:
            reached = f"{len(self.goals.times)} of {len(self.goals.goals)} goals reached"
            self.end(Verdict("timeout", f"The time limit of {self._time_limit:g} s passed with {reached}."))

    def hear(self, progress: Progress | None, status: Status | None) -> None:
        """Take the newest reports of the mission and the supervisor."""
        if status is not None and status.mode != self._mode:
            self._mode = Mode(status.mode)
            self._lying_down = self._mode == Mode.LYING_DOWN or (self._lying_down and self._mode not in _MOVING)
        if self.verdict or progress is None:
            return
        self.goals.follow(progress)
        self._progress = progress
        if not progress.outcome:
            return
        if progress.outcome != "arrived":
            self.end(Verdict(progress.outcome, progress.reason))
            return
        self._ending_since = min(self._ending_since, self._robot.time)
        if self._at_rest or self._lying_down or self._waited >= LONGEST_WAIT:
            self.end(self._check_arrival())

    def leave(self) -> None:
        """The run is ended from outside. A robot that was at rest, waiting for orders, is judged on its last one."""
        progress = self._progress
        if progress.provisional and self._at_rest:
            arrived = progress.provisional == "arrived"
            self.end(self._check_arrival() if arrived else Verdict(progress.provisional, progress.reason))

    def end(self, verdict: Verdict) -> None:
        """Give a verdict, unless there is one."""
        if self.verdict is None:
            self.verdict, self._ending_since = verdict, min(self._ending_since, self._robot.time)

    @property
    def _at_rest(self) -> bool:
        return self._posture.at_rest and self._mode not in _MOVING

    @property
    def _waited(self) -> float:
        return self._robot.time - self._ending_since

    def _check_arrival(self) -> Verdict:
        robot = self._robot
        miss = self.goals.miss(robot)
        if miss is None and not (self._posture.standing and (self._at_rest or self._lying_down)):
            miss = "it did not come to stand still"
        if miss:
            return Verdict("missed", f"The robot believes that it arrived, but in truth {miss}.")
        goals = "Every goal that was not skipped" if self.goals.skipped else "Every goal"
        return Verdict("arrived", f"{goals} was reached without contact, and the robot stood at {robot.time:.1f} s.")

    def _accident(self, outcome: str, reason: str) -> None:
        if outcome in self._accidents:
            return
        first = self.verdict if self._accidents else None
        self.verdict = Verdict(first.outcome, f"{first.reason} {reason}") if first else Verdict(outcome, reason)
        self._accidents.add(outcome)
        self._ending_since = self._robot.time
