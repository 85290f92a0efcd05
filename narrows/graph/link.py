"""For a node that is a program of its own, such as a driver: sending and receiving Narrows' messages."""

import time
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from typing import Any, Self

from narrows.errors import InputError
from narrows.graph.node.connection import Connection
from narrows.graph.node.lifecycle import blaming, membership, settle
from narrows.messages import Message
from narrows.messages.delivery import NANOSECONDS, Delivery, numbered
from narrows.messages.topics import TAP, port_of
from narrows.recording.batch import Batch
from narrows.recording.tap import Tap, tap_period_ns
from narrows.runs.file_worker import Job
from narrows.support.files.validation import suggest


class Link:
    """A node's connection to its graph. Entering it waits for all other nodes, so do slow set-up first.

        with Link({"command": MotorCommand}) as link:
            while link.running:
                for name, message in link.receive(timeout=0.002):
                    ...
                link.send("sensors", read_sensors())

    `kinds` gives the type of each input, and those in `optional` may close without ending the node. A tap needs no
    type: its messages arrive under their short topic names, all or only the given `topics`.

    Use it from one thread. `receive` and `send` are the node's heartbeat: one silent for seconds is taken to hang.
    """

    def __init__(
        self,
        kinds: Mapping[str, type[Message]] | None = None,
        *,
        optional: Collection[str] = (),
        topics: Collection[str] | None = None,
    ) -> None:
        self._kinds, self._optional, self._topics = kinds or {}, optional, topics
        self._tap, self._flush_ns = Tap({}), 0
        self._numbers: Counter[str] = Counter()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.run, self._heartbeat = stack.enter_context(membership())
            self._heartbeat.excuse_compilation()
            settle()
            self._connection = Connection(self.run, self._heartbeat, self._kinds, self._optional)
            stack.callback(self._connection.close)
            stack.callback(self._flush)
            stack.enter_context(blaming(self._heartbeat))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.__exit__(*exception)

    @property
    def running(self) -> bool:
        """False once the graph is stopped or has ended, or the source of an input that is not optional is gone."""
        connection = self._connection
        if connection.taps and not connection.essential:
            return not connection.taps <= connection.closed
        ended = connection.closed & connection.essential if connection.essential else self._heartbeat.ended
        return not (connection.stopped or self._heartbeat.stop or ended)

    @property
    def winding_down(self) -> bool:
        """On the wall clock: the robot is being lain down, after one Ctrl-C or the failure of a node."""
        return self._heartbeat.wind_down

    @property
    def failure(self) -> str | None:
        """A sentence that names the node that failed, if one is known to have."""
        failure = self._heartbeat.failure
        return failure.reason if failure else None

    def now(self) -> float:
        """The run's time on the wall clock [s]."""
        return self._connection.clock.now()

    def notify(self, text: str) -> None:
        """Show a line on the user's terminal, and keep it in the result."""
        self._heartbeat.notify(text)

    def defer(self, job: Job) -> None:
        """Have another thread call `job()`, so that a loop on the wall clock need not wait for a file.

        Jobs are done in order, and all of them before the `with` block is left.
        """
        self._heartbeat.defer(job)

    def receive(self, timeout: float = 0.0) -> list[tuple[str, Message]]:
        """All messages that have come, oldest first, after waiting up to `timeout` seconds of wall time for one."""
        found = []
        for port, content in self._arrivals(timeout):
            if isinstance(content, Delivery):
                found.append((port, content))
                continue
            for batch in content:
                if self._topics is None or port_of(batch.topic) in self._topics:
                    found += [(port_of(batch.topic), delivery) for delivery in batch.deliveries()]
        return [(name, delivery.message) for name, delivery in found if delivery.message is not None]

    def receive_batches(self, timeout: float = 0.0) -> list[Batch]:
        """As `receive`, but only from taps, and not decoded."""
        return [batch for _, content in self._arrivals(timeout) if isinstance(content, list) for batch in content]

    def send(self, output: str, message: Message) -> None:
        """Publish a message, numbered, and stamped with the time now unless it has a stamp."""
        now_ns = self._connection.clock.now_ns()
        sent = numbered(message, self._numbers[output], now_ns)
        self._numbers[output] += 1
        self.forward(output, Delivery(sent, now_ns, now_ns, now_ns), type(message))

    def forward(self, output: str, delivery: Delivery, kind: type[Message]) -> None:
        """Publish a delivery as it is, with its own times and promise."""
        node = self._connection.node
        if output not in node.outputs:
            raise InputError(f"node {node.id!r} has no output {output!r}: {suggest(output, node.outputs)}")
        if self._connection.outbox.is_read(output):
            self._connection.outbox.send(output, delivery, kind)
        if self._connection.outbox.is_read(TAP):
            self._tap.kinds[f"{node.id}/{output}"] = kind
            self._tap.add(f"{node.id}/{output}", delivery)
        self._heartbeat.time = delivery.sent_ns / NANOSECONDS if not node.inputs else self._heartbeat.time
        self._keep_up()

    def _arrivals(self, timeout: float) -> list[tuple[str, Delivery | list[Batch]]]:
        deadline = time.monotonic() + timeout
        while True:
            self._keep_up()
            arrivals = self._connection.arrivals(deadline - time.monotonic())
            if arrivals or not self.running or time.monotonic() >= deadline:
                return arrivals

    def _keep_up(self) -> None:
        now_ns = self._connection.clock.now_ns()
        if self.run.wall_clock:
            self._heartbeat.time = now_ns / NANOSECONDS
        self._heartbeat.beat()
        if now_ns >= self._flush_ns:
            self._flush_ns = now_ns + tap_period_ns(self.run)
            self._flush()

    def _flush(self) -> None:
        if batches := self._tap.take():
            self._connection.outbox.send_tap(batches)
