"""The socket to the robot, and the one that the emulator puts in its place."""

import contextlib
import select
import socket
import time
from ipaddress import IPv4Address
from typing import NamedTuple, Self

from narrows.errors import InputError

ROBOT_PORT = 8007
_BURST = 64
"""Datagrams read at once, so that a flood cannot hold up a tick."""


class Address(NamedTuple):
    """Where the robot listens."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `IP` or `IP:PORT`. Names are refused: a look-up could lead to another machine."""
        host, colon, port = text.strip().partition(":")
        try:
            ip, number = IPv4Address(host), int(port) if colon else ROBOT_PORT
        except ValueError:
            raise InputError(f"--address: {text!r} is not IP or IP:PORT, with an IPv4 address in numbers") from None
        if not 0 < number < 65536:
            raise InputError(f"--address: the port must be from 1 to 65535, not {number}")
        if ip.is_unspecified or ip.is_multicast or ip.is_reserved:
            raise InputError(f"--address: {ip} is not the address of one robot")
        return cls(str(ip), number)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class _Endpoint:
    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def wait(self, timeout: float) -> bool:
        """Sleep until there is something to receive, for at most `timeout` on the wall [s]."""
        return bool(select.select([self._socket], [], [], max(timeout, 0.0))[0])

    def fileno(self) -> int:
        """The socket's file descriptor."""
        return self._socket.fileno()

    def close(self) -> None:
        """Give up the port."""
        self._socket.close()

    def _datagrams(self) -> list[tuple[bytes, tuple[str, int]]]:
        """What waits in the socket, oldest first, each with its sender."""
        received = []
        for _ in range(_BURST):
            try:
                received.append(self._socket.recvfrom(2048))
            except BlockingIOError:
                break
            except OSError:
                continue  # The network's report on an earlier datagram that went astray.
        return received


class RobotSocket(_Endpoint):
    """A socket that talks to one peer. It never raises once open: a dead link shows as stale state."""

    def __init__(self, peer: Address, local_port: int) -> None:
        super().__init__()
        self._peer = peer
        try:
            self._socket.bind((peer.host if IPv4Address(peer.host).is_loopback else "", local_port))
            self._socket.connect(peer)
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"cannot talk to {peer} from UDP port {local_port} (hardware.local_port): {error.strerror}"
            ) from None

    def send(self, data: bytes) -> None:
        """Send one datagram."""
        with contextlib.suppress(OSError):
            self._socket.send(data)

    def receive(self) -> list[bytes]:
        """The peer's datagrams since the last call, oldest first."""
        return [data for data, sender in self._datagrams() if sender == self._peer]


class LoopbackServer(_Endpoint):
    """The robot's end, on a free port of loopback. It answers whoever spoke last."""

    def __init__(self) -> None:
        super().__init__()
        self._socket.bind(("127.0.0.1", 0))
        self._host: tuple[str, int] | None = None
        self.address = Address(*self._socket.getsockname())
        self.heard_at = time.monotonic()
        """When a datagram was last received, as `time.monotonic()`."""

    def receive(self) -> list[bytes]:
        """The datagrams since the last call, oldest first."""
        received = self._datagrams()
        if received:
            self._host, self.heard_at = received[-1][1], time.monotonic()
        return [data for data, _ in received]

    def reply(self, answers: list[bytes]) -> None:
        """Send datagrams."""
        for data in answers:
            if self._host:
                with contextlib.suppress(OSError):
                    self._socket.sendto(data, self._host)
