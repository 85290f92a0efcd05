"""The stages of one process, joined. A host, the in-process runner and replay all step their operators with this."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import attrgetter

from narrows.errors import NarrowsError
from narrows.graph.schedule.rehearsal import stalls_by_output, without_simulation
from narrows.graph.schedule.stage import Stage
from narrows.graph.spec.placement import Placement
from narrows.graph.spec.service import Service
from narrows.messages.delivery import NANOSECONDS, Delivery
from narrows.operator import Operator
from narrows.runs.definition import Run

Published = list[tuple[str, Delivery]]
"""Deliveries, each with its topic."""
_TIME_NS, _FINISHED = attrgetter("time_ns"), attrgetter("finished")


class StageError(NarrowsError):
    """An operator raised an exception, which is this one's cause."""

    def __init__(self, placed: Placement, doing: str, error: BaseException) -> None:
        super().__init__(f"failed: {placed.name} raised {type(error).__name__} {doing}: {error}")
        self.node = placed.node


class Scheduler:
    """Builds the placed operators and carries deliveries among them.

    `publish` is given all that the stages send, and then `called` is given the stage and the time of its call [ns].
    """

    def __init__(self, publish: Callable[[str, Delivery], None], called: Callable[[Stage, int], None]) -> None:
        self._publish, self._called = publish, called
        self.stages: dict[Stage, Placement] = {}
        self.services: list[Service] = []
        self.readers: dict[str, list[tuple[Stage, str]]] = defaultdict(list)
        self._topics: dict[Stage, dict[str, str]] = {}
        self._newest: dict[Stage, Delivery] = {}

    def build(self, placements: Iterable[Placement], run: Run) -> None:
        """Construct the operators. If one raises, those before it can still be closed."""
        params, stalls = without_simulation(run.params), stalls_by_output(run.params)
        for placed in placements:
            try:
                if issubclass(placed.kind, Service):
                    operator: Operator = placed.kind(replace(run, params=placed.parameters(run.params)))
                else:
                    operator = placed.kind(placed.parameters(params))
                if run.wall_clock or run.interactive:
                    operator.load_ahead()
                stage = Stage(placed.name, operator, placed.sources, stalls)
            except Exception as error:
                raise StageError(placed, "while starting", error) from error
            self.add(stage, placed)

    def add(self, stage: Stage, placed: Placement) -> None:
        """Join a stage to the others."""
        self.stages[stage] = placed
        self._topics[stage] = {port: f"{placed.node}/{port}" for port in stage.operator.outputs}
        if isinstance(stage.operator, Service):
            self.services.append(stage.operator)
        for port, topic in placed.sources.items():
            self.readers[topic].append((stage, port))

    @property
    def time_ns(self) -> int:
        """When the earliest next call is scheduled."""
        return min(map(_TIME_NS, self.stages))

    @property
    def finished(self) -> bool:
        """Whether a service has ended the graph."""
        return any(map(_FINISHED, self.services))

    def open(self) -> None:
        """Send the promises that let the graph start on logical time."""
        for stage in self.stages:
            self._route(stage, stage.opening())

    def deliver(self, topic: str, delivery: Delivery) -> None:
        """Queue a delivery for each stage that reads its topic."""
        for stage, port in self.readers.get(topic, ()):
            stage.receive(port, delivery)

    def advance(self) -> bool:
        """On logical time, call each of the earliest stages that is ready. False if none was."""
        now_ns, progressed = self.time_ns, False
        for stage in self.stages:
            if stage.time_ns == now_ns and stage.ready():
                self.call(stage)
                progressed = True
        return progressed

    def advance_on_wall_clock(self, now_ns: int) -> None:
        """Call each stage whose time has come and whose first connected input, if it has one, has brought a message.

        A stage sees all that is queued and is next scheduled after `now_ns`, so a late one skips ahead.
        """
        for stage in self.stages:
            trigger = next(iter(stage.promised_ns), None)
            if (trigger is None or self._has_news(stage, trigger)) and stage.time_ns <= now_ns:
                self.call(stage, now_ns)

    def call(self, stage: Stage, wall_ns: int | None = None) -> None:
        """Call one stage, and pass on what it sends."""
        now_ns = stage.time_ns if wall_ns is None else wall_ns
        try:
            sent = stage.call(wall_ns)
        except (Exception, SystemExit) as error:
            raise StageError(self.stages[stage], f"at {now_ns / NANOSECONDS:.3f} s", error) from error
        self._route(stage, sent)
        self._called(stage, now_ns)

    def awaited(self) -> set[str]:
        """The topics that hold up the earliest stages on logical time."""
        now_ns = self.time_ns
        return {
            placed.sources[port]
            for stage, placed in self.stages.items()
            for port, promised_ns in stage.promised_ns.items()
            if stage.time_ns == now_ns and promised_ns <= now_ns
        }

    def close(self, interrupted: bool) -> None:
        """Close every service, even if one raises."""
        failures = []
        for stage, placed in self.stages.items():
            try:
                if isinstance(stage.operator, Service):
                    stage.operator.close(interrupted)
            except Exception as error:
                failures.append((placed, error))
        for placed, cause in failures:
            raise StageError(placed, "while closing", cause) from cause

    def _has_news(self, stage: Stage, port: str) -> bool:
        """Whether a message has come since the last look. An older one that came early must not set off a call."""
        queue = stage.queues[port]
        if not queue or queue[-1] is self._newest.get(stage):
            return False
        self._newest[stage] = queue[-1]
        return True

    def _route(self, stage: Stage, sent: Published) -> None:
        topics = self._topics[stage]
        for port, delivery in sent:
            topic = topics[port]
            self.deliver(topic, delivery)
            self._publish(topic, delivery)
