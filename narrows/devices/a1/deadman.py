"""Sends damping to the robot if the sink's own loop blocks or raises."""

import math
import threading
import time
from typing import Self

from narrows.devices.a1.packets import LowCommand
from narrows.devices.a1.udp import RobotSocket
from narrows.params.hardware import SafetyParams

_PERIOD = 0.002
"""Between two datagrams of its own [s]."""


class Deadman:
    """Within the block, a thread takes over for good if a command that drives the motors is not followed in time.

    Leaving the block, in any way, takes until `parting_time` after the last such command, with damping all along.
    """

    def __init__(self, robot: RobotSocket, safety: SafetyParams, clock_rate: float = 1.0) -> None:
        self.tripped = False
        self._robot, self._damping = robot, LowCommand.damping(safety.damping).encode()
        self._timeout, self._parting_time = safety.command_timeout / clock_rate, safety.parting_time
        self._driving, self._driven_at = False, -math.inf
        self._lock, self._leaving = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._leaving.set()
        self._thread.join()

    def send(self, data: bytes) -> None:
        """Send a command, or damping in its place once the thread has taken over."""
        with self._lock:
            self._driving = not self.tripped and data != self._damping
            if self._driving:
                self._driven_at = time.monotonic()
            self._robot.send(data if self._driving else self._damping)

    def _watch(self) -> None:
        pause = self._timeout
        while not self.tripped and not self._leaving.wait(pause):
            with self._lock:
                pause = self._timeout - (time.monotonic() - self._driven_at if self._driving else 0.0)
                self.tripped = pause <= 0
        while not self._leaving.is_set() or self._driving or time.monotonic() < self._driven_at + self._parting_time:
            self.send(self._damping)
            time.sleep(_PERIOD)
