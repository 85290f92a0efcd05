"""A message on its way along an edge, with the times that schedule it."""

import math
from dataclasses import dataclass

from narrows.messages.base import Message, restamped

NANOSECONDS = 1_000_000_000


@dataclass(slots=True)
class Delivery:
    """A message on an edge, or with `message` None just the promise. Times count from the run's start."""

    message: Message | None
    sent_ns: int
    due_ns: int
    next_due_ns: int


def numbered(message: Message, seq: int, now_ns: int) -> Message:
    """The message with its number, and stamped now unless it has a stamp. A copy, since one may be sent twice."""
    stamp = message.stamp
    return restamped(message, now_ns / NANOSECONDS if math.isnan(stamp) else stamp, seq)
