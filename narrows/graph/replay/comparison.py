"""Comparing two recordings' topics, message by message and field by field."""

import heapq
import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from narrows.messages.delivery import NANOSECONDS, Delivery
from narrows.messages.topics import NEWER_OUTPUTS, port_of
from narrows.recording.reader import REORDER_NS, read_deliveries, recorded_fields

_LATENCY = "(latency)"


@dataclass(frozen=True)
class Tolerance:
    """Numbers agree if |new - old| <= absolute + relative |old|. NaN agrees with NaN."""

    absolute: float = 0.0
    relative: float = 0.0


@dataclass
class Difference:
    """How one field differs. `largest` is infinite where shapes or texts differ, or only one side is finite."""

    first_s: float
    count: int = 0
    largest: float = 0.0


@dataclass
class TopicComparison:
    """Counts of messages: `compared` are in both recordings, `missing` only in the old, `extra` only in the new."""

    compared: int = 0
    missing: int = 0
    extra: int = 0
    fields: dict[str, Difference] = field(default_factory=dict)

    @property
    def same(self) -> bool:
        """Whether nothing differs."""
        return not (self.missing or self.extra or self.fields)


def compare(old: Path, new: Path, topics: Mapping[str, str], tolerance: Tolerance) -> dict[str, TopicComparison]:
    """The result for each old topic; `topics` maps new to old. The last moments, which one may lack, are left out."""
    results = {topic: TopicComparison() for topic in topics.values()}
    queues = {topic: (deque[Delivery](), deque[Delivery]()) for topic in results}
    streams = _stream(old, {topic: topic for topic in results}, 0), _stream(new, topics, 1)
    end_ns, recorded = 0, recorded_fields(old)
    for end_ns, side, topic, delivery in heapq.merge(*streams, key=lambda item: item[0]):  # noqa: B007
        queues[topic][side].append(delivery)
        _match(*queues[topic], results[topic], tolerance)
    for topic, (olds, news) in queues.items():
        for name in recorded.get(topic, ()) and results[topic].fields.keys() - {*recorded[topic], _LATENCY}:
            del results[topic].fields[name]  # it is newer than the recording, so it has nothing to differ from
        if port_of(topic) in NEWER_OUTPUTS and topic not in recorded:
            continue  # nor has an output that is newer
        settled_ns = end_ns - REORDER_NS if results[topic].compared else math.inf
        results[topic].missing += sum(one.message is not None and one.sent_ns < settled_ns for one in olds)
        results[topic].extra += sum(one.message is not None and one.sent_ns < end_ns - REORDER_NS for one in news)
    return results


def _stream(path: Path, names: Mapping[str, str], side: int) -> Iterator[tuple[int, int, str, Delivery]]:
    for topic, delivery in read_deliveries(path, dict.fromkeys(names)):
        if delivery.message is not None or delivery.sent_ns:  # not an opening promise, which only logical time has
            yield delivery.sent_ns, side, names[topic], delivery


def _match(olds: deque[Delivery], news: deque[Delivery], result: TopicComparison, tolerance: Tolerance) -> None:
    while olds and news:
        now_ns = min(olds[0].sent_ns, news[0].sent_ns)
        old, new = (queue.popleft() if queue[0].sent_ns == now_ns else _SILENCE for queue in (olds, news))
        if old.message is None or new.message is None:
            result.missing += old.message is not None
            result.extra += new.message is not None
            continue
        result.compared += 1
        before, after = (vars(one.message) | {_LATENCY: (one.due_ns - now_ns) / NANOSECONDS} for one in (old, new))
        for name, value in before.items():
            if name != "seq" and (size := _distance(value, after.get(name), tolerance)):
                difference = result.fields.setdefault(name, Difference(now_ns / NANOSECONDS))
                difference.count += 1
                difference.largest = max(difference.largest, size)


_SILENCE = Delivery(None, 0, 0, 0)


def _distance(old: Any, new: Any, tolerance: Tolerance) -> float:
    """The largest difference among the numbers that do not agree; 0 if all do."""
    if isinstance(old, str) or isinstance(new, str | None) or np.shape(old) != np.shape(new):
        return 0.0 if isinstance(old, str) and isinstance(new, str) and old == new else math.inf
    old, new = np.asarray(old), np.asarray(new)
    if old.dtype == new.dtype and old.tobytes() == new.tobytes():
        return 0.0
    old, new = old.astype(np.longdouble), new.astype(np.longdouble)  # which holds a 64-bit mask exactly
    apart = ~np.isclose(new, old, tolerance.relative, tolerance.absolute, equal_nan=True)
    with np.errstate(invalid="ignore"):
        sizes = np.abs(new - old)[apart]
    return float(np.where(np.isnan(sizes), math.inf, sizes).max(initial=0.0))
