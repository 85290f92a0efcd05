"""Putting an edge's messages back in order.

dora sends by shared memory while the sender's pool has room and through its daemon otherwise, so one message can
overtake another.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Sequencer(Generic[T]):
    """Holds messages that came early. A mark only says how many were sent, so that the loss of the last shows."""

    def __init__(self) -> None:
        self.expected = 0
        self.waited = 0
        """How often the owner has found the present gap still open."""
        self._held: list[tuple[int, bool, int, T]] = []
        self._arrivals = itertools.count()

    @property
    def missing(self) -> int:
        """How many messages must come before the next can be released."""
        return max(self._held[0][0] - self.expected, 0) if self._held else 0

    def passes(self, number: int) -> bool:
        """Whether a message is the next, with none held. It then counts as released, and must not be added."""
        if number != self.expected or self._held:
            return False
        self.expected += 1
        return True

    def add(self, number: int, item: T, is_mark: bool = False) -> None:
        """Take a message or a mark."""
        heapq.heappush(self._held, (number, not is_mark, next(self._arrivals), item))

    def give_up(self) -> None:
        """Stop waiting for the missing messages."""
        self.expected += self.missing

    def release(self) -> Iterator[T]:
        """All that is now in order. A message that was given up, or came twice, is dropped."""
        while self._held and not self.missing:
            number, is_message, _, item = heapq.heappop(self._held)
            if number == self.expected:
                self.expected, self.waited = self.expected + is_message, 0
                yield item
