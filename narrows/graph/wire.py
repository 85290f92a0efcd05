"""A node's edges over dora: deliveries in and out, none lost in silence, and an orderly end.

Each dora message has the metadata `at`: its number on the edge, then the delivery's three times. An empty array is a
promise alone. The first message also names its type, and the last has the number's complement and nothing else.
"""

import logging
import math
import time
from collections.abc import Collection, Mapping
from typing import Any

import pyarrow as pa
from dora import Node as DoraNode

from narrows.errors import NarrowsError
from narrows.graph import heartbeat
from narrows.graph.board import Phase
from narrows.graph.clock import RunClock
from narrows.graph.description import TAP, port_of, sender
from narrows.graph.heartbeat import Heartbeat
from narrows.graph.node_config import node_config
from narrows.graph.service import Run
from narrows.graph.stage import Delivery, numbered
from narrows.graph.transport import configure_transport
from narrows.graph.wiring import signature
from narrows.messages import Message
from narrows.recording.batch import Batch
from narrows.recording.tap import pack, unpack

_EMPTY = pa.array([], pa.float64())
_LAST_WORDS = 1.0
"""How long data is awaited after dora says that its input has closed, since that news can overtake it [s]."""
_ROLL_CALL = 1.0
"""An idle node repeats its counts this often, so that even the loss of a last message shows [s]."""

Arrival = tuple[str, Delivery | list[Batch]]
"""An input's name, with a delivery or a tap's batches."""


class EdgeError(NarrowsError):
    """An edge lost a message, or carries the wrong type."""


class Wire:
    """Joins the dataflow, which waits for every other node. The `optional` inputs may close without ending it."""

    def __init__(
        self, run: Run, pulse: Heartbeat, kinds: Mapping[str, type[Message]], optional: Collection[str] = ()
    ) -> None:
        config = node_config()
        self.node, self._run, self._pulse, self._kinds = config.node, run, pulse, kinds
        read = {topic for node in config.graph.nodes for topic in node.inputs.values()}
        self._sent = {port: 0 for port in self.node.outputs if f"{self.node.id}/{port}" in read}
        self._received = dict.fromkeys(self.node.inputs, 0)
        self.taps = {port for port, topic in self.node.inputs.items() if port_of(topic) == TAP}
        self.essential = {port for port in self.node.inputs if port in kinds and port not in optional}
        self.foreign: set[str] = set()
        """The inputs whose sender does not use Narrows."""
        self.closed: set[str] = set()
        self.stopped = False
        """dora was told to stop the graph."""
        self._exhausted = False
        self._closing: dict[str, float] = {}
        self._idle_since = math.inf
        configure_transport(pulse.board.folder / f"{self.node.id}.zenoh.json5", run.wall_clock)
        pulse.report(Phase.READY)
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
        self._sent[port] += 1
        self._dora.send_output(port, _EMPTY if delivery.message is None else delivery.message.to_arrow(), header)

    def send_tap(self, batches: list[Batch]) -> None:
        """Publish on the tap, which must be read."""
        self._dora.send_output(TAP, pack(batches), {"at": [self._sent[TAP], 0, 0, 0]})
        self._sent[TAP] += 1

    def next(self, timeout: float = heartbeat.PERIOD) -> Arrival | None:
        """The next delivery, or None if there was only news of the graph, or nothing within `timeout` [s]."""
        if self._pulse.beat():
            self._keep_house()
        if self._exhausted:
            time.sleep(min(timeout, heartbeat.PERIOD))
            return None
        event = self._dora.next(min(timeout, heartbeat.PERIOD))
        if event is None:
            self._exhausted = True
            self.closed.update(self.node.inputs)
            return None
        return self._handle(event)

    def arrivals(self, timeout: float) -> list[Arrival]:
        """All that has come, after waiting up to `timeout` [s] for the first."""
        found = [self.next(timeout)] if timeout > 0 else []
        if self._pulse.beat():
            self._keep_house()
        try:
            found += [self._handle(event) for event in self._dora.drain() if "type" in event]
        except RuntimeError:  # the stream has ended
            found.append(self.next(0))
        return [arrival for arrival in found if arrival is not None]

    def close(self) -> None:
        """Tell each reader, after the last of the data, that no more will come."""
        for port, number in self._sent.items():
            self._dora.send_output(port, _EMPTY, {"at": [~number]})
        del self._dora

    def _handle(self, event: dict[str, Any]) -> Arrival | None:
        match event["type"]:
            case "INPUT":
                self._idle_since = math.inf
                return self._accept(event["id"], event["value"], event["metadata"])
            case "INPUT_CLOSED":
                at_once = self._run.wall_clock and event["id"] not in self.taps
                self._closing[event["id"]] = time.monotonic() + _LAST_WORDS
                self.closed.update([event["id"]] if at_once else [])
            case "NODE_FAILED":
                self._note_failure(event["id"], event["value"]["error"])
            case "STOP":
                self.stopped |= event.get("id") != "ALL_INPUTS_CLOSED"
        return None

    def _accept(self, port: str, array: pa.Array, header: dict[str, Any]) -> Arrival | None:
        if port not in self._kinds and port not in self.taps:
            return None
        if "at" not in header:
            return port, self._adopt(port, array)
        number, *times = header["at"]
        self._count(port, number if number >= 0 else ~number)
        if not times:
            self.closed.update([port] if number < 0 else [])
            return None
        self._received[port] += 1
        if port in self.taps:
            return port, unpack(array)
        kind = self._kinds[port]
        if "type" in header and header["type"] != signature(kind):
            raise EdgeError(f"needs {signature(kind)} on {port!r}, and {self.node.inputs[port]} has {header['type']}")
        return port, Delivery(kind.from_arrow(array) if len(array) else None, *times)

    def _count(self, port: str, number: int) -> None:
        """On logical time a loss would change the run, so it ends it. A robot or a recording carries on."""
        lost, self._received[port] = number - self._received[port], number
        if lost > 0:
            what = f"lost messages of {self.node.inputs[port]}: its queue is too short, or `ulimit -l` too low"
            if not self._run.wall_clock and port not in self.taps:
                raise EdgeError(what)
            logging.warning("%s (%d before number %d)", what, lost, number)
            if (notice := f"The node {self.node.id!r} {what}.") not in self._pulse.board.notices():
                self._pulse.board.notify(notice)

    def _adopt(self, port: str, array: pa.Array) -> Delivery:
        """Number and time a message that came without our metadata."""
        self.foreign.add(port)
        now_ns = self.clock.now_ns()
        message = numbered(self._kinds[port].from_arrow(array), self._received[port], now_ns)
        self._received[port] += 1
        return Delivery(message, now_ns, now_ns, now_ns)

    def _note_failure(self, node: str, error: str) -> None:
        ports = {port for port, topic in self.node.inputs.items() if sender(topic) == node}
        if ports & self.essential:
            self._pulse.board.blame(node, f"died: {error.strip().splitlines()[0] if error.strip() else 'see its log'}")
        self.closed |= ports - self.taps

    def _keep_house(self) -> None:
        now = time.monotonic()
        self.closed.update(
            port for port, deadline in self._closing.items() if now > deadline and self._idle_since < now
        )
        if now - self._idle_since > _ROLL_CALL and not self._run.wall_clock:
            self._idle_since = now
            for port, number in self._sent.items():
                self._dora.send_output(port, _EMPTY, {"at": [number]})
        self._idle_since = min(self._idle_since, now)
