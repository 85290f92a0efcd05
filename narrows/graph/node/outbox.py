"""The sending half of a node's edges: numbering its messages, and repeating those that a reader has lost.

The metadata `at` holds a message's number on its edge, then the three times of its `Delivery`. An empty array carries
only those times. The first message also names its type. A mark has no times, and says only how many messages were sent.
The last mark has the bitwise complement of that number.
"""

import math
import time
from collections import deque
from typing import Any

import pyarrow as pa

from narrows.graph.node.config import node_config
from narrows.graph.node.heartbeat import BEAT_PERIOD, Heartbeat
from narrows.graph.spec.placement import signature
from narrows.messages import Message
from narrows.messages.delivery import Delivery
from narrows.messages.topics import TAP, port_of, sender
from narrows.recording.batch import Batch
from narrows.recording.tap import pack
from narrows.runs.shared_state import Beat, Phase

EMPTY = pa.array([], pa.float64())
_COUNT_PERIOD = 0.3
"""A node with nothing to send repeats its marks this often, so that even the loss of a last message shows [s]."""
_KEPT, _KEPT_TAPS = 64, 8
"""On logical time an output keeps its last messages, since a busy daemon drops some on their way to another."""
_READER_SILENCE = 10.0
"""A node that has finished waits no longer for readers that give no sign of life [s]."""

Raw = tuple[str, pa.Array, dict[str, Any]]
"""A port, an array and its metadata."""


class Outbox:
    """The outputs that are read. Only a `reliable` one repeats messages, since a robot has no use for old ones."""

    def __init__(self, dora: Any, heartbeat: Heartbeat, reliable: bool) -> None:
        config = node_config()
        self._dora, self._heartbeat, self._reliable, self._id = dora, heartbeat, reliable, config.node.id
        edges = [(node.id, name, topic) for node in config.graph.nodes for name, topic in node.inputs.items()]
        self._readers = {(reader, name) for reader, name, topic in edges if sender(topic) == self._id}
        read = {topic for *_, topic in edges}
        self._sent = {port: 0 for port in config.node.outputs if f"{self._id}/{port}" in read}
        self._kept = {port: deque[Raw](maxlen=reliable * (_KEPT_TAPS if port == TAP else _KEPT)) for port in self._sent}
        self._sent_at, self._answered, self._is_closed = math.inf, 0, False

    def is_read(self, port: str) -> bool:
        """Whether any node reads this output."""
        return port in self._sent

    def send(self, port: str, delivery: Delivery, kind: type[Message]) -> None:
        """Publish on an output that is read."""
        header: dict[str, Any] = {"at": [self._sent[port], delivery.sent_ns, delivery.due_ns, delivery.next_due_ns]}
        if not self._sent[port]:
            header["type"] = signature(kind)
        self._send(port, EMPTY if delivery.message is None else delivery.message.to_arrow(), header)

    def send_tap(self, batches: list[Batch]) -> None:
        """Publish on the tap, which must be read."""
        self._send(TAP, pack(batches), {"at": [self._sent[TAP], 0, 0, 0]})

    def repair(self) -> None:
        """Repeat the messages that readers have asked for, and the marks if they are due."""
        if not self._reliable:
            return
        requests = self._heartbeat.shared.requests(self._id)
        for topic, first, count in requests[self._answered :]:
            for port, array, header in self._kept.get(port_of(topic), ()):
                if first <= header["at"][0] < first + count:
                    self._dora.send_output(port, array, header)
        self._answered = len(requests)
        if time.monotonic() - self._sent_at > _COUNT_PERIOD:
            self._send_marks()

    def close(self, stay: bool) -> None:
        """Tell each reader, after the last of the data, that no more will come.

        With `stay`, go on repairing until they have all of it. What is still on its way is lost when a sender leaves.
        """
        self._is_closed = True
        self._send_marks()
        heartbeat, seen, heard_at = self._heartbeat, dict[str, Beat](), time.monotonic()
        while stay and self._reliable and not (heartbeat.stop or heartbeat.failure) and (beats := self._unserved()):
            if beats != seen or any(beat.phase == Phase.COMPILING for beat in beats.values()):
                seen, heard_at = beats, time.monotonic()
            elif time.monotonic() - heard_at > _READER_SILENCE:
                break
            time.sleep(BEAT_PERIOD / 5)
            heartbeat.beat()
            self.repair()
        del self._dora

    def _unserved(self) -> dict[str, Beat]:
        """The beats of the readers that may yet ask for something. A node that does not use Narrows has none."""
        shared = self._heartbeat.shared
        waiting = {reader for reader, _ in self._readers - shared.releases(self._id)}
        return {node: beat for node, beat in shared.beats().items() if node in waiting and beat.phase != Phase.LEFT}

    def _send(self, port: str, array: pa.Array, header: dict[str, Any]) -> None:
        self._dora.send_output(port, array, header)
        self._sent[port], self._sent_at = self._sent[port] + 1, time.monotonic()
        self._kept[port].append((port, array, header))

    def _send_marks(self) -> None:
        self._sent_at = time.monotonic()
        for port, number in self._sent.items():
            self._dora.send_output(port, EMPTY, {"at": [~number if self._is_closed else number]})
