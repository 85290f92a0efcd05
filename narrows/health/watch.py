"""What the mission makes of the faults: which to tell the user, and when to stop waiting for one."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from narrows.messages import Fault, Health, Mode, Status
from narrows.messages.faults import QUIET_TIME, Event, explain, foot_faults

_START_UP_GRACE = 1.0
"""Until the robot first stands with no fault, a shorter one only shows that a node is still starting [s]."""
_DEBT_LIMIT = 4.0
"""How much time recurring faults may cost, in multiples of the patience."""
_REPAYMENT = 0.2
"""Each second with no fault cancels this much of that time, so rare faults never add up [s]."""


class FaultEvent(NamedTuple):
    """A fault began or cleared at `time` [s]."""

    time: float
    fault: Fault
    explanation: str
    cleared: bool = False


class FaultWatch:
    """Give it every status. `patience` is how long faults may last [s], and `labels` name the rig's sensors."""

    def __init__(self, patience: float, labels: Sequence[str] = ()) -> None:
        self._patience, self._labels = patience, labels
        self.health = Health()
        """Set it to the newest, if the graph has any. A status names only the most urgent fault."""
        self.events: list[FaultEvent] = []
        """What is new. The reader empties it."""
        self._onsets: dict[Event, float] = {}
        self._told: dict[Event, float] = {}  # when each was last seen
        self._returns = Counter[Event]()
        self._started = False
        self._time, self._unbroken_since, self._debt = math.nan, math.inf, 0.0
        self._latest: list[Event] = []

    @property
    def holding(self) -> bool:
        """Whether a fault keeps the robot from its goal. The walk goes on without a foot's force sensor."""
        return any(fault != Fault.FOOT_SENSOR for fault, _ in self._onsets)

    def explanation(self, status: Status) -> str:
        """The status's fault in words that name the sensor."""
        return explain(status.fault, status.sensor, self._labels)

    def observe(self, time: float, status: Status) -> None:
        """Take the status of `time` [s]. Until the robot is on its feet, only the status's own fault counts."""
        is_up = status.mode not in (Mode.PASSIVE, Mode.STANDING_UP)
        if is_up and time > self._time:
            self._debt = max(self._debt + (time - self._time) * (1 if self.holding else -_REPAYMENT), 0.0)
        self._time = time
        reported = [(Fault(status.fault), status.sensor)] if status.fault else []
        stopping = list(dict.fromkeys(reported + self.health.stopping if is_up else reported))
        self._latest = stopping or self._latest
        self._started |= is_up and not stopping
        self._unbroken_since = min(self._unbroken_since, time) if stopping and is_up else math.inf
        feet = foot_faults(status.dead_feet)
        self._tell(time, stopping + [foot for foot in feet if is_up or foot in self._told])

    def cause_to_give_up(self) -> str:
        """The faults that have lasted, or have cost too much time by coming back, in words. Empty if there are none."""
        if self._time - self._unbroken_since >= self._patience:
            return self._words(*self._latest)
        return f"{self._words(*self._latest)} again and again" if self._debt >= _DEBT_LIMIT * self._patience else ""

    def recurring(self) -> str:
        """A fault that has come more than once since the last headway, in words. Empty if there is none."""
        repeated = [event for event, count in self._returns.most_common(1) if count > 1]
        return f"{self._words(*repeated)} again and again" if repeated else ""

    def note_headway(self) -> None:
        """The faults so far did not keep the robot in one place."""
        self._returns.clear()

    def reset(self) -> None:
        """Start afresh, as for a person's new order."""
        self._debt = 0.0
        self._returns.clear()

    def _tell(self, time: float, present: list[Event]) -> None:
        for event in present:
            onset = self._onsets.setdefault(event, time)
            if event in self._told:
                self._told[event] = time
            elif self._started or time - onset >= _START_UP_GRACE:
                self._told[event] = time
                self._returns[event] += event[0] != Fault.FOOT_SENSOR
                self.events.append(FaultEvent(onset, event[0], self._words(event)))
        for gone in [event for event in self._onsets if event not in present]:
            if time - self._told.get(gone, -math.inf) >= QUIET_TIME:
                del self._onsets[gone]
                if gone in self._told:
                    self.events.append(FaultEvent(self._told.pop(gone), gone[0], self._words(gone), cleared=True))

    def _words(self, *events: Event) -> str:
        return " and ".join(explain(fault, sensor, self._labels) for fault, sensor in events)
