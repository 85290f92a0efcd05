"""The goals of a round: what is asked at each, and what became of it."""

from typing import NamedTuple

from narrows.messages.base import Message, field
from narrows.support.arrays import Array

REACHED, SKIPPED, DROPPED = "reached", "skipped", "dropped"


class Stop(NamedTuple):
    """The robot stands for `wait` seconds at a goal, and goes on without an `optional` one that it cannot reach."""

    name: str = ""
    wait: float = 0.0
    optional: bool = False

    def title(self, number: int) -> str:
        """What a sentence calls the goal, which is the `number`-th from 1."""
        return f"goal {number} ({self.name})" if self.name else f"goal {number}"


class Visit(Message):
    """What became of a goal, by the robot's own estimate. At a goal with a `wait`, it is sent once the robot stands."""

    number: int = field("Of the goal in the scene, from 1; or 0 for a person's order", dtype=int)
    name: str = field("The goal's, or empty", dtype=str, default="")
    status: str = field("reached; skipped, if optional and out of reach; or dropped, if the round ended", dtype=str)
    reason: str = field("One sentence for a person", dtype=str, default="")
    pose: Array = field("The goal's x, y and yaw; a NaN yaw is free [m, rad]", 3)
    wait: float = field("How long the robot will now stand there [s]", default=0.0)
