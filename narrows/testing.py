"""Testing one operator without dora, on constructed messages or on a recording."""

from collections.abc import Collection, Iterator, Sequence
from numbers import Real
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.replay.feeding import check_fit, feed_logical_time, feed_wall_clock
from narrows.graph.schedule.rehearsal import without_simulation
from narrows.graph.schedule.scheduler import Scheduler
from narrows.graph.schedule.stage import Stage
from narrows.graph.spec.dataflow import locate
from narrows.graph.spec.loading import load_operator
from narrows.graph.spec.placement import Placement
from narrows.graph.spec.service import Service
from narrows.messages import Message
from narrows.messages.delivery import NANOSECONDS, Delivery, numbered
from narrows.messages.topics import NEWER_INPUTS, port_of
from narrows.operator import Operator
from narrows.params import Params
from narrows.recording.arguments import ArgumentTypeError, as_names, as_path, wrong_type
from narrows.recording.reader import recorded_run, recording_path, topic_kinds
from narrows.runs.call_times import CALLS
from narrows.runs.definition import Run
from narrows.support.files.validation import suggest

__all__ = ["Harness"]

_LATEST = 9e9  # the greatest time whose nanoseconds fit in 64 bits [s]


class Harness:
    """Calls one operator as its host would.

        planner = Harness("operators/planner.py")
        sent = planner.step(odometry=state, grid=grid, goal=goal)
        assert not sent["path"][0].no_route

    `operator` is a class or its file, which is looked for in the working folder and then among Narrows' own. A
    service takes a `Run` in place of `params`. Every input counts as connected but those in `without`.
    """

    def __init__(
        self, operator: type[Operator] | Path | str, params: Params | Run | None = None, without: Collection[str] = ()
    ) -> None:
        kind, without = _operator_class(operator), as_names(without, "without")
        self.operator = _construct(kind, Params() if params is None else params)
        self._check_names(without, self.operator.inputs)
        name = kind.__name__ if isinstance(operator, type) else Path(operator).stem  # as a recording names its calls
        self._stage = Stage(name, self.operator, [port for port in self.operator.inputs if port not in without])
        self._received = dict.fromkeys(self._stage.queues, 0)

    @property
    def time(self) -> float:
        """When the next call is scheduled [s]."""
        return self._stage.time_ns / NANOSECONDS

    @property
    def duration(self) -> float:
        """Wall time of the operator's last call [s]."""
        return self._stage.duration

    def step(self, now: float | None = None, **inputs: Message | Sequence[Message]) -> dict[str, list[Message]]:
        """Deliver a message, or several, to each named input, call the operator once, and return what each output sent.

        The call is at `now` [s], by default the next of the operator's schedule. That stamps an unstamped message.
        """
        if now is not None and not (isinstance(now, Real) and abs(now) < _LATEST):
            raise wrong_type("now", "a time in seconds", now)
        now_ns = self._stage.time_ns if now is None else round(now * NANOSECONDS)
        self._check_names(inputs, self._stage.queues)
        given = [
            (port, self.operator.inputs[port].kind, message)
            for port, messages in inputs.items()
            for message in (messages if isinstance(messages, Sequence) else [messages])
        ]
        for port, kind, message in given:  # all are checked first, so that a refused step delivers nothing
            if not isinstance(message, kind):
                raise ArgumentTypeError(f"the input {port!r} takes {kind.__name__}, not {type(message).__name__}")
        for port, kind, message in given:
            arrived = kind.from_arrow(numbered(message, self._received[port], now_ns).to_arrow())
            self._stage.receive(port, Delivery(arrived, now_ns, now_ns, now_ns))
            self._received[port] += 1
        sent: dict[str, list[Message]] = {port: [] for port in self.operator.outputs}
        for port, delivery in self._stage.call(now_ns):
            sent[port] += [] if delivery.message is None else [delivery.message]
        return sent

    def play(self, recording: Path | str) -> Iterator[tuple[str, Message]]:
        """Feed each input the recorded topic of its name, and yield each message sent, after its output's name."""
        stage, path, sent = self._stage, recording_path(recording), list[tuple[str, Delivery]]()
        kinds = topic_kinds(path)
        topics = {port_of(topic): topic for topic in kinds}
        for port in NEWER_INPUTS:
            if port in stage.queues and port not in topics and self.operator.inputs[port].optional:
                stage.disconnect(port)
        for port in stage.queues:
            if port not in topics:
                raise InputError(f"{path}: has no topic {port!r}: if that input is optional, list it in `without`")
            check_fit(kinds[topics[port]], self.operator.inputs[port].kind, f"{path}: the input {port!r}")
        sources = {port: topics[port] for port in stage.queues}
        scheduler = Scheduler(lambda *item: sent.append(item), lambda *_: None)
        scheduler.add(stage, Placement("(harness)", stage.name, type(self.operator), sources))
        fed = {topic: topic for topic in sources.values()}
        if stage.name + CALLS in topics and recorded_run(path).wall_clock:
            steps = feed_wall_clock(scheduler, path, fed, {stage: topics[stage.name + CALLS]})
        else:
            steps = feed_logical_time(scheduler, path, fed)
        for _ in steps:
            yield from ((port_of(topic), one.message) for topic, one in sent if one.message is not None)
            sent.clear()

    def _check_names(self, names: Collection[str], valid: Collection[str]) -> None:
        for name in names:
            if name not in valid:
                raise InputError(f"{type(self.operator).__name__} has no input {name!r}: {suggest(name, valid)}")


def _operator_class(operator: object) -> type[Operator]:
    if isinstance(operator, type) and issubclass(operator, Operator):
        return operator
    return load_operator(locate(str(as_path(operator, "operator", "a subclass of Operator, or its file")), Path.cwd()))


def _construct(kind: type[Operator], given: Params | Run) -> Operator:
    if not isinstance(given, Params | Run):
        raise wrong_type("params", "a Params, such as Params().updated({...})", given)
    ports = [sensor.port for sensor in (given.params if isinstance(given, Run) else given).sensors]
    kind = kind.for_sensors(ports, ports)
    if not issubclass(kind, Service):
        return kind(without_simulation(given.params) if isinstance(given, Run) else given)
    if not isinstance(given, Run):
        raise ArgumentTypeError(f"{kind.__name__} is a service: give it a Run in place of the parameters")
    return kind(given)
