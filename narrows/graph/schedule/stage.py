"""When an operator is called, and which messages it sees.

On logical time every delivery carries a promise: nothing more on this edge takes effect before `next_due_ns`. A stage
runs at time t once every input has promised beyond t, so what it sees never depends on the machine's load.
"""

import time
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from narrows.graph.spec.service import Service
from narrows.messages.delivery import NANOSECONDS, Delivery, numbered
from narrows.operator import Operator, Output
from narrows.params import Timing
from narrows.params.simulation import InjectedFault


class Schedule:
    """A `Timing` in whole nanoseconds."""

    def __init__(self, timing: Timing) -> None:
        self.period_ns = round(timing.period * NANOSECONDS)
        self.latency_ns = round(timing.latency * NANOSECONDS)
        self.offset_ns = round(timing.offset * NANOSECONDS)

    def first_from(self, time_ns: int) -> int:
        """The first scheduled time that is not before `time_ns`."""
        return time_ns + (self.offset_ns - time_ns) % self.period_ns if time_ns > self.offset_ns else self.offset_ns


@dataclass(slots=True)
class _Outlet:
    """An output, with the time of the next call that may publish on it, and the count of its messages."""

    name: str
    port: Output[Any]
    schedule: Schedule
    slot_ns: int
    stalls: Sequence[InjectedFault]
    count: int = 0


class Stage:
    """An operator with its queues and its schedule.

    `connected` names the inputs that have a source. While one of an output's `stalls` lasts, it sends only promises.
    """

    def __init__(
        self,
        name: str,
        operator: Operator,
        connected: Collection[str],
        stalls: Mapping[str, Sequence[InjectedFault]] | None = None,
    ) -> None:
        self.name, self.operator = name, operator
        self.schedule = Schedule(operator.timing)
        self.time_ns = self.schedule.offset_ns
        """When the next call is scheduled."""
        self._lag_ns = round(operator.input_lag * NANOSECONDS) if isinstance(operator, Service) else 0
        self.duration = 0.0
        """Wall time of the last call [s]."""
        self.queues: dict[str, deque[Delivery]] = {port: deque() for port in connected}
        for fed in connected:
            operator.inputs[fed].connected = True
        self.promised_ns = {port: -1 for port in connected if operator.inputs[port].wait}
        self._outlets = []
        for output, port in operator.outputs.items():
            own = Schedule(port.timing) if port.timing else self.schedule
            slot_ns = self.schedule.first_from(own.offset_ns)
            self._outlets.append(_Outlet(output, port, own, slot_ns, (stalls or {}).get(output, ())))

    def opening(self) -> list[tuple[str, Delivery]]:
        """The promises to send before the first call. Without them a cycle of stages would never start."""
        return [(it.name, Delivery(None, 0, 0, it.slot_ns + it.schedule.latency_ns)) for it in self._outlets]

    def disconnect(self, port: str) -> None:
        """Take an input's source away."""
        del self.queues[port]
        self.promised_ns.pop(port, None)
        self.operator.inputs[port].connected = False

    def receive(self, port: str, delivery: Delivery) -> None:
        """Queue what has arrived on an input."""
        if delivery.message is not None:
            self.queues[port].append(delivery)
        if port in self.promised_ns:
            self.promised_ns[port] = delivery.next_due_ns + self._lag_ns

    def ready(self) -> bool:
        """Whether, on logical time, all that is due for the next call has arrived."""
        return not self.promised_ns or min(self.promised_ns.values()) > self.time_ns

    def call(self, wall_ns: int | None = None) -> list[tuple[str, Delivery]]:
        """Run the operator once, and return what it publishes on each output.

        By default the call is the next on logical time. Given `wall_ns`, it happens then and sees all that is queued.
        On logical time, an operator that sets `extra_latency` [s] during the call is busy for that long: the call's
        outputs take effect that much later, and the calls scheduled meanwhile are skipped.
        """
        operator, now_ns, lag_ns = self.operator, self.time_ns if wall_ns is None else wall_ns, self._lag_ns
        for name, queue in self.queues.items():
            port = operator.inputs[name]
            port.fresh = fresh = []
            while queue and (queue[0].due_ns + lag_ns <= now_ns or wall_ns is not None or not port.wait):
                port.latest = message = queue.popleft().message
                fresh.append(message)
        for outlet in self._outlets:
            outlet.port.due = outlet.slot_ns <= now_ns or outlet.port.timing is None

        vars(operator).pop("extra_latency", None)  # a charge is for one call
        started = time.perf_counter()
        operator.step(now_ns / NANOSECONDS)
        self.duration = time.perf_counter() - started

        extra = operator.extra_latency
        busy_ns = max(round(extra * NANOSECONDS), 0) if extra and wall_ns is None else 0
        self.time_ns = self.schedule.first_from(now_ns + (busy_ns or 1))
        sent: list[tuple[str, Delivery]] = []
        for outlet in self._outlets:
            if outlet.port.due or outlet.slot_ns < self.time_ns:  # the readers of a skipped slot need a new promise
                self._flush(outlet, now_ns, busy_ns, sent)
        return sent

    def _flush(self, outlet: _Outlet, now_ns: int, busy_ns: int, sent: list[tuple[str, Delivery]]) -> None:
        own, name, pending = outlet.schedule, outlet.name, outlet.port.pending
        outlet.port.pending, outlet.slot_ns = [], self.time_ns
        if own is not self.schedule:
            outlet.slot_ns = max(self.schedule.first_from(own.first_from(now_ns + 1)), self.time_ns)
        due_ns = now_ns + busy_ns + own.latency_ns
        if not pending or (outlet.stalls and any(stall.covers(now_ns / NANOSECONDS) for stall in outlet.stalls)):
            sent.append((name, Delivery(None, now_ns, due_ns, due_ns)))
        else:
            for message in pending:
                sent.append((name, Delivery(numbered(message, outlet.count, now_ns), now_ns, due_ns, due_ns)))
                outlet.count += 1
        sent[-1][1].next_due_ns = outlet.slot_ns + own.latency_ns
