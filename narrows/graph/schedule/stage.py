"""When an operator is called, and which messages it sees.

On logical time every delivery carries a promise: nothing more on this edge takes effect before `next_due_ns`. A stage
runs at time t once every input has promised beyond t, so what it sees never depends on the machine's load.
"""

import time
from collections import deque
from collections.abc import Collection, Mapping, Sequence

from narrows.graph.spec.service import Service
from narrows.messages import Message
from narrows.messages.delivery import NANOSECONDS, Delivery, numbered
from narrows.operator import Operator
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
        return self.offset_ns + max(-((self.offset_ns - time_ns) // self.period_ns), 0) * self.period_ns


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
        self.name, self.operator, self._stalls = name, operator, stalls or {}
        self.schedule = Schedule(operator.timing)
        self.time_ns = self.schedule.offset_ns
        """When the next call is scheduled."""
        self._lag_ns = round(operator.input_lag * NANOSECONDS) if isinstance(operator, Service) else 0
        self.duration = 0.0
        """Wall time of the last call [s]."""
        self.queues: dict[str, deque[Delivery]] = {port: deque() for port in connected}
        for port in connected:
            operator.inputs[port].connected = True
        self.promised_ns = {port: -1 for port in connected if operator.inputs[port].wait}
        self._outputs = {name: Schedule(port.timing or operator.timing) for name, port in operator.outputs.items()}
        self._slot_ns = {name: self.schedule.first_from(own.offset_ns) for name, own in self._outputs.items()}
        self._sent = dict.fromkeys(self._outputs, 0)

    def opening(self) -> list[tuple[str, Delivery]]:
        """The promises to send before the first call. Without them a cycle of stages would never start."""
        return [
            (name, Delivery(None, 0, 0, self._slot_ns[name] + own.latency_ns)) for name, own in self._outputs.items()
        ]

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
        now_ns = self.time_ns if wall_ns is None else wall_ns
        for name, queue in self.queues.items():
            port = self.operator.inputs[name]
            port.fresh = []
            while queue and (queue[0].due_ns + self._lag_ns <= now_ns or wall_ns is not None or not port.wait):
                port.latest = queue.popleft().message
                port.fresh.append(port.latest)
        for name, output in self.operator.outputs.items():
            output.due = output.timing is None or self._slot_ns[name] <= now_ns

        vars(self.operator).pop("extra_latency", None)  # a charge is for one call
        started = time.perf_counter()
        self.operator.step(now_ns / NANOSECONDS)
        self.duration = time.perf_counter() - started

        extra = getattr(self.operator, "extra_latency", 0.0) if wall_ns is None else 0.0
        busy_ns = max(round(extra * NANOSECONDS), 0)
        self.time_ns = self.schedule.first_from(now_ns + max(busy_ns, 1))
        return [
            item
            for name, port in self.operator.outputs.items()
            if port.due or self._slot_ns[name] < self.time_ns  # the readers of a skipped slot need a new promise
            for item in self._flush(name, now_ns, busy_ns)
        ]

    def _flush(self, name: str, now_ns: int, busy_ns: int) -> list[tuple[str, Delivery]]:
        own, port = self._outputs[name], self.operator.outputs[name]
        self._slot_ns[name] = max(self.schedule.first_from(own.first_from(now_ns + 1)), self.time_ns)
        due_ns = now_ns + busy_ns + own.latency_ns
        if name in self._stalls and any(stall.covers(now_ns / NANOSECONDS) for stall in self._stalls[name]):
            port.pending = []
        deliveries = [
            Delivery(self._numbered(name, message, now_ns), now_ns, due_ns, due_ns) for message in port.pending
        ]
        port.pending = []
        deliveries = deliveries or [Delivery(None, now_ns, due_ns, due_ns)]
        deliveries[-1].next_due_ns = self._slot_ns[name] + own.latency_ns
        return [(name, delivery) for delivery in deliveries]

    def _numbered(self, name: str, message: Message, now_ns: int) -> Message:
        self._sent[name] += 1
        return numbered(message, self._sent[name] - 1, now_ns)
