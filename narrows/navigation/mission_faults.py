"""What the mission makes of the supervisor's faults: which to tell the user, and when to stop waiting for one."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from narrows.messages import Fault, Mode, Status
from narrows.messages.faults import FEET, explain

_CLEAR_AFTER = 1.0
"""A fault has cleared once it has been absent this long. The supervisor waits as long before it walks on [s]."""
_START_UP_GRACE = 1.0
"""Until the robot first stands with no fault, a shorter one only shows that a node is still starting [s]."""
_DEBT_LIMIT = 4.0
"""How much time recurring faults may cost, in multiples of the patience."""
_FORGIVENESS = 0.2
"""Each second with no fault cancels this much of that time, so rare faults never add up [s]."""


class FaultEvent(NamedTuple):
    """A fault began or cleared at `time` [s]."""

    time: float
    fault: Fault
    explanation: str
    cleared: bool = False


class FaultWatch:
    """Give it every status. `patience` is how long one fault may last [s], and `labels` name the rig's sensors."""

    def __init__(self, patience: float, labels: Sequence[str] = ()) -> None:
        self._patience, self._labels = patience, labels
        self.events: list[FaultEvent] = []
        """What is new. The reader empties it."""
        self._onsets: dict[tuple[int, int], float] = {}
        self._last_seen: dict[tuple[int, int], float] = {}
        self._told: set[tuple[int, int]] = set()
        self._returns = Counter[tuple[int, int]]()
        self._started = False
        self._time, self._unbroken_since, self._debt = math.nan, math.inf, 0.0
        self._latest, self._dead_feet = "", 0

    @property
    def holding(self) -> bool:
        """Whether a fault keeps the robot from walking."""
        return bool(self._onsets)

    def explanation(self, status: Status) -> str:
        """The status's fault in words that name the sensor."""
        return explain(status.fault, status.sensor, self._labels)

    def observe(self, time: float, status: Status) -> None:
        """Take the status of `time` [s]."""
        key, is_up = (status.fault, status.sensor), status.mode not in (Mode.PASSIVE, Mode.STANDING_UP)
        if is_up and time > self._time:
            self._debt = max(self._debt + (time - self._time) * (1 if self.holding else -_FORGIVENESS), 0.0)
        self._time = time
        self._started |= is_up and not status.fault
        self._unbroken_since = min(self._unbroken_since, time) if status.fault and is_up else math.inf
        if status.fault:
            self._latest, self._last_seen[key] = self.explanation(status), time
            onset = self._onsets.setdefault(key, time)
            if key not in self._told and (self._started or time - onset >= _START_UP_GRACE):
                self._told.add(key)
                self._returns[key] += 1
                self.events.append(FaultEvent(onset, Fault(status.fault), self._latest))
        self._observe_feet(time, status.dead_feet if is_up else self._dead_feet)
        for old in [old for old in self._onsets if old != key]:
            if old not in self._told:
                del self._onsets[old]
            elif time - self._last_seen[old] >= _CLEAR_AFTER:
                del self._onsets[old]
                self._told.remove(old)
                words = explain(*old, self._labels)
                self.events.append(FaultEvent(self._last_seen[old], Fault(old[0]), words, cleared=True))

    def _observe_feet(self, time: float, dead_feet: int) -> None:
        """The walk goes on without a foot's force sensor, so this is only news."""
        for foot in range(len(FEET)):
            if (dead_feet ^ self._dead_feet) >> foot & 1:
                is_back = not dead_feet >> foot & 1
                self.events.append(FaultEvent(time, Fault.FOOT_SENSOR, explain(Fault.FOOT_SENSOR, foot), is_back))
        self._dead_feet = dead_feet

    def cause_to_give_up(self) -> str:
        """The fault that has lasted, or has cost too much time by coming back, in words. Empty if there is none."""
        if self._time - self._unbroken_since >= self._patience:
            return self._latest
        return f"{self._latest} again and again" if self._debt >= _DEBT_LIMIT * self._patience else ""

    def recurring(self) -> str:
        """A fault that has come more than once since the last headway, in words. Empty if there is none."""
        repeated = [key for key, count in self._returns.most_common(1) if count > 1]
        return f"{explain(*repeated[0], self._labels)} again and again" if repeated else ""

    def note_headway(self) -> None:
        """The faults so far did not keep the robot in one place."""
        self._returns.clear()

    def forgive(self) -> None:
        """Start afresh, as for a person's new order."""
        self._debt = 0.0
        self._returns.clear()
