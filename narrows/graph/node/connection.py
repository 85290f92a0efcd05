"""A node's place in the dataflow. It receives over dora, and notices when a message is lost or an input closes."""

import logging
import math
import time
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import Any

import pyarrow as pa
from dora import Node as DoraNode

from narrows.errors import NarrowsError
from narrows.graph.node.config import node_config
from narrows.graph.node.heartbeat import BEAT_PERIOD, Heartbeat
from narrows.graph.node.outbox import EMPTY, Outbox, Raw
from narrows.graph.node.sequence import Sequencer
from narrows.graph.node.transport import configure_transport
from narrows.graph.schedule.clock import RunClock
from narrows.graph.spec.placement import signature
from narrows.messages import Message
from narrows.messages.delivery import Delivery, numbered
from narrows.messages.topics import TAP, port_of, sender
from narrows.recording.batch import Batch
from narrows.recording.tap import unpack
from narrows.runs.definition import Run
from narrows.runs.shared_state import Phase

_CLOSING_TIME = 1.0
"""How long data is awaited after dora says that its input has closed, since that news can overtake it [s]."""
_ASK_EVERY, _PATIENCE = 2, 50
"""A missing message is asked for again, and at last given up, after this many heartbeats."""
_END_OF_INPUT = {"at": [-1]}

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
        self._adopted = dict.fromkeys(self.node.inputs, 0)
        self._sequencers = {port: Sequencer[Raw]() for port in self.node.inputs}
        self._ready: deque[Raw] = deque()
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
        self._idle_since, self._check_due = math.inf, 0.0
        configure_transport(heartbeat.shared.folder / f"{self.node.id}.zenoh.json5", run.wall_clock)
        heartbeat.report(Phase.READY)
        self._dora: Any = DoraNode()  # its stubs lack drain()
        self.outbox = Outbox(self._dora, heartbeat, reliable=not run.wall_clock)
        self.clock = RunClock(run)
        self._release(self.node.inputs.keys() - kinds.keys() - self.taps)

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
        """Leave the dataflow, once the readers have all that was sent to them."""
        self._release(self.node.inputs)
        self.outbox.close(stay=not self.stopped)
        del self._dora

    def _release(self, ports: Iterable[str]) -> None:
        """Tell the senders of these inputs that they will not be asked to repeat anything."""
        for port in () if self._run.wall_clock else ports:
            self._heartbeat.shared.release(self.node.inputs[port], self.node.id, port)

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
                self._ready.append((port, EMPTY, _END_OF_INPUT))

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
            if number < 0:
                self.closed.add(port)
                self._release([port])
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
            self._sequencers[port] = Sequencer()  # the run is over, so the loss changes nothing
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
        self.outbox.repair()
        self._idle_since = min(self._idle_since, now)

    def _await_missing(self, port: str) -> None:
        sequencer = self._sequencers[port]
        sequencer.waited += 1
        if sequencer.waited > _PATIENCE:
            self._give_up(port)
        elif sequencer.waited % _ASK_EVERY == 0 and not self._run.wall_clock:
            self._heartbeat.shared.ask_again(self.node.inputs[port], sequencer.expected, sequencer.missing)
