"""The messages of a run, live or recorded, looked up by time. Only what is asked for is decoded."""

import mmap
import tempfile
from bisect import bisect_right
from collections.abc import Collection, Iterable
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from narrows.messages import (
    CameraMounts,
    DepthImage,
    Goal,
    Grid,
    Message,
    Path,
    Plan,
    PointCloud,
    Polytopes,
    Progress,
    State,
    Status,
    Tracks,
    Truth,
    Visit,
)
from narrows.messages.delivery import NANOSECONDS
from narrows.messages.topics import is_sensor_port, port_of, sender
from narrows.recording.batch import Batch
from narrows.recording.columns import column_values, from_columns
from narrows.runs.call_times import CALLS, Call
from narrows.support.arrays import Array

KINDS: dict[str, type[Message]] = {
    "truth": Truth,
    "odometry": State,
    "status": Status,
    "plan": Plan,
    "path": Path,
    "grid": Grid,
    "polytopes": Polytopes,
    "tracks": Tracks,
    "goal": Goal,
    "progress": Progress,
    "visit": Visit,
    "mounts": CameraMounts,
    "depth": DepthImage,
    "cloud": PointCloud,
    CALLS: Call,
}
"""The topics that can be shown. `CALLS` stands for the calls of every operator, and a kind of sensor for each one's."""


class _Rows(NamedTuple):
    start: float
    times: Array
    messages: pa.StructArray


_START = attrgetter("start")


def _family(topic: str) -> str:
    port = port_of(topic)
    return CALLS if topic.endswith(CALLS) else port.partition("_")[0] if is_sensor_port(port) else port


def _wanted(batch: Batch, topics: Collection[str]) -> bool:
    family = _family(batch.topic)
    return family in topics and batch.kind.__name__ == KINDS[family].__name__


class Timeline:
    """Topics go by their short names. Where two nodes send the same one, the first to speak is followed."""

    def __init__(self) -> None:
        self._rows: dict[str, list[_Rows]] = {}
        self._senders: dict[str, str] = {}
        self._decoded: dict[str, tuple[_Rows, int, Message]] = {}

    @classmethod
    def recorded(cls, batches: Iterable[Batch], topics: Collection[str] = KINDS) -> Self:
        """Some topics of a recording, unpacked into a temporary file so that a long one need not fit in memory."""
        timeline, spans = cls(), []
        with tempfile.TemporaryFile() as file:
            for batch in batches:
                if _wanted(batch, topics):
                    spans.append((batch._replace(data=b""), file.tell(), file.write(batch.data)))
            file.flush()
            memory: Any = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if spans else b"")
        for batch, offset, length in spans:
            timeline.add(batch._replace(data=memory[offset : offset + length]))
        return timeline

    def add(self, batch: Batch) -> None:
        """Append to a topic. One that cannot be shown is ignored."""
        name = port_of(batch.topic)
        if not _wanted(batch, KINDS) or self._senders.setdefault(name, batch.topic) != batch.topic:
            return
        table = batch.table(KINDS[_family(name)])
        times, messages = table["sent_ns"].to_numpy() / NANOSECONDS, table["message"]
        if messages.null_count == len(messages):
            return
        if messages.null_count:
            times, messages = times[messages.is_valid().to_numpy(zero_copy_only=False)], messages.drop_null()
        self._rows.setdefault(name, []).append(_Rows(float(times[0]), times, messages))

    def forget(self, before: float) -> None:
        """Drop what no look-up from that time on [s] can need."""
        for rows in self._rows.values():
            del rows[: max(bisect_right(rows, before, key=_START) - 1, 0)]

    @property
    def senders(self) -> set[str]:
        """The nodes whose topics are followed."""
        return set(map(sender, self._senders.values()))

    @property
    def end(self) -> float:
        """When the robot's state was last sent; failing that, anything [s]."""
        own = self._rows.get("truth") or self._rows.get("odometry")
        return max((float(rows[-1].times[-1]) for rows in ([own] if own else self._rows.values())), default=0.0)

    def latest(self, topic: str, time: float) -> Any:
        """The last message sent by `time` [s], or None. While that stays the same message, it is the same object."""
        rows = self._rows.get(topic, [])
        if not (count := bisect_right(rows, time, key=_START)):
            return None
        part = rows[count - 1]
        index = int(np.searchsorted(part.times, time, side="right")) - 1
        known = self._decoded.get(topic)
        if known is None or known[0] is not part or known[1] != index:
            (message,) = from_columns(KINDS[_family(topic)], part.messages.slice(index, 1))
            known = self._decoded[topic] = part, index, message
        return known[2]

    def series(self, topic: str, *fields: str) -> tuple[Array, ...]:
        """The times [s] of all messages of a topic, then the values of each of some fields of fixed shape."""
        rows, specs = self._rows.get(topic, []), KINDS[_family(topic)].fields
        if not rows:
            return np.empty(0), *(np.empty((0, *specs[name].shape)) for name in fields)
        messages = pa.chunked_array([part.messages for part in rows])
        columns = dict(zip(messages.type.names, messages.flatten(), strict=True))
        values = [np.asarray(column_values(columns[name].combine_chunks(), specs[name])) for name in fields]
        return np.concatenate([part.times for part in rows]), *values

    def call_durations(self, start: float, end: float) -> dict[str, Array]:
        """For each operator that was called between two times [s], how long each call took [ms]."""
        found = {}
        for topic, rows in self._rows.items():
            if topic.endswith(CALLS):
                parts = rows[max(bisect_right(rows, start, key=_START) - 1, 0) : bisect_right(rows, end, key=_START)]
                taken = [p.messages.field("duration").to_numpy()[(start <= p.times) & (p.times <= end)] for p in parts]
                found[topic.removesuffix(CALLS)] = np.concatenate([np.empty(0), *taken]) * 1000
        return {name: durations for name, durations in sorted(found.items()) if len(durations)}
