"""What a process keeps of its stages' work: their call times, and its tap."""

from collections.abc import Callable

from narrows.graph.schedule.stage import Stage
from narrows.graph.spec.placement import Placement
from narrows.messages.delivery import NANOSECONDS, Delivery
from narrows.recording.batch import Batch
from narrows.recording.tap import Tap, tap_period_ns
from narrows.runs.call_times import CALLS, Call, CallLog
from narrows.runs.definition import Run
from narrows.runs.file_worker import Defer, at_once

_NOTHING: list[int] = []
_FAST_LOOP_NS = NANOSECONDS // 100
"""On the wall clock, a stage with a shorter period passes on one topic after each call, so that no call is late."""


class Journal:
    """Gathers deliveries and calls, and passes them on in batches. With no `emit`, only call times."""

    def __init__(
        self, run: Run, placements: list[Placement], emit: Callable[[list[Batch]], None] | None, defer: Defer = at_once
    ) -> None:
        self._emit, self._defer, self._wall_clock = emit, defer, run.wall_clock
        self._logs = {placed.name: CallLog(run.folder, placed.name) for placed in placements}
        self._call_topics = {placed.name: f"{placed.node}/{placed.name}{CALLS}" for placed in placements}
        self._calls = dict.fromkeys(self._logs, 0)
        kinds = {topic: kind for placed in placements for topic, kind in placed.topics.items()}
        self._tap = Tap(kinds | dict.fromkeys(self._call_topics.values(), Call))
        self._period_ns = self._flush_ns = tap_period_ns(run)
        self._owed = 0

    def published(self, topic: str, delivery: Delivery) -> None:
        """Note a delivery."""
        if self._emit:
            self._tap.add(topic, delivery)

    def adopt(self, topic: str, delivery: Delivery) -> None:
        """Note a message from a node that has no tap of its own."""
        if delivery.message is not None:
            self._tap.kinds[topic] = type(delivery.message)
            self.published(topic, delivery)

    def called(self, stage: Stage, now_ns: int) -> None:
        """Note a call, and flush if it is time to."""
        name, now = stage.name, now_ns / NANOSECONDS
        self._logs[name].pending.append((now, stage.duration))
        if self._emit:
            inputs, seen = (" ".join(stage.queues), _seen(stage)) if self._wall_clock else ("", _NOTHING)
            self._tap.add(self._call_topics[name], (now_ns, self._calls[name], stage.duration, inputs, seen))
            self._calls[name] += 1
        if now_ns >= self._flush_ns:
            self._flush_ns = (now_ns // self._period_ns + 1) * self._period_ns
            hurried = self._wall_clock and stage.schedule.period_ns < _FAST_LOOP_NS
            self._owed = len(self._tap) if hurried else 0
            self.flush(0 if hurried else None)
        elif self._owed:
            self._owed -= 1
            self._send(1)

    def flush(self, limit: int | None = None) -> None:
        """Write the call times, and pass on every topic, or `limit` of them."""
        for log in self._logs.values():
            if log.pending:
                log.flush(self._defer)
        self._send(limit)

    def _send(self, limit: int | None) -> None:
        if self._emit and (batches := self._tap.take(limit)):
            self._emit(batches)


def _seen(stage: Stage) -> list[int]:
    newest = [stage.operator.inputs[port].latest for port in stage.queues]
    return [-1 if message is None else message.seq for message in newest]
