"""Feeding recorded messages to operators, so that each call sees the same messages as it did in the run."""

from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path

from narrows.errors import InputError
from narrows.graph.schedule.scheduler import Scheduler
from narrows.graph.schedule.stage import Stage
from narrows.graph.spec.placement import signature
from narrows.messages import Message
from narrows.messages.delivery import Delivery
from narrows.recording.reader import read_deliveries
from narrows.runs.call_times import Call


def check_fit(recorded: type[Message], wanted: type[Message], where: str) -> None:
    """Refuse a topic of another type. A field that is newer than the recording is fine if it has a default."""
    if recorded.__name__ != wanted.__name__ or not all(
        recorded.fields[name].shape == spec.shape if name in recorded.fields else spec.default is not None
        for name, spec in wanted.fields.items()
    ):
        raise InputError(f"{where}: it needs {signature(wanted)}, and the recording has {signature(recorded)}")


def feed_logical_time(scheduler: Scheduler, recording: Path, fed: Mapping[str, str]) -> Iterator[int]:
    """Make each scheduled call whose inputs have been read, and yield the time after each step [ns].

    `fed` maps each topic that the scheduler needs from outside to the recorded topic that supplies it.
    """
    names = {recorded: own for own, recorded in fed.items()}
    scheduler.open()
    for topic, delivery in read_deliveries(recording, _kinds(scheduler, fed)):
        scheduler.deliver(names[topic], delivery)
        while scheduler.time_ns < delivery.next_due_ns and scheduler.advance():  # a stage may await nothing at all
            yield scheduler.time_ns


def feed_wall_clock(
    scheduler: Scheduler, recording: Path, fed: Mapping[str, str], calls: Mapping[Stage, str]
) -> Iterator[int]:
    """Repeat each recorded call with the messages that it saw. `calls` gives each stage's topic of calls."""
    waiting: dict[Stage, deque[Delivery]] = {stage: deque() for stage in calls}
    held = {stage: {port: deque[Delivery]() for port in stage.queues} for stage in calls}
    newest = {stage: dict.fromkeys(stage.queues, -1) for stage in calls}
    names, callers = {old: new for new, old in fed.items()}, {topic: stage for stage, topic in calls.items()}
    for topic, delivery in read_deliveries(recording, _kinds(scheduler, fed) | dict.fromkeys(callers, Call)):
        if topic in callers:
            waiting[callers[topic]].append(delivery)
        elif delivery.message is not None:
            for stage, port in scheduler.readers[names[topic]]:
                held[stage][port].append(delivery)
                newest[stage][port] = delivery.message.seq
        for stage, queue in waiting.items():
            while queue and _hand_over(stage, queue[0], held[stage], newest[stage]):
                now_ns = queue.popleft().sent_ns
                scheduler.call(stage, now_ns)
                yield now_ns


def _hand_over(stage: Stage, call: Delivery, held: Mapping[str, deque[Delivery]], newest: Mapping[str, int]) -> bool:
    """Queue what a call saw; False if some is still unread. An input that the original lacked gets all sent so far."""
    assert isinstance(call.message, Call)
    seen = dict(zip(call.message.inputs.split(), call.message.seen.tolist(), strict=True))
    if any(newest[port] < seen.get(port, -1) for port in held):
        return False
    for port, queue in held.items():
        while queue and (message := queue[0].message):
            if message.seq > seen[port] if port in seen else queue[0].sent_ns > call.sent_ns:
                break
            stage.receive(port, queue.popleft())
    return True


def _kinds(scheduler: Scheduler, fed: Mapping[str, str]) -> dict[str, type[Message] | None]:
    return {
        recorded: stage.operator.inputs[port].kind
        for own, recorded in fed.items()
        for stage, port in scheduler.readers[own]
    }
