"""The goals that are still ahead, and what became of the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from narrows.messages.visits import DROPPED, REACHED, SKIPPED, Stop, Visit
from narrows.support.arrays import Array


class Leg(NamedTuple):
    """One goal. `number` is as in `Visit`."""

    number: int
    pose: Array
    stop: Stop


class Itinerary:
    """It is true while a goal is left. `stops` is one for each goal, or none."""

    def __init__(self, goals: Sequence[ArrayLike], stops: Sequence[Stop] = ()) -> None:
        pairs = zip(goals, stops or [Stop()] * len(goals), strict=True)
        self._legs = [Leg(number, np.array(goal), stop) for number, (goal, stop) in enumerate(pairs, 1)]
        self.reached, self.skipped = 0, list[int]()
        """How many goals were reached, and the numbers of those that were skipped."""
        self.is_staying, self._stood = False, 0.0
        """Whether the robot is at the next goal, and has yet to stand there for its `wait`."""
        self.visits: list[Visit] = []
        """The news. Whoever passes it on empties the list."""

    def __bool__(self) -> bool:
        return bool(self._legs)

    @property
    def next(self) -> Leg:
        """The first goal that is left."""
        return self._legs[0]

    @property
    def title(self) -> str:
        """What a sentence calls the next goal."""
        return self.next.stop.title(self.next.number or self.reached + 1)

    def arrive(self) -> None:
        """The robot has come to the next goal."""
        self.is_staying, self._stood = self.next.stop.wait > 0, 0.0
        if not self.is_staying:
            self._reach()
            del self._legs[0]

    def stand(self, elapsed: float) -> None:
        """The robot has stood at the next goal for `elapsed` more seconds."""
        if not self._stood:
            self._reach()
        self._stood += max(elapsed, 1e-9)
        if self._stood > self.next.stop.wait:  # the first call only finds it standing
            self.is_staying = False
            del self._legs[0]

    def skip(self, reason: str) -> None:
        """Go on without the next goal."""
        self.skipped.append(self.next.number)
        self._tell(self._legs.pop(0), SKIPPED, reason)

    def replace(self, orders: Sequence[Array], reason: str) -> None:
        """Drop every goal that is left, for a person's (3,) goals or for none."""
        for leg in self._legs[self.is_staying and self._stood > 0 :]:
            self._tell(leg, DROPPED, reason)
        self._legs, self.is_staying = [Leg(0, pose, Stop()) for pose in orders], False

    def _reach(self) -> None:
        self.reached += 1
        self._tell(self.next, REACHED, "The goal was reached.")

    def _tell(self, leg: Leg, status: str, reason: str) -> None:
        name, wait = leg.stop.name, leg.stop.wait * (status == REACHED)
        self.visits.append(Visit(number=leg.number, name=name, status=status, reason=reason, pose=leg.pose, wait=wait))
