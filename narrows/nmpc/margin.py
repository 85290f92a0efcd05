"""The margin that the robot keeps: a small floor, plus what is uncertain. It shrinks when the robot slows down."""

import math
from collections import deque

import numpy as np

from narrows.params.control import BarrierParams
from narrows.support.angles import TURN_RADIUS, wrap
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_FLOOR = 0.005  # for what nothing measures, such as the joints' zeros [m]
_DELAY = 0.045  # from an error to the NMPC's answer to it: a cycle, its latency and the first force [s]
_LOOK_BACK = 0.1  # a plan is compared with where the robot is this much later [s]
_MEMORY = 1.0  # of the mean square of that error [s]
_ERROR_SIGMAS = 2.0


class Margin:
    """floor + √(surface² + (2 following error)² + (delay × speed)²) for independent errors, from alpha to beta."""

    def __init__(self, barrier: BarrierParams, period: float) -> None:
        self._barrier, self._gain = barrier, min(period / _MEMORY, 1.0)
        self._predictions: deque[tuple[float, Array]] = deque()
        self._mean_square = 0.0

    @property
    def following_error(self) -> float:
        """How far the robot's flank has lately been, sideways, from where plans had put it [m]."""
        return math.sqrt(self._mean_square)

    def expect(self, stamp: float, poses: Array, step: float) -> None:
        """Note an accepted plan's (n, 3) poses, `step` [s] apart."""
        node = min(round(_LOOK_BACK / step), len(poses) - 1)
        self._predictions.append((stamp + node * step, poses[node]))
        while self._predictions[0][0] < stamp:
            self._predictions.popleft()

    def observe(self, stamp: float, pose: Array) -> None:
        """Compare the robot's (3,) pose with the latest prediction whose time has come."""
        due = [predicted for time, predicted in self._predictions if time <= stamp]
        if due:
            x, y, turn = (pose - due[-1]).tolist()
            error = abs(y * math.cos(yaw := pose.item(2)) - x * math.sin(yaw)) + TURN_RADIUS * abs(wrap(turn))
            if math.isfinite(error):
                self._mean_square += self._gain * (min(error, self._barrier.beta) ** 2 - self._mean_square)

    def at(self, speeds: Array, uncertainties: Array) -> Array:
        """(nodes, obstacles) margins [m], for the (nodes,) speeds [m/s] and the (obstacles,) uncertainties [m]."""
        barrier = self._barrier
        if not barrier.measured:
            return np.full((len(speeds), len(uncertainties)), barrier.alpha)
        return _margins(speeds, uncertainties, _ERROR_SIGMAS**2 * self._mean_square, barrier.alpha, barrier.beta)


@kernel
def _margins(speeds: Array, uncertainties: Array, variance: float, least: float, greatest: float) -> Array:
    margins = np.empty((len(speeds), len(uncertainties)))
    for k in range(len(speeds)):
        for o in range(len(uncertainties)):
            margin = _FLOOR + math.sqrt(uncertainties[o] ** 2 + variance + (_DELAY * speeds[k]) ** 2)
            margins[k, o] = max(margin, least) if margin < greatest else greatest
    return margins
