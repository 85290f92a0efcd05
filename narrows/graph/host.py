"""The operator host: one dora node that runs the operator files in its `args`."""

import math
from collections import deque
from contextlib import ExitStack

from narrows.graph.circuit import Circuit
from narrows.graph.clock import Pacer
from narrows.graph.description import TAP, port_of
from narrows.graph.heartbeat import Heartbeat
from narrows.graph.journal import Journal
from narrows.graph.membership import blaming, launched, membership, settle
from narrows.graph.node_config import node_config
from narrows.graph.result import complete_result
from narrows.graph.service import Run
from narrows.graph.stage import NANOSECONDS, Delivery, Stage
from narrows.graph.wire import Arrival, Wire
from narrows.graph.wiring import Placement, check_types, place, refuse_services_in_replay
from narrows.messages import Request
from narrows.recording.batch import Batch


def main() -> None:
    """Run until a service finishes, a needed input closes or the graph is stopped."""
    with membership() as (run, pulse), ExitStack() as stack:
        config, host = node_config(), None
        if not launched():
            stack.callback(lambda: complete_result(run, interrupted=host is not None and host.interrupted))
        with blaming(pulse):
            placements = place(config.node, config.graph.source)
            refuse_services_in_replay(config.graph, placements)
            host = Host(run, pulse, placements)
            stack.callback(host.close)
            host.join()
            host.follow_wall_clock() if run.wall_clock else host.follow_logical_time()


class Host:
    """A circuit of stages with its edges to the other nodes."""

    def __init__(self, run: Run, pulse: Heartbeat, placements: list[Placement]) -> None:
        self.run, self.pulse, self.placements = run, pulse, placements
        config = node_config()
        self.node = config.node
        self.kinds = {topic: kind for placed in placements for topic, kind in placed.topics.items()}
        check_types(placements, self.kinds, config.graph.source)
        tapped = any(f"{self.node.id}/{TAP}" in node.inputs.values() for node in config.graph.nodes)
        self.journal = Journal(run, placements, self._send_tap if tapped else None)
        self.circuit = Circuit(self._publish, self.journal.called)
        self._wire: Wire | None = None
        self._outputs: dict[str, str] = {}
        self._readers: dict[str, list[Stage]] = {port: [] for port in self.node.inputs}

    @property
    def wire(self) -> Wire:
        """The edges, once the host has joined."""
        assert self._wire is not None
        return self._wire

    @property
    def interrupted(self) -> bool:
        """Whether the graph was told to stop."""
        return self.pulse.board.flagged("stop") or self.pulse.stop or (self._wire is not None and self._wire.stopped)

    def join(self) -> None:
        """Build the operators, then wait for the other nodes."""
        self.pulse.excuse_compilation()
        self.circuit.build(self.placements, self.run)
        kinds, essential = {}, set()
        for stage in self.circuit.stages:
            for name, port in stage.operator.inputs.items():
                if name in self._readers:
                    self._readers[name].append(stage)
                    kinds[name] = port.kind
                    essential |= {name} if port.wait and not (port.optional and self.run.wall_clock) else set()
        settle()
        self._wire = Wire(self.run, self.pulse, kinds, optional=kinds.keys() - essential)
        self._outputs = {topic: port_of(topic) for topic in self.kinds if self.wire.is_read(port_of(topic))}

    def follow_logical_time(self) -> None:
        """Call each stage as soon as all that is due to it has come."""
        wire, circuit, pulse = self.wire, self.circuit, self.pulse
        pacer = Pacer() if self.run.interactive and circuit.services else None
        circuit.open()
        while not (wire.stopped or pulse.stop):
            if circuit.advance():
                if circuit.finished:
                    return
                if pacer:
                    pacer.wait_for(circuit.time_ns)
                pulse.beat()
            elif wire.closed and circuit.awaited() & {self.node.inputs[port] for port in wire.closed}:
                return
            else:
                pulse.time = circuit.time_ns / NANOSECONDS
                if arrival := wire.next():
                    self._receive(arrival)

    def follow_wall_clock(self) -> None:
        """Call each stage when its first input brings a message, or by its schedule if it has none."""
        wire, circuit, pulse = self.wire, self.circuit, self.pulse
        free_running = [stage for stage in circuit.stages if not stage.promised_ns]
        told_to_lie_down = False
        while not (wire.stopped or pulse.stop or circuit.finished or wire.closed & wire.essential):
            if pulse.ended and not wire.essential:
                return
            next_ns = min((stage.time_ns for stage in free_running), default=math.inf)
            for arrival in wire.arrivals((next_ns - wire.clock.now_ns()) / NANOSECONDS / wire.clock.rate):
                self._receive(arrival)
            if pulse.wind_down and not told_to_lie_down:
                told_to_lie_down = True
                self._request(Request(lie_down=True, stamp=wire.clock.now()))
            now_ns = wire.clock.now_ns()
            pulse.time = now_ns / NANOSECONDS
            circuit.advance_on_wall_clock(now_ns)

    def close(self) -> None:
        """Close the services, which write the verdict, and only then the edges."""
        try:
            with blaming(self.pulse), self.pulse.board.lock():
                self.circuit.close(self.interrupted)
        finally:
            self.pulse.board.raise_flag("ended")
            if self._wire is not None:
                self.journal.flush()
                self._wire.close()

    def _publish(self, topic: str, delivery: Delivery) -> None:
        if topic in self._outputs and (delivery.message is not None or not self.run.wall_clock):
            self.wire.send(self._outputs[topic], delivery, self.kinds[topic])
        self.journal.published(topic, delivery)

    def _send_tap(self, batches: list[Batch]) -> None:
        self.wire.send_tap(batches)

    def _receive(self, arrival: Arrival) -> None:
        port, delivery = arrival
        assert isinstance(delivery, Delivery)
        for stage in self._readers[port]:
            stage.receive(port, delivery)
        if port in self.wire.foreign:
            self.journal.adopt(self.node.inputs[port], delivery)

    def _request(self, request: Request) -> None:
        """Give a request to each service that takes them, whether or not that input is connected."""
        for stage in self.circuit.stages:
            for name, port in stage.operator.inputs.items():
                if port.kind is Request and stage.operator in self.circuit.services:
                    stage.queues.setdefault(name, deque()).append(Delivery(request, 0, 0, 0))
