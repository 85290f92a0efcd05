"""The height that the NMPC is asked to keep, and the one at which a stop would be made."""

import math

import numpy as np

from narrows.robot import centroidal as c
from narrows.robot.crouch import Crouch
from narrows.support.arrays import Array

_SINKING, _RISING = 0.25, 0.15  # greatest rates of the reference [m/s]
_BOUNCE = 0.015  # a trunk that is this much below its reference is held down by something [m]
_ROCKING = 0.012  # a corner of a trotting trunk rises this much, and two feet cannot prevent it [m]
_NOISE = 0.015  # of a roof's height. One that turned solid over the robot would leave it no plan [m]
_STOP_REACH = 0.6  # no stop covers more of a plan than this [s]


class Stature:
    """Follows the path's heights at a bounded rate, from one cycle to the next. Heights are the base's [m]."""

    def __init__(self, crouch: Crouch, outline: Array, step: float, period: float, alpha: float) -> None:
        self._alpha = alpha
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

    def passable(self, spans: Array | None) -> Array | None:
        """(n, 2) bottoms and tops, where a roof is solid if it is clearly too low for the least margin."""
        return (
            None
            if spans is None
            else np.where(self._room(spans)[:, None] < self._alpha - _NOISE, spans * (0, 1), spans)
        )

    def greatest_clearance(self, spans: Array, is_overhead: Array) -> Array:
        """(n,) the most that may be required from each obstacle [m]: more would press the legs onto their stops.

        A roof that is not yet overhead can always be kept at the least margin, by stopping.
        """
        room = self._room(spans)
        return np.where(
            spans[:, 0] > 0, np.maximum(room - _ROCKING, np.where(is_overhead, -math.inf, self._alpha)), math.inf
        )

    def _room(self, spans: Array) -> Array:
        return spans[:, 0] - self._crouch.top - self._crouch.lowest

    def of_stop(self, states: Array) -> float:
        """For a level trunk that is nowhere higher than the (n, 24) plan is, as far as a stop reaches."""
        least = self._corner_heights(states[: math.ceil(_STOP_REACH / self._step)]).min()
        return float(np.clip(least, self._crouch.lowest, self._crouch.standing))

    def highest(self, state: Array) -> float:
        """Of the trunk's top, at a (24,) state."""
        return float(self._corner_heights(state[None]).max()) + self._crouch.top

    def _corner_heights(self, states: Array) -> Array:
        """(n, corners) of the outline, as it tilts with the base."""
        slopes = np.column_stack([-np.sin(states[:, c.PITCH]), np.sin(states[:, c.ROLL])])
        return states[:, c.Z, None] + slopes @ self._outline.T
