"""Steering by keyboard and gamepad: from the axes that a page sends to velocity requests.

A page sends `[forward, left, turn left]`, each from -1 to 1, ten times a second while a person steers. Each becomes
one request, and nothing here repeats it. So a page that hangs stops the robot too, when its last request lapses.
"""

import json
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from websockets.asyncio.server import ServerConnection
from websockets.exceptions import ConnectionClosed

from narrows.messages import Request
from narrows.support.arrays import Array

_TURNING_RADIUS = 0.5
"""The circle walked at full forward and full turn, so that one speed setting slows turning too [m]."""
_MAX_YAW_RATE = 1.0  # [rad/s]


class Steering:
    """Passes requests to `send`. `speed` gives the present top speed [m/s], which is 0 while steering is off."""

    def __init__(self, send: Callable[[Request], None], speed: Callable[[], float]) -> None:
        self._send, self._speed = send, speed
        self._driving: set[object] = set()
        self._overruled: set[object] = set()

    async def serve(self, page: ServerConnection) -> None:
        """Obey one page until it goes, or sends something that is no axes. Either way the robot stops."""
        try:
            with suppress(ConnectionClosed, ValueError, TypeError, OverflowError, RecursionError):
                async for text in page:
                    self.hear(page, np.array(json.loads(text), dtype=float).reshape(3))
        finally:
            self.hear(page, np.zeros(3))

    def hear(self, page: object, axes: Array) -> None:
        """Take one page's axes. One that was not driving cannot, by letting go, drop the robot's goals."""
        steers = bool(np.isfinite(axes).all() and axes.any())
        if not steers:
            self._overruled.discard(page)
        if steers and page not in self._overruled and (speed := self._speed()) > 0:
            self._driving.add(page)
            self._send(Request(velocity=velocity_of(axes, speed)))
        elif page in self._driving:
            self._driving.remove(page)
            self._send(Request(velocity=np.zeros(3)))

    def overrule(self) -> None:
        """Ignore whoever is steering until they let go, so that a key that is stuck cannot undo a Stop."""
        self._overruled |= self._driving
        self._driving.clear()


def velocity_of(axes: Array, speed: float) -> Array:
    """(3,) forward, left [m/s] and yaw rate [rad/s]. Walking diagonally is no faster than `speed` [m/s]."""
    forward, left, turn = np.clip(axes, -1, 1)
    scale = speed / max(np.hypot(forward, left), 1)
    return np.array([forward * scale, left * scale, turn * min(speed / _TURNING_RADIUS, _MAX_YAW_RATE)])
