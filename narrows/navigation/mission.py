"""The mission: hands out the goals in turn, and decides when to give up. It knows only the robot's own estimate."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.health.watch import FaultWatch
from narrows.messages import Action, Blockage, Goal, Mode, Path, Progress, Request, State, Status
from narrows.messages.visits import Stop
from narrows.navigation.itinerary import Itinerary
from narrows.navigation.progress import ProgressMonitor
from narrows.params.navigation import MissionParams
from narrows.params.people import TrafficParams
from narrows.support.angles import compose, wrap
from narrows.support.arrays import Array

# The estimate drifts, so the robot aims for the middle of a goal's tolerance, and settles for less only when it
# can get no nearer. Both are shares of the tolerance.
_AIM, _SETTLE_FOR = 0.15, 0.9
_SETTLE_AFTER = 2.5  # [s]
_YAW_TOLERANCE, _YAW_AIM = math.radians(10), math.radians(4)
_MAX_AGE = 1.0  # of the status and the odometry, which are sent every 20 ms [s]
VELOCITY_LIFETIME = 0.5
"""A velocity command lapses after this long, so that a driver who falls silent stops the robot [s]."""
_NOTHING = np.full(3, math.nan)
_DRIVEN = "The robot was driven by velocity commands, and stopped when they ended."
_CAUSES = {
    Blockage.UNSEEN: "it cannot see enough of the way",
    Blockage.TIGHT: "there is too little room",
    Blockage.ROOF: "a roof is too low",
    Blockage.PERSON: "something that moves is in the way",
    Blockage.FAULT: "a sensor has failed",
    Blockage.KEEP_OUT: "a keep-out closes the way",
    Blockage.PRIOR_WALL: "the prior map has an obstacle",
    Blockage.PRIOR_UNKNOWN: "the prior map has unknown cells",
}


class Mission:
    """An `interactive` mission waits for further orders instead of ending. One that must `lie_down` does so last.

    Getting `headway` nearer to the goal is progress [m].
    """

    def __init__(
        self,
        goals: Sequence[tuple[float, float, float]],
        tolerance: float,
        params: MissionParams,
        interactive: bool = False,
        lie_down: bool = False,
        time_limit: float = math.inf,
        sensor_labels: Sequence[str] = (),
        traffic: TrafficParams | None = None,
        headway: float = 0.15,
        stops: Sequence[Stop] = (),
    ) -> None:
        self.goals, self._tolerance, self._params = Itinerary(goals, stops), tolerance, params
        self._waits, self._lie_down, self._time_limit = interactive, lie_down, time_limit
        self._waits_out_faults = interactive and not lie_down
        self.faults = FaultWatch(params.patience, sensor_labels)
        self._speed, self._number = params.speed, 0
        self._outcome, self._reason, self._has_ended = "", "", False
        self._orders, self._ordered_goal = 0, _NOTHING
        self._velocity, self._lapses_at = _NOTHING, -math.inf
        self._resting_pose: Array | None = None
        self._monitor, self._time_near, self._time_watched = ProgressMonitor(headway), 0.0, 0.0
        self._status: Status | None = None
        self._now = self._elapsed = 0.0
        self._longest_wait = (traffic or TrafficParams()).patience
        self._is_told_to_stop = False
        self._yielding_from: Array | None = None

    def goal(self) -> Goal:
        """The present order. While driven, its pose tells a planner that knows no velocities to stay in place."""
        velocity = self._velocity
        if self.goals and not self.goals.is_staying:
            action, pose = Action.WALK, self.goals.next.pose
        elif self._is_driven and self._velocity.any() and self._resting_pose is not None:
            action, pose = Action.WALK, self._resting_pose
        elif self._yielding_from is not None and not (self._has_ended or self._is_told_to_stop):
            action, pose, velocity = Action.WALK, self._yielding_from, np.zeros(3)  # it steps aside, and back
        else:
            action, pose = Action.LIE if self._has_ended and self._lie_down else Action.STAND, np.zeros(3)
        return Goal(
            action=action,
            number=self._number,
            pose=pose,
            tolerance=self._tolerance,
            speed=self._speed,
            velocity=velocity,
        )

    def progress(self) -> Progress:
        """How it stands."""
        return Progress(
            goals_reached=self.goals.reached,
            outcome=self._outcome if self._has_ended else "",
            provisional="" if self._has_ended else self._outcome,
            reason=self._reason,
            orders=self._orders,
            goal=self._ordered_goal,
            skipped=np.array(self.goals.skipped),
        )

    def obey(self, request: Request, now: float) -> None:
        """Take a person's order at `now` [s]. Within one request, stopping outranks a goal, and a goal a velocity."""
        if math.isfinite(request.speed):
            self._speed = min(max(request.speed, 0.05), 1.0)
        self._lie_down |= request.lie_down
        self._waits = (self._waits or request.keep_open) and not (request.lie_down or request.finish)
        if self._has_ended:
            return
        if request.stop or request.lie_down or request.finish:
            self._is_told_to_stop = True
            told = _DRIVEN if self._is_driven else "The robot was told to stop."
            self._end(self._outcome or "stopped", self._reason if self._outcome else told)
        elif np.isfinite(request.goal[:2]).all() and not math.isinf(request.goal[2]):
            self._take_order(request.goal, [request.goal])
        elif np.isfinite(request.velocity).all():
            if not self._is_driven:
                self._take_order(_NOTHING, [])
            self._velocity, self._lapses_at, self._waits = request.velocity, now + VELOCITY_LIFETIME, True

    def update(self, now: float, state: State | None, statuses: Sequence[Status], path: Path | None) -> None:
        """Move on to the next goal, or give up. `statuses` are all that have come since the last call."""
        for status in statuses:
            self.faults.observe(status.stamp, status)
            self._status = status
        self._now, self._elapsed = now, now - self._now
        if not (path and path.yielding and len(path.poses)):
            self._yielding_from = None
        elif self._yielding_from is None:
            self._yielding_from = path.poses[0]
        if self._has_ended:
            return
        if now >= self._time_limit:
            self._end("timeout", f"The time limit of {self._time_limit:g} s passed.", for_good=True)
        elif self._is_driven and now >= self._lapses_at - 1e-9:
            self._end("stopped", _DRIVEN)
        elif state is not None and self._status is not None and self._status.mode != Mode.PASSIVE:
            self._attend(state, self._status, path)

    @property
    def _is_driven(self) -> bool:
        return self._velocity is not _NOTHING

    def _attend(self, state: State, status: Status, path: Path | None) -> None:
        if cause := self._cause_to_give_up(state, status):
            for_good = not self._waits_out_faults or status.mode == Mode.DAMPING
            self._end("stopped", f"The robot stopped because {cause}.", for_good)
        elif self._is_driven:
            self._resting_pose = state.pose if self._resting_pose is None else self._resting_pose
        elif status.mode != Mode.STANDING_UP and not self.faults.holding:
            path = path or Path()
            self._pursue(compose(path.prior_from_world, state.pose), path, status)

    def _cause_to_give_up(self, state: State, status: Status) -> str:
        for name, message in (("status", status), ("odometry", state)):
            if self._now - message.stamp > _MAX_AGE:
                return f"the control node's {name} went stale"
        return self.faults.explanation(status) if status.mode == Mode.DAMPING else self.faults.cause_to_give_up()

    def _pursue(self, pose: Array, path: Path, status: Status) -> None:
        """While the planner steps aside for others, the robot has neither arrived nor stood."""
        goals, is_aside = self.goals, path.yielding and len(path.poses) > 0
        if not goals:
            if not self._waits:
                self._finish()
            return
        leg = goals.next
        if goals.is_staying:
            if status.mode == Mode.STANDING and not is_aside:
                goals.stand(self._elapsed)
        elif self._has_arrived(pose) and not is_aside:
            self._reason = "The goal was reached."
            goals.arrive()
        else:
            self._mind_progress(pose, path)
        if not self._outcome and not (goals and goals.next is leg):
            self._begin_leg()
            if self._waits and not goals:
                self._finish()

    def _finish(self) -> None:
        self._end("arrived", f"Every goal {'that was not skipped ' * bool(self.goals.skipped)}was reached.")

    def _mind_progress(self, pose: Array, path: Path) -> None:
        """Give up after a time without progress that depends on why there is none. Time lost to faults is left out."""
        params, blockage = self._params, Blockage(path.blockage)
        if path.yielding:
            outcome, limit, what = "stuck", max(self._longest_wait, params.stall_time), "waited for others to make way"
        elif path.no_route:
            may_open = blockage in (Blockage.TIGHT, Blockage.ROOF)
            outcome, limit, what = "no_route", max(params.patience, params.look_time * may_open), ""
        else:
            outcome, limit, what = "stuck", params.stall_time, "made no headway"
        own = None if path.yielding or path.no_route else blockage  # each has its own recoveries, which take time
        stalled = self._monitor.update(pose, path.cost_to_go, self._elapsed, (outcome, limit, own))
        if stalled <= self._elapsed + 1e-3 and len(self._monitor.stalled) == 1:
            self.faults.note_headway()
        is_standing = not len(path.poses)  # a step to a better view of a closure does not begin the watch afresh
        self._time_watched = self._time_watched + self._elapsed * is_standing if outcome == "no_route" else 0.0
        if max(stalled, self._time_watched) < limit:
            return
        cause = f": {_CAUSES[blockage]} at {_place(path.blocked_at)}" if blockage else ""
        if outcome == "no_route":
            reason = f"There is no way from {_place(pose)} to {self.goals.title}{cause}."
        elif fault := self.faults.recurring():
            outcome, reason = "stopped", f"The robot stopped because {fault}."
        else:
            reason = f"The robot {what} for {limit:g} s at {_place(pose)}{cause}."
        if self.goals.next.stop.optional and outcome != "stopped":
            self.goals.skip(reason)
        else:
            self._end(outcome, reason)

    def _has_arrived(self, pose: Array) -> bool:
        goal = self.goals.next.pose
        miss = math.dist(pose[:2], goal[:2]) / self._tolerance
        turn = 0.0 if math.isnan(goal[2]) else abs(wrap(pose[2] - goal[2]))
        self._time_near = self._time_near + self._elapsed if max(miss, turn / _YAW_TOLERANCE) < _SETTLE_FOR else 0.0
        return self._time_near > _SETTLE_AFTER or (miss < _AIM and turn < _YAW_AIM)

    def _take_order(self, order: Array, goals: list[Array]) -> None:
        self._orders, self._ordered_goal, self._outcome, self._reason = self._orders + 1, order, "", ""
        self._is_told_to_stop = False
        self.faults.reset()
        self._set_goals(goals, "A person gave another order.")

    def _set_goals(self, goals: list[Array], reason: str) -> None:
        if self.goals or goals or self._is_driven:
            self._begin_leg()
        self.goals.replace(goals, reason)
        self._velocity, self._resting_pose = _NOTHING, None

    def _begin_leg(self) -> None:
        self._number, self._time_near, self._time_watched = self._number + 1, 0.0, 0.0
        self._monitor.restart()

    def _end(self, outcome: str, reason: str, for_good: bool = False) -> None:
        """Drop every order. The outcome is provisional if the mission waits for more."""
        self._set_goals([], reason)
        self._outcome, self._reason, self._has_ended = outcome, reason, for_good or not self._waits


def _place(place: Array) -> str:
    return f"({place[0]:.2f}, {place[1]:.2f})"
