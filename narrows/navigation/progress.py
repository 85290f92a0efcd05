"""The monitor of progress."""

import math
from collections import Counter, deque
from collections.abc import Hashable

import numpy as np

from narrows.support.angles import pose_distance
from narrows.support.arrays import Array


class ProgressMonitor:
    """Progress is a move that lowers the cost to go by `step` [m], to a pose and a cost that the robot has not had.

    So a way that turns out longer than was thought is no stall, and pacing to and fro is one. For a planner that gives
    no cost to go, any new place is progress.
    """

    def __init__(self, step: float) -> None:
        self._step, self._peak = step, -math.inf
        self._marks: deque[Array] = deque(maxlen=1000)
        self.stalled = Counter[Hashable]()
        """Milliseconds since the last progress, for each reason that was given."""

    def restart(self) -> None:
        """Forget all, as for a new goal."""
        self._peak = -math.inf
        self._marks.clear()
        self.stalled.clear()

    def update(self, pose: Array, cost_to_go: float, elapsed: float, reason: Hashable) -> float:
        """Take the robot's (3,) pose, `elapsed` seconds later. Returns how long it has stalled for `reason` [s]."""
        is_given = math.isfinite(cost_to_go)
        mark = np.append(pose, cost_to_go if is_given else 0.0)
        self._peak = max(self._peak, mark[3])
        marks = np.reshape(self._marks, (-1, 4))
        moved = pose_distance(marks, mark)
        is_new = (np.hypot(moved, marks[:, 3] - mark[3]) >= self._step).all() and (moved[-1:] > self._step / 2).all()
        if not len(marks) or (is_new and (mark[3] < self._peak - self._step or not is_given)):
            self._peak = mark[3]
            self._marks.append(mark)
            self.stalled.clear()
        self.stalled[reason] += round(1000 * elapsed)
        return self.stalled[reason] / 1000
