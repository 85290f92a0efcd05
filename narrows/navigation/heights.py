"""The heights of a path: as upright as the roofs over it allow, with room to sink before each and to rise after it."""

import numpy as np

from narrows.messages import Path
from narrows.navigation.body import Body
from narrows.navigation.field import Field, stoops_along
from narrows.navigation.headway import Headway
from narrows.robot.crouch import Crouch
from narrows.support.angles import pose_distance
from narrows.support.arrays import Array

OVERHEAD = 0.04
"""Room that a path leaves over the trunk beyond the least margin, where the robot can crouch that low [m]."""
_SLOPE = 0.4  # of the base's way down and up
_LEAD = 0.05  # it is down this far before a roof [m]
_AT_THE_ROOF, _WAITING, _HEADWAY = 6, 4.0, 0.08  # poses from a roof, and the time in which a robot gains this [s, m]
_TIGHT, _CREEPING = 0.01, 0.6  # with this much less room than it wants, it keeps this share of its speed [m, 1]
_SLOW_FROM = 0.04  # a robot that is lowered by this much is down to its crouching speed [m]


def with_heights(path: Path, field: Field, body: Body, crouch: Crouch, crouch_speed: float) -> Path:
    """The same path with its heights, and no faster than `crouch_speed` [m/s] where it is low."""
    stoops = stoops_along(field, body.plan, np.array(path.poses))
    if not stoops.any():
        return path
    distances = np.concatenate([[0], np.cumsum(pose_distance(path.poses[:-1], path.poses[1:]))])
    deepest = crouch.standing - crouch.lowest
    limits = crouch_speed * np.where(_ramped(stoops, distances) > deepest + _TIGHT, _CREEPING, 1.0)
    stoops = _ramped(np.minimum(stoops, deepest), distances)
    slowing = np.minimum(stoops / _SLOW_FROM, 1) * np.maximum(path.speeds - limits, 0)
    return path.replace(heights=crouch.standing - stoops, speeds=path.speeds - slowing)


def _ramped(stoops: Array, distances: Array) -> Array:
    """At each distance s along the path, the greater of r(s) and r(s + lead): r(s) = max stoop(u) - slope |s - u|."""
    climbs = _SLOPE * distances
    after, before = np.maximum.accumulate(stoops + climbs), np.maximum.accumulate((stoops - climbs)[::-1])[::-1]
    ramp = np.maximum(after - climbs, before + climbs)
    return np.maximum(ramp, np.interp(distances + _LEAD, distances, ramp))


class Refusal:
    """Notices that the NMPC will not take the robot under a roof, as when its polytopes are planar."""

    def __init__(self) -> None:
        self._headway = Headway(_HEADWAY, _WAITING)

    def is_refused(self, now: float, pose: Array, stoops: Array) -> bool:
        """Whether the robot has long stood at the edge of a roof that its path, with these (n,) stoops, goes under."""
        if not stoops[:_AT_THE_ROOF].any():
            self._headway.forget()
            return False
        return self._headway.is_held(now, pose * (1, 1, 0))  # turning at the edge gains nothing
