"""The tap: an extra output on which a node repeats all that it publishes, in batches, a few times a second.

The recorder and the viewer read only taps. They then cost the control loop a few messages a second in place of
thousands, and they see the edges inside a host too.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa

from narrows.messages import Message
from narrows.messages.delivery import NANOSECONDS, Delivery
from narrows.recording.batch import Batch
from narrows.recording.columns import schema_of
from narrows.runs.call_times import Call
from narrows.runs.definition import Run

Called = tuple[int, int, float, str, list[int]]
"""The fields of a `Call`, with its stamp in nanoseconds. There are too many calls to make a message of each."""
_LAYOUT = pa.struct({"topic": pa.string(), "start_ns": pa.int64(), "schema": pa.binary(), "data": pa.binary()})


def tap_period_ns(run: Run) -> int:
    """How much of the run goes into a batch. Longer ones cost less, and suit a run that nobody watches.

    A killed node loses its last batch, and a large one delays the next call, so a real robot's are shorter.
    """
    return NANOSECONDS // (10 if run.interactive else 4 if run.wall_clock else 2)


class Tap:
    """Gathers deliveries by topic. `kinds` gives each topic's type."""

    def __init__(self, kinds: dict[str, type[Message]]) -> None:
        self.kinds = kinds
        self._gathered: dict[str, list[Any]] = defaultdict(list)

    def add(self, topic: str, delivery: Delivery | Called) -> None:
        """Keep a delivery, or on a topic of calls a call, for the next batch."""
        self._gathered[topic].append(delivery)

    def __len__(self) -> int:
        return len(self._gathered)

    def take(self, limit: int | None = None) -> list[Batch]:
        """A batch for each topic that has deliveries, or for the `limit` that have waited longest."""
        return [self._batch(topic, self._gathered.pop(topic)) for topic in list(self._gathered)[:limit]]

    def _batch(self, topic: str, gathered: list[Any]) -> Batch:
        if isinstance(gathered[0], Delivery):
            return Batch.of(topic, self.kinds[topic], gathered)
        times, *others = zip(*gathered, strict=True)
        times_ns, fields = np.array(times, np.int64), list(schema_of(Call).field("message").type)
        columns = [pa.array(each, it.type) for each, it in zip((times_ns / NANOSECONDS, *others), fields, strict=True)]
        rows = pa.StructArray.from_arrays(columns, fields=fields)
        return Batch.of_rows(topic, Call, np.column_stack([times_ns] * 3), rows)


def pack(batches: list[Batch]) -> pa.Array:
    """The tap's message: a row for each batch."""
    return pa.array([tuple(batch) for batch in batches], _LAYOUT)


def unpack(array: pa.Array) -> list[Batch]:
    """The batches in a tap's message."""
    return [Batch(**row) for row in array.to_pylist()]
