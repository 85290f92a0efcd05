"""By how much the robot believes that it has more room than it has. It warns of a contact long before one happens."""

import math
from collections import deque

import numpy as np

from narrows.messages import Status

NEAR = 0.1
"""Only a true clearance under this counts [m]."""
_REMEMBERED = 100  # samples, which reach back further than a plan is old


class Overestimate:
    """The greatest perceived clearance less the true one of the same moment. Perception ends at `reach` [m]."""

    def __init__(self, reach: float) -> None:
        self._reach, self._compared_at = reach, -math.inf
        self._truths: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        self.greatest: float | None = None
        """[m], or None while the robot has been near to nothing."""

    def note(self, time: float, clearance: float) -> None:
        """Take the true clearance [m] at a time [s]."""
        self._truths.append((time, clearance))

    def hear(self, status: Status) -> None:
        """Compare the clearance that the robot reports."""
        truths, stamp = self._truths, status.clearance_stamp
        if not (stamp > self._compared_at and truths and truths[0][0] <= stamp <= truths[-1][0]):
            return
        self._compared_at = stamp
        if min(clearance for _, clearance in truths) < NEAR and (true := np.interp(stamp, *np.array(truths).T)) < NEAR:
            excess = min(status.clearance, self._reach) - max(float(true), 0.0)
            self.greatest = excess if self.greatest is None else max(self.greatest, excess)
