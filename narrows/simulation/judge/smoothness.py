"""How smoothly the robot walks, apart from the sway of its trot."""

import math
from collections import deque

from narrows.support.angles import TURN_RADIUS, wrap


class Smoothness:
    """The root mean square of a = (q(t) - 2 q(t - T) + q(t - 2T)) / T², for q = (x, y, `TURN_RADIUS` × yaw).

    T is the gait's `period`, so whatever repeats with each stride cancels. Poses come every `step` [s].
    """

    def __init__(self, period: float, step: float) -> None:
        self._lag = max(round(period / step), 1)
        self._period = self._lag * step
        self._poses: deque[tuple[float, float, float]] = deque(maxlen=2 * self._lag + 1)
        self._squares, self._count = 0.0, 0

    @property
    def rms_acceleration(self) -> float | None:
        """[m/s²], or None if no pose has counted."""
        return math.sqrt(self._squares / self._count) / self._period**2 if self._count else None

    def add(self, x: float, y: float, yaw: float, counts: bool) -> None:
        """Take the next pose. One that does not count is only remembered."""
        poses, last = self._poses, self._poses[-1][2] if self._poses else 0.0
        poses.append((x, y, last + TURN_RADIUS * wrap(yaw - last / TURN_RADIUS)))
        if counts and len(poses) == poses.maxlen:
            triples = zip(poses[0], poses[self._lag], poses[-1], strict=True)
            self._squares += sum((now - 2 * before + earlier) ** 2 for earlier, before, now in triples)
            self._count += 1
