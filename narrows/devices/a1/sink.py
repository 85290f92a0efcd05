"""One run of the A1: when it may be armed, when it is over, what the operator is told and what is kept of it."""

import math
from array import array
from collections.abc import Callable
from functools import partial

import numpy as np

from narrows.devices.a1.driver import Driver
from narrows.devices.a1.guard import Cause, Guard, Hazard, Phase
from narrows.devices.orders import Orders
from narrows.messages import Message, Mode, MotorCommand, Plan, Progress, Status
from narrows.messages.faults import explain
from narrows.runs.conclusion import Findings, file_findings, spread_of
from narrows.runs.definition import Run
from narrows.runs.file_worker import Defer, at_once
from narrows.runs.result import Durations, HardwareRecord, Verdict

_PATIENCE = 2.0
"""What blocks arming is reported once it has lasted this long: start-up passes through several such states [s]."""
_ORDER_PERIOD = 0.02
"""Between two looks for the order to arm [s]."""


class Sink:
    """It has no clock and no socket. Each tick, `receive` what came, send `command` to the robot, then `report`.

    It touches files only in the jobs that it gives to `defer`.
    """

    def __init__(self, run: Run, notify: Callable[[str], None], defer: Defer = at_once) -> None:
        self.driver = Driver(run.params)
        self._run, self._notify, self._defer, self._orders = run, notify, defer, Orders(run.folder)
        self._accepted_offer: Guard | None = None
        """The guard as it stood when the order to arm was looked for and found. Any later change voids the order."""
        self._look_at, self._has_risen, self._last_fault = 0.0, False, ""
        self._command: MotorCommand | None = None
        self._plan: Plan | None = None
        self._status, self._progress = Status(mode=Mode.PASSIVE), Progress()
        self._phase, self._told = Phase.WAITING, set[Hazard]()
        self._armed_at: float | None = None
        self._tick_times = array("d")
        self._goal_times: list[float] = []

    @property
    def armed(self) -> bool:
        """Whether the motors obey."""
        return self.driver.guard.phase is Phase.ARMED

    @property
    def latched(self) -> bool:
        """Whether damping is latched, so that the motors will never obey again."""
        return self.driver.guard.phase is Phase.LATCHED

    @property
    def released(self) -> bool:
        """Whether the supervisor only damps the motors, so that a latch cannot drop the robot."""
        return self._status.mode in (Mode.PASSIVE, Mode.DAMPING)

    @property
    def mission_over(self) -> bool:
        """Whether the supervisor has released the motors for good: at the mission's end, or without a mission."""
        return self.released and (self._has_risen or bool(self._progress.outcome))

    def command_age(self, now: float) -> float:
        """How old the controller's newest command is [s]."""
        return now - self._command.stamp if self._command else math.inf

    def receive(self, message: Message) -> None:
        """Take a message of the graph."""
        match message:
            case MotorCommand():
                self._command = message
            case Plan():
                self._plan = message
            case Status():
                self._status = message
                self._has_risen |= self.armed and message.mode != Mode.PASSIVE
                self._last_fault = self._explain(message) if message.fault else self._last_fault
            case Progress():
                self._progress = message
                self._goal_times += [round(message.stamp, 3)] * (message.goals_reached - len(self._goal_times))

    def command(self, now: float, hazard: Hazard | None = None) -> bytes:
        """The datagram to send now. A `hazard` from outside the robot latches, unless the driver finds its own."""
        if self.mission_over:
            self.driver.latch(Hazard(Cause.FINISHED, self._ending().reason), now)
        data = self.driver.write(self._command, now, None if self.armed else self._unready(now))
        if hazard:
            self.driver.latch(hazard, now)
            return self.driver.damping
        if self.driver.guard is self._accepted_offer:
            self.driver.arm(now)
        return data

    def report(self, now: float) -> None:
        """Tell the operator what has changed, and look for the order to arm."""
        guard = self.driver.guard
        if guard.phase is not self._phase:
            self._phase = guard.phase
            self._defer(partial(self._orders.offer_arming, guard.phase is Phase.READY))
            if self.armed:
                self._armed_at = now
                self._notify("The motors are armed.")
            elif self.latched and guard.hazard and guard.hazard.cause is not Cause.FINISHED:
                self._notify(f"Damping is latched at {guard.since:.3f} s. {guard.hazard.reason}")
        if self.armed:
            self._tick_times.append(now)
        elif guard.phase is Phase.READY and now >= self._look_at:
            self._look_at = now + _ORDER_PERIOD
            self._defer(partial(self._look_for_order, guard))
        elif guard.phase is Phase.WAITING and guard.hazard and now - guard.since > _PATIENCE:
            refused = f" The last datagram refused had {self.driver.refusal}." if self.driver.refusal else ""
            self._tell_once(guard.hazard, f"The motors cannot be armed yet. {guard.hazard.reason}{refused}")

    def file_findings(self) -> None:
        """Once damping is latched, say why. With no truth to judge by, a finished mission is taken at its word."""
        guard = self.driver.guard
        assert guard.hazard
        finished = guard.hazard.cause is Cause.FINISHED
        fell = guard.hazard.cause is Cause.TILT  # the fall ended the run, even if the IMU saw it before a judge did
        findings = Findings(
            verdict=Verdict(self._ending().outcome if finished else "stopped", guard.hazard.reason),
            cut_short_at_s=None if finished or fell else guard.since,
            time_s=round(guard.since, 3),
            goal_times_s=self._goal_times,
            hardware=HardwareRecord(
                cause=guard.hazard.cause.value,
                armed_at_s=self._armed_at,
                latched_at_s=guard.since,
                clock_rate=self._run.clock_rate,
                packets=dict(self.driver.counts),
                tick_jitter_ms=self._jitter(),
            ),
        )
        self._defer(partial(file_findings, self._run, "driver", findings))

    def _look_for_order(self, offer: Guard) -> None:
        if self._orders.arming_ordered:
            self._accepted_offer = offer

    def _ending(self) -> Verdict:
        if self._progress.outcome:
            return Verdict(self._progress.outcome, self._progress.reason)
        because = f" because {self._last_fault}" if self._last_fault else ""
        return Verdict("stopped", f"The supervisor released the motors{because}.")

    def _unready(self, now: float) -> Hazard | None:
        """A healthy plan shows that the cameras, the map and the NMPC have all started."""
        if self._plan is None or now - self._plan.stamp > self._run.params.wbc.max_plan_age:
            return Hazard(Cause.NOT_READY, "The NMPC sends no plan in time.")
        if self._status.fault or self._plan.fault:
            explanation = self._explain(self._status) or self._explain(self._plan)
            return Hazard(Cause.NOT_READY, f"The controller reports that {explanation}.")
        return None

    def _tell_once(self, subject: Hazard, text: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            self._notify(text)

    def _jitter(self) -> Durations | None:
        """How far the time between two commands was from the period while armed, on the wall [ms]."""
        if len(self._tick_times) < 2:
            return None
        errors = np.abs(np.diff(self._tick_times) - self._run.params.timing.sensors.period) / self._run.clock_rate
        return spread_of(errors * 1000)

    def _explain(self, message: Status | Plan) -> str:
        return explain(message.fault, message.sensor, self._run.params.rig.labels)
