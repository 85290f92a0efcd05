"""Which feet are on the ground, by their force sensors, each checked against the gait and its leg's torques."""

import bisect
import math
from collections.abc import Sequence

from narrows.params.control import EstimatorParams

_AIRBORNE = 0.25, 0.75  # between these shares of its swing, a foot is certainly clear of the floor
_SETTLING_TIME = 0.04  # a foot that has just landed may still slide [s]
_LOADED = 1.6  # a leg that pushes with this many times the contact force should make its sensor respond
_SILENCE = 0.3  # a sensor that is silent under load for this long, which is more than one stance, is dead [s]


class Foot:
    """One foot's sensor. Its zero drifts, so it is measured again in every swing."""

    def __init__(self, params: EstimatorParams, zero: float = 0.0) -> None:
        self.zero = float(zero)
        """What the sensor reads in the air [N]."""
        self.is_ignored = False
        """Whether the sensor is dead, or has felt the floor all through the present swing.

        Every sensor starts with a wrong zero, so neither counts until a swing has had its chance to mend that.
        """
        self._contact_force = params.contact_force
        self._swings = 0
        self._in_air: list[float] = []
        self._silent_for, self._landed_at = 0.0, -math.inf

    @property
    def is_dead(self) -> bool:
        """Whether the sensor has stopped responding to load."""
        return self._silent_for > _SILENCE

    def update(self, now: float, duration: float, reading: float, swing: float, load: float) -> bool:
        """Whether the foot stands firmly, given the sensor's `reading` over the last `duration` [s].

        `swing` is the share of its swing that the gait has done, or negative in stance. `load` is the force that the
        leg's torques press on the floor [N].
        """
        if not math.isfinite(reading):
            reading = self.zero
        if _AIRBORNE[0] < swing < _AIRBORNE[1]:
            bisect.insort(self._in_air, reading)
        elif self._in_air:
            self.zero, self._in_air = self._in_air[len(self._in_air) // 2], []
            self._swings += 1
        feels_floor = reading - self.zero >= self._contact_force
        if swing < 0 and feels_floor:
            self._silent_for = 0.0
        elif swing < 0 and load > _LOADED * self._contact_force:
            self._silent_for += duration
        is_dead = self.is_dead
        feels_air = bool(self._in_air) and self._in_air[0] - self.zero > self._contact_force
        self.is_ignored = (is_dead and self._swings > 1) or (feels_air and self._swings > 0)
        if swing >= 0 or not (feels_floor or is_dead):
            self._landed_at = now
        return now - self._landed_at > _SETTLING_TIME


def ignored_bits(feet: Sequence[Foot]) -> int:
    """A number whose bit k is set if the k-th foot's sensor is being ignored."""
    return sum([1 << index for index, foot in enumerate(feet) if foot.is_ignored])
