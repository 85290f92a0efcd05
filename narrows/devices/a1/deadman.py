"""The last guard: a small process that damps the motors when the sink is late, blocked or dead.

    sink --command, with when it expires--> deadman --> robot
    sink --damping-------------------------------------> robot

A command that drives the motors reaches the robot only through the deadman, which shares nothing with dora or with the
sink's interpreter. Damping is always safe, so the sink sends it directly, and can do so if the deadman itself fails.
"""

import socket
import subprocess
import sys
import time
from collections import deque
from contextlib import suppress
from typing import Self

from narrows.devices.a1 import deadman_process
from narrows.devices.a1.deadman_process import HEADER, RECEIPT
from narrows.devices.a1.packets import LowCommand
from narrows.devices.a1.udp import RobotSocket
from narrows.errors import NarrowsError
from narrows.params.hardware import SafetyParams

_START_TIME, _EXIT_TIME = 30.0, 1.0
"""How long the process may take to start, and to end beyond its parting time [s]."""


class Deadman:
    """The sink's end. Leaving the block, in any way, takes until `parting_time` after the last command that drove."""

    def __init__(self, robot: RobotSocket, safety: SafetyParams, clock_rate: float = 1.0) -> None:
        self._robot, self._safety, self._clock_rate = robot, safety, clock_rate
        self._damping = LowCommand.damping(safety.damping).encode()
        self._driven = self._tripped = False
        self._unconfirmed: deque[float] = deque()
        """When each message expires that has no receipt yet."""

    def __enter__(self) -> Self:
        self._channel, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with far_end:
            sockets = (far_end.fileno(), self._robot.fileno())
            arguments = [*map(str, sockets), self._damping.hex(), str(self._safety.parting_time)]
            self.process = subprocess.Popen(
                [sys.executable, "-I", "-S", deadman_process.__file__, *arguments],
                pass_fds=sockets,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # so that what kills or suspends the sink's process group does not reach it
            )
        self._channel.settimeout(_START_TIME)
        with suppress(OSError):
            if self._channel.recv(1) == RECEIPT:
                self._channel.setblocking(False)
                return self
        self.__exit__()
        raise NarrowsError("the deadman's process did not start, so the motors cannot be driven")

    def __exit__(self, *_: object) -> None:
        self._channel.close()
        if self._driven:
            self._robot.send(self._damping)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(self._safety.parting_time + _EXIT_TIME)
        self.process.kill()
        self.process.wait()

    @property
    def tripped(self) -> bool:
        """Whether the deadman has taken over, died or stopped answering. Nothing but damping is sent after that."""
        try:
            while not self._tripped and self._channel.recv(1):
                self._unconfirmed.popleft()
            self._tripped = True
        except BlockingIOError:
            self._tripped = bool(self._unconfirmed) and time.monotonic() > self._unconfirmed[0]
        except OSError:
            self._tripped = True
        return self._tripped

    def send(self, data: bytes, age: float = 0.0) -> None:
        """Send a datagram whose command is `age` old [s of the run]. It expires when that is `command_timeout`."""
        if data != self._damping and self._pass_on(data, age):
            self._driven = True
            return
        self._robot.send(self._damping)
        if self._driven:
            self._pass_on(b"", 0.0)  # should the sink now block, the deadman goes on damping in its place

    def _pass_on(self, data: bytes, age: float) -> bool:
        expires_at = time.monotonic() + (self._safety.command_timeout - max(age, 0.0)) / self._clock_rate
        if not self.tripped:
            try:
                self._channel.send(HEADER.pack(expires_at) + data)
                self._unconfirmed.append(expires_at)
            except OSError:
                self._tripped = True
        return not self._tripped
