"""The operator host: one dora node that runs the operator files in its `args`."""

import math
from collections import deque
from contextlib import ExitStack

from narrows.graph.node.config import control_loop, node_config
from narrows.graph.node.connection import Arrival, Connection
from narrows.graph.node.heartbeat import Heartbeat
from narrows.graph.node.lifecycle import blaming, membership, settle
from narrows.graph.node.priority import ask_for_real_time, give_way
from narrows.graph.schedule.clock import Pacer
from narrows.graph.schedule.journal import Journal
from narrows.graph.schedule.scheduler import Scheduler
from narrows.graph.schedule.stage import Stage
from narrows.graph.spec.placement import Placement, check_types, place, refuse_services_in_replay
from narrows.messages import Plan, Request
from narrows.messages.delivery import NANOSECONDS, Delivery
from narrows.messages.topics import TAP, port_of
from narrows.recording.batch import Batch
from narrows.runs.definition import Run


def main() -> None:
    """Run until a service finishes, a needed input closes or the graph is stopped."""
    with membership() as (run, heartbeat), ExitStack() as stack:
        config = node_config()
        with blaming(heartbeat):
            placements = place(config.node, config.graph.source)
            refuse_services_in_replay(config.graph, placements)
            host = Host(run, heartbeat, placements)
            stack.callback(host.close)
            host.join()
            host.follow_wall_clock() if run.wall_clock else host.follow_logical_time()


class Host:
    """The operators of one node, with its edges to the other nodes."""

    def __init__(self, run: Run, heartbeat: Heartbeat, placements: list[Placement]) -> None:
        self.run, self.heartbeat, self.placements = run, heartbeat, placements
        config = node_config()
        self.node, self._control_loop = config.node, control_loop(config.graph)
        self.kinds = {topic: kind for placed in placements for topic, kind in placed.topics.items()}
        check_types(placements, self.kinds, config.graph.source)
        tapped = any(f"{self.node.id}/{TAP}" in node.inputs.values() for node in config.graph.nodes)
        self.journal = Journal(run, placements, self._send_tap if tapped else None, heartbeat.defer)
        self.scheduler = Scheduler(self._publish, self.journal.called)
        self._connection: Connection | None = None
        self._outputs: dict[str, str] = {}
        self._readers: dict[str, list[Stage]] = {port: [] for port in self.node.inputs}

    @property
    def connection(self) -> Connection:
        """The edges, once the host has joined."""
        assert self._connection is not None
        return self._connection

    @property
    def interrupted(self) -> bool:
        """Whether the graph was told to stop."""
        return (
            self.heartbeat.shared.flagged("stop")
            or self.heartbeat.stop
            or (self._connection is not None and self._connection.stopped)
        )

    @property
    def _dispensable(self) -> bool:
        """Whether the graph must go on without this node, to lie a robot down."""
        return self.run.wall_clock and bool(self._control_loop) and self.node.id not in self._control_loop

    def join(self) -> None:
        """Build the operators, then wait for the other nodes."""
        self.heartbeat.excuse_compilation()
        self.scheduler.build(self.placements, self.run)
        kinds, essential = {}, set()
        for stage in self.scheduler.stages:
            for name, port in stage.operator.inputs.items():
                if name in self._readers:
                    self._readers[name].append(stage)
                    kinds[name] = port.kind
                    essential |= {name} if port.wait else set()
        settle()
        self._connection = Connection(self.run, self.heartbeat, kinds, optional=kinds.keys() - essential)
        outbox = self.connection.outbox
        self._outputs = {topic: port_of(topic) for topic in self.kinds if outbox.is_read(port_of(topic))}

    def follow_logical_time(self) -> None:
        """Call each stage as soon as all that is due to it has come."""
        connection, scheduler, heartbeat = self.connection, self.scheduler, self.heartbeat
        pacer = Pacer() if self.run.interactive and scheduler.services else None
        if Plan not in self.kinds.values():
            give_way()
        scheduler.open()
        while not (connection.stopped or heartbeat.stop):
            if scheduler.advance():
                if scheduler.finished:
                    return
                if pacer:
                    pacer.wait_for(scheduler.time_ns)
                heartbeat.beat()
            elif connection.closed and scheduler.awaited() & {self.node.inputs[port] for port in connection.closed}:
                return
            else:
                heartbeat.time = scheduler.time_ns / NANOSECONDS
                if arrival := connection.next():
                    self._receive(arrival)

    def follow_wall_clock(self) -> None:
        """Call each stage when its first input brings a message, or by its schedule if it has none.

        The host stays while any stage can still be called. Operators judge their other inputs by age, so that the robot
        can be stopped and lain down when the source of one has gone.
        """
        connection, scheduler, heartbeat = self.connection, self.scheduler, self.heartbeat
        free_running = [stage for stage in scheduler.stages if not stage.promised_ns]
        triggers = {next(iter(stage.promised_ns), "") for stage in scheduler.stages} & self.node.inputs.keys()
        told_to_lie_down = False
        if self.node.id in self._control_loop:
            ask_for_real_time(self.node.id, self.run.params.hardware.priority, heartbeat.notify)
        elif self._dispensable and Plan not in self.kinds.values():
            give_way()
        while not (connection.stopped or heartbeat.stop or scheduler.finished):
            if triggers <= connection.closed and (triggers or heartbeat.ended):
                return
            next_ns = min((stage.time_ns for stage in free_running), default=math.inf)
            for arrival in connection.arrivals(
                (next_ns - connection.clock.now_ns()) / NANOSECONDS / connection.clock.rate
            ):
                self._receive(arrival)
            if heartbeat.wind_down and not told_to_lie_down:
                told_to_lie_down = True
                self._request(Request(lie_down=True, stamp=connection.clock.now()))
            now_ns = connection.clock.now_ns()
            heartbeat.time = now_ns / NANOSECONDS
            scheduler.advance_on_wall_clock(now_ns)

    def close(self) -> None:
        """Close the services, which file their findings, and only then the edges."""
        try:
            with blaming(self.heartbeat):
                self.scheduler.close(self.interrupted)
        finally:
            if self.interrupted:
                self.heartbeat.shared.raise_flag("stop")
            if self.scheduler.finished or not self._dispensable:
                self.heartbeat.shared.raise_flag("ended")
            if self._connection is not None:
                self.journal.flush()
                self._connection.close()

    def _publish(self, topic: str, delivery: Delivery) -> None:
        if topic in self._outputs and (delivery.message is not None or not self.run.wall_clock):
            self.connection.outbox.send(self._outputs[topic], delivery, self.kinds[topic])
        self.journal.published(topic, delivery)

    def _send_tap(self, batches: list[Batch]) -> None:
        self.connection.outbox.send_tap(batches)

    def _receive(self, arrival: Arrival) -> None:
        port, delivery = arrival
        assert isinstance(delivery, Delivery)
        for stage in self._readers[port]:
            stage.receive(port, delivery)
        if port in self.connection.foreign:
            self.journal.adopt(self.node.inputs[port], delivery)

    def _request(self, request: Request) -> None:
        """Give a request to each service that takes them, whether or not that input is connected."""
        for stage in self.scheduler.stages:
            for name, port in stage.operator.inputs.items():
                if port.kind is Request and stage.operator in self.scheduler.services:
                    stage.queues.setdefault(name, deque()).append(Delivery(request, 0, 0, 0))
