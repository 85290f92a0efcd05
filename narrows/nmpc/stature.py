"""The height that the NMPC is asked to keep, and the one at which a stop would be made."""

import math

import numpy as np

from narrows.robot import centroidal as c
from narrows.robot.crouch import Crouch
from narrows.support.arrays import Array

_SINKING, _RISING = 0.25, 0.15  # greatest rates of the reference [m/s]
_BOUNCE = 0.015  # a trunk that is this much below its reference is held down by something [m]
_STOP_REACH = 0.6  # no stop covers more of a plan than this [s]


class Stature:
    """Follows the path's heights at a bounded rate, from one cycle to the next. Heights are the base's [m]."""

    def __init__(self, crouch: Crouch, outline: Array, step: float, period: float) -> None:
        self._crouch, self._outline, self._step, self._period = crouch, outline, step, period
        self._height = self._next = crouch.standing

    def reset(self) -> None:
        """The robot is not on its feet, and will stand up to its full height."""
        self._height = self._next = self._crouch.standing

    def advance(self) -> None:
        """Begin a new cycle."""
        self._height = self._next

    def reference(self, wanted: Array | None, count: int) -> Array:
        """(count,) heights at the nodes, for those that the path wants there. With none, the present one is held."""
        self._next = self._height
        if wanted is None or (wanted == self._height).all():
            return np.full(count, self._height)
        heights = [self._height]
        for height in np.clip(wanted[1:], self._crouch.lowest, self._crouch.standing).tolist():
            heights.append(min(max(height, heights[-1] - _SINKING * self._step), heights[-1] + _RISING * self._step))
        self._next = float(np.interp(self._period / self._step, np.arange(count), heights))
        return np.array(heights)

    def of_legs(self, reference: Array, actual: float) -> Array:
        """The heights that the stance and the swing must suit, for a trunk that a roof may hold below its reference."""
        return reference - max(reference[0] - actual - _BOUNCE, 0.0)

    def of_stop(self, states: Array) -> float:
        """For a level trunk that is nowhere higher than the (n, 24) plan is, as far as a stop reaches."""
        states = states[: math.ceil(_STOP_REACH / self._step)]
        rises = np.column_stack([-np.sin(states[:, c.PITCH]), np.sin(states[:, c.ROLL])]) @ self._outline.T
        least = (states[:, c.Z] + rises.min(axis=1)).min()
        return float(np.clip(least, self._crouch.lowest, self._crouch.standing))
