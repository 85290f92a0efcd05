"""The program of the deadman: `python deadman_process.py CHANNEL ROBOT DAMPING PARTING_TIME`. See deadman.py.

CHANNEL and ROBOT are inherited sockets, and DAMPING is a datagram in hexadecimal. The program uses only the standard
library, opens no file, and waits for nothing without a timeout while the motors are driven.
"""

import select
import signal
import socket
import struct
import sys
import time
from contextlib import suppress

HEADER = struct.Struct("<d")
"""Each message of the sink begins with when it expires, as `time.monotonic()`. A datagram may follow."""
RECEIPT = b"."
_PERIOD = 0.002
"""Between two datagrams of damping [s]."""
_LONGEST_MESSAGE = 2048


class Relay:
    """Passes the sink's datagrams to the robot until one is late, and damps from then on."""

    def __init__(self, channel: socket.socket, robot: socket.socket, damping: bytes, parting_time: float) -> None:
        self._channel, self._robot, self._damping, self._parting_time = channel, robot, damping, parting_time
        self._driven_at: float | None = None

    def forward(self) -> None:
        """Return when the newest message has expired, or the sink has gone."""
        timeout = None
        self._channel.send(RECEIPT)
        while select.select([self._channel], [], [], timeout)[0] and (message := self._channel.recv(_LONGEST_MESSAGE)):
            (expires_at,), datagram = HEADER.unpack_from(message), message[HEADER.size :]
            if not time.monotonic() < expires_at:
                return
            if datagram:
                self._driven_at = time.monotonic()
                self._send(datagram)
            self._channel.send(RECEIPT)
            timeout = max(expires_at - time.monotonic(), 0.0)

    def damp(self) -> None:
        """Damp for as long as the sink lives, and until `parting_time` after the last datagram that drove."""
        with suppress(OSError):
            self._channel.shutdown(socket.SHUT_WR)
        while self._driven_at is not None:
            self._send(self._damping)
            if time.monotonic() > self._driven_at + self._parting_time and not self._sink_lives():
                return
            time.sleep(_PERIOD)

    def _sink_lives(self) -> bool:
        try:
            return bool(self._channel.recv(_LONGEST_MESSAGE))
        except OSError as error:
            return isinstance(error, BlockingIOError)

    def _send(self, datagram: bytes) -> None:
        with suppress(OSError):
            self._robot.send(datagram)


def main(channel_fd: str, robot_fd: str, damping: str, parting_time: str) -> None:
    """A signal that asks the program to end makes it damp, as does any error."""
    channel, robot = socket.socket(fileno=int(channel_fd)), socket.socket(fileno=int(robot_fd))
    channel.setblocking(False)

    def stop_forwarding(*_: object) -> None:
        with suppress(OSError):
            channel.shutdown(socket.SHUT_RD)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop_forwarding)
    relay = Relay(channel, robot, bytes.fromhex(damping), float(parting_time))
    with suppress(Exception):
        relay.forward()
    relay.damp()


if __name__ == "__main__":
    main(*sys.argv[1:])
