"""Steering from the A1's own remote: while R1 is held, the sticks become velocity requests to the mission."""

import math

import numpy as np

from narrows.devices.a1.packets import STEER_BUTTON, LowState
from narrows.messages import Request
from narrows.params.hardware import RemoteParams
from narrows.support.arrays import Array

_PERIOD = 0.05
"""Between two requests, each of which lapses after 0.5 s [s]."""
_FULL_SCALE = 1.1
"""A stick reads from -1 to 1, give or take its calibration. Beyond this the bytes are not a stick's."""


class Remote:
    """R1 counts only once it has been seen released, since a remote that is switched off may keep its last reading."""

    def __init__(self, params: RemoteParams) -> None:
        self._dead_zone = params.dead_zone
        self._greatest = np.array([params.forward_speed, params.sideways_speed, params.yaw_rate])
        self._seen_released = self._steering = False
        self._due = -math.inf

    def request(self, state: LowState, now: float) -> Request | None:
        """What to send now, if anything. Letting go sends one zero, so that the robot does not wait for the lapse."""
        held = bool(state.buttons & STEER_BUTTON)
        self._seen_released |= not held
        if now < self._due:
            return None
        self._due = now + _PERIOD
        velocity = self._velocity(state) if held and self._seen_released else np.zeros(3)
        was_steering, self._steering = self._steering, bool(velocity.any())
        return Request(velocity=velocity) if self._steering or was_steering else None

    def _velocity(self, state: LowState) -> Array:
        """(3,) forward, left and yaw rate [m/s, rad/s]. Each rises from zero at the edge of the dead zone."""
        left_x, left_y, right_x, _ = state.sticks
        deflections = np.array([left_y, -left_x, -right_x])
        if not (np.abs(deflections) <= _FULL_SCALE).all():
            return np.zeros(3)
        shares = ((np.abs(deflections) - self._dead_zone) / (1 - self._dead_zone)).clip(0.0, 1.0)
        return np.sign(deflections) * shares * self._greatest
