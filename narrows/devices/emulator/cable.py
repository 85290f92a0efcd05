"""A network link that loses and delays datagrams."""

from collections import deque

import numpy as np


class Cable:
    """One direction of a link that loses a share `loss` of its datagrams and holds the rest for `delay` [s]."""

    def __init__(self, loss: float, delay: float, rng: np.random.Generator) -> None:
        self._loss, self._delay, self._rng = loss, delay, rng
        self._in_flight: deque[tuple[float, bytes]] = deque()

    def put(self, data: bytes, now: float) -> None:
        """Send a datagram."""
        if self._rng.random() >= self._loss:
            self._in_flight.append((now + self._delay, data))

    def take(self, now: float) -> list[bytes]:
        """What has come through by now, oldest first."""
        arrived = []
        while self._in_flight and self._in_flight[0][0] <= now + 1e-9:
            arrived.append(self._in_flight.popleft()[1])
        return arrived
