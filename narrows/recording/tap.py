"""The tap: all that a node publishes, repeated in one message each 0.1 s.

The recorder and the viewer read only taps. They then cost the control loop ten messages a second in place of
thousands, and they see the edges inside a host too.
"""

from collections import defaultdict

import pyarrow as pa

from narrows.graph.stage import NANOSECONDS, Delivery
from narrows.messages import Message
from narrows.recording.batch import Batch

PERIOD_NS = NANOSECONDS // 10
_LAYOUT = pa.struct({"topic": pa.string(), "start_ns": pa.int64(), "schema": pa.binary(), "data": pa.binary()})


class Tap:
    """Gathers deliveries by topic. `kinds` gives each topic's type."""

    def __init__(self, kinds: dict[str, type[Message]]) -> None:
        self.kinds = kinds
        self._gathered: dict[str, list[Delivery]] = defaultdict(list)

    def add(self, topic: str, delivery: Delivery) -> None:
        """Keep a delivery for the next batch."""
        self._gathered[topic].append(delivery)

    def take(self) -> list[Batch]:
        """A batch for each topic that has had a delivery since the last time."""
        gathered, self._gathered = self._gathered, defaultdict(list)
        return [Batch.of(topic, self.kinds[topic], deliveries) for topic, deliveries in gathered.items()]


def pack(batches: list[Batch]) -> pa.Array:
    """The tap's message: a row for each batch."""
    return pa.array([tuple(batch) for batch in batches], _LAYOUT)


def unpack(array: pa.Array) -> list[Batch]:
    """The batches in a tap's message."""
    return [Batch(**row) for row in array.to_pylist()]
