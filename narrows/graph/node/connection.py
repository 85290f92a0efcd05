"""Sends and receives a node's messages over dora, and notices when one is lost or an input closes.

The metadata `at` holds a message's number on its edge, then the three times of its `Delivery`. An empty array carries
only those times. The first message also names its type. The last has only the bitwise complement of its number.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import pyarrow as pa
from dora import Node as DoraNode

from narrows.errors import NarrowsError
from narrows.graph.node.config import node_config
from narrows.graph.node.heartbeat import BEAT_PERIOD, Heartbeat
from narrows.graph.node.sequence import Sequencer
from narrows.graph.node.transport import configure_transport
from narrows.graph.schedule.clock import RunClock
from narrows.graph.spec.placement import signature
from narrows.messages import Message
from narrows.messages.delivery import Delivery, numbered
from narrows.messages.topics import TAP, port_of, sender
from narrows.recording.batch import Batch
from narrows.recording.tap import pack, unpack
from narrows.runs.definition import Run
from narrows.runs.shared_state import Phase

_EMPTY = pa.array([], pa.float64())
_CLOSING_TIME = 1.0
"""How long data is awaited after dora says that its input has closed, since that news can overtake it [s]."""
_COUNT_PERIOD = 0.3
"""A node with nothing to send repeats its counts this often, so that even the loss of a last message shows [s]."""
_ASK_EVERY, _PATIENCE = 2, 50
"""A missing message is asked for again, and at last given up, after this many heartbeats."""
_KEPT, _KEPT_TAPS = 64, 8
"""On logical time an output keeps its last messages, since a busy daemon drops some on their way to another."""
_END_OF_INPUT = {"at": [-1]}

_Raw = tuple[str, pa.Array, dict[str, Any]]
Arrival = tuple[str, Delivery | list[Batch]]
"""An input's name, with a delivery or a tap's batches."""


class EdgeError(NarrowsError):
    """An edge lost a message, or carries the wrong type."""


class Connection:
    """Joins the dataflow, which waits for every other node. The `optional` inputs may close without ending it."""

    def __init__(
        self, run: Run, heartbeat: Heartbeat, kinds: Mapping[str, type[Message]], optional: Collection[str] = ()
    ) -> None:
        config = node_config()
        self.node, self._run, self._heartbeat, self._kinds = config.node, run, heartbeat, kinds
        read = {topic for node in config.graph.nodes for topic in node.inputs.values()}
        self._sent = {port: 0 for port in self.node.outputs if f"{self.node.id}/{port}" in read}
        self._kept = {
            port: deque[_Raw](maxlen=0 if run.wall_clock else _KEPT_TAPS if port == TAP else _KEPT)
            for port in self._sent
        }
        self._adopted = dict.fromkeys(self.node.inputs, 0)
        self._sequencers = {port: Sequencer[_Raw]() for port in self.node.inputs}
        self._ready: deque[_Raw] = deque()
        self.taps = {port for port, topic in self.node.inputs.items() if port_of(topic) == TAP}
        self.essential = {port for port in self.node.inputs if port in kinds and port not in optional}
        self.foreign: set[str] = set()
        """The inputs whose sender does not use Narrows."""
        self.closed: set[str] = set()
        self.stopped = False
        """dora was told to stop the graph."""
        self._exhausted = False
        self._lossy: set[str] = set()
        self._closing: dict[str, float] = {}
        self._idle_since = self._sent_at = math.inf
        self._check_due, self._answered = 0.0, 0
        configure_transport(heartbeat.shared.folder / f"{self.node.id}.zenoh.json5", run.wall_clock)
        heartbeat.report(Phase.READY)
        self._dora: Any = DoraNode()  # its stubs lack drain()
        self.clock = RunClock(run)

    def is_read(self, port: str) -> bool:
        """Whether any node reads this output."""
        return port in self._sent

    def send(self, port: str, delivery: Delivery, kind: type[Message]) -> None:
        """Publish on an output that is read."""
        header: dict[str, Any] = {"at": [self._sent[port], delivery.sent_ns, delivery.due_ns, delivery.next_due_ns]}
        if not self._sent[port]:
            header["type"] = signature(kind)
        self._send(port, _EMPTY if delivery.message is None else delivery.message.to_arrow(), header)

    def send_tap(self, batches: list[Batch]) -> None:
        """Publish on the tap, which must be read."""
        self._send(TAP, pack(batches), {"at": [self._sent[TAP], 0, 0, 0]})

    def next(self, timeout: float = BEAT_PERIOD) -> Arrival | None:
        """The next delivery, or None if there was only news of the graph, or nothing within `timeout` [s]."""
        self._check_edges()
        if not self._ready:
            self._listen(min(timeout, BEAT_PERIOD))
        return self._take() if self._ready else None

    def arrivals(self, timeout: float) -> list[Arrival]:
        """All that has come, after waiting up to `timeout` [s] for the first."""
        found = [self.next(timeout)] if timeout > 0 else []
        self._check_edges()
        try:
            events = [event for event in self._dora.drain() if "type" in event]
        except RuntimeError:  # the stream has ended
            events = []
            self._listen(0)
        for event in events:
            self._handle(event)
        found += [self._take() for _ in range(len(self._ready))]
        return [arrival for arrival in found if arrival is not None]

    def close(self) -> None:
        """Tell each reader, after the last of the data, that no more will come."""
        for port, number in self._sent.items():
            self._dora.send_output(port, _EMPTY, {"at": [~number]})
        del self._dora

    def _send(self, port: str, array: pa.Array, header: dict[str, Any]) -> None:
        self._dora.send_output(port, array, header)
        self._sent[port], self._sent_at = self._sent[port] + 1, time.monotonic()
        self._kept[port].append((port, array, header))

    def _listen(self, timeout: float) -> None:
        if self._exhausted:
            time.sleep(timeout)
        elif (event := self._dora.next(timeout)) is not None:
            self._handle(event)
        else:
            self._exhausted = True
            for port in self.node.inputs:
                while self._sequencers[port].missing:
                    self._give_up(port)
                self._ready.append((port, _EMPTY, _END_OF_INPUT))

    def _handle(self, event: dict[str, Any]) -> None:
        match event["type"]:
            case "INPUT":
                self._idle_since = math.inf
                self._accept(event["id"], event["value"], event["metadata"])
            case "INPUT_CLOSED":
                at_once = self._run.wall_clock and event["id"] not in self.taps
                self._closing[event["id"]] = time.monotonic() + _CLOSING_TIME
                self.closed.update([event["id"]] if at_once else [])
            case "NODE_FAILED":
                self._note_failure(event["id"], event["value"]["error"])
            case "STOP":
                self.stopped |= event.get("id") != "ALL_INPUTS_CLOSED"

    def _accept(self, port: str, array: pa.Array, header: dict[str, Any]) -> None:
        if port not in self._kinds and port not in self.taps:
            return
        if "at" not in header:
            self._ready.append((port, array, header))
            return
        (number, *times), sequencer = header["at"], self._sequencers[port]
        if times and sequencer.passes(number):
            self._ready.append((port, array, header))
            return
        sequencer.add(number if number >= 0 else ~number, (port, array, header), is_mark=not times)
        self._ready.extend(sequencer.release())
        if self._run.wall_clock and port not in self.taps and sequencer.missing:  # a robot wants the newest at once
            self._give_up(port)

    def _take(self) -> Arrival | None:
        port, array, header = self._ready.popleft()
        if "at" not in header:
            return port, self._adopt(port, array)
        number, *times = header["at"]
        if not times:
            self.closed.update([port] if number < 0 else [])
            return None
        if port in self.taps:
            return port, unpack(array)
        kind = self._kinds[port]
        if "type" in header and header["type"] != signature(kind):
            raise EdgeError(f"needs {signature(kind)} on {port!r}, and {self.node.inputs[port]} has {header['type']}")
        return port, Delivery(kind.from_arrow(array) if len(array) else None, *times)

    def _give_up(self, port: str) -> None:
        """On logical time a loss would change the run, so it ends it. A robot or a recorder goes on without."""
        sequencer = self._sequencers[port]
        what = f"lost messages of {self.node.inputs[port]}: its queue is too short, or `ulimit -l` too low"
        if not self._run.wall_clock and port not in self.taps:
            if not self._heartbeat.ended:
                raise EdgeError(what)
            self._sequencers[port] = Sequencer()  # the run is over, and its sender with it
            self.closed.add(port)
            return
        self._heartbeat.defer(
            partial(logging.warning, "%s (%d from number %d)", what, sequencer.missing, sequencer.expected)
        )
        if port not in self._lossy:
            self._lossy.add(port)
            self._heartbeat.notify(f"The node {self.node.id!r} {what}.")
        sequencer.give_up()
        self._ready.extend(sequencer.release())

    def _adopt(self, port: str, array: pa.Array) -> Delivery:
        """Number and time a message that came without our metadata."""
        self.foreign.add(port)
        now_ns = self.clock.now_ns()
        message = numbered(self._kinds[port].from_arrow(array), self._adopted[port], now_ns)
        self._adopted[port] += 1
        return Delivery(message, now_ns, now_ns, now_ns)

    def _note_failure(self, node: str, error: str) -> None:
        ports = {port for port, topic in self.node.inputs.items() if sender(topic) == node}
        if ports & self.essential or self._run.wall_clock:
            first_line = error.strip().partition("\n")[0]
            self._heartbeat.defer(partial(self._heartbeat.shared.blame, node, f"died: {first_line or 'see its log'}"))
        self.closed |= ports - self.taps

    def _check_edges(self) -> None:
        """Once in each heartbeat, ask again for lost messages, notice closed inputs, and repeat the counts."""
        now = time.monotonic()
        if now < self._check_due:
            return
        self._check_due = now + BEAT_PERIOD
        self._heartbeat.beat()
        for port, sequencer in self._sequencers.items():
            if sequencer.missing:
                self._await_missing(port)
            elif now > self._closing.get(port, math.inf) and self._idle_since < now and not self._ready:
                self.closed.add(port)
        if not self._run.wall_clock:
            self._repeat_what_is_missed()
            if now - self._sent_at > _COUNT_PERIOD:
                self._sent_at = now
                for port, number in self._sent.items():
                    self._dora.send_output(port, _EMPTY, {"at": [number]})
        self._idle_since = min(self._idle_since, now)

    def _await_missing(self, port: str) -> None:
        sequencer = self._sequencers[port]
        sequencer.waited += 1
        if sequencer.waited > _PATIENCE:
            self._give_up(port)
        elif sequencer.waited % _ASK_EVERY == 0 and not self._run.wall_clock:
            self._heartbeat.shared.ask_again(self.node.inputs[port], sequencer.expected, sequencer.missing)

    def _repeat_what_is_missed(self) -> None:
        requests = self._heartbeat.shared.requests(self.node.id)
        for topic, first, count in requests[self._answered :]:
            for port, array, header in self._kept.get(port_of(topic), ()):
                if first <= header["at"][0] < first + count:
                    self._dora.send_output(port, array, header)
        self._answered = len(requests)
