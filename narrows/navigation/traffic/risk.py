"""What it costs to be near something that moves. Every cost in this package is a time, and a rate is per second."""

import math
from typing import NamedTuple

import numpy as np

from narrows.messages import Tracks
from narrows.support.arrays import Array
from narrows.support.jit import kernel

X, Y, VX, VY, RADIUS, SPREAD = range(6)
"""A walker's columns, as in `Tracks`."""
FAR = 2.0
"""A walker further from the outline costs nothing [m]."""
_DEEP = 0.1  # further within a walker's reach, the rate rises only in proportion [m]
_KEEP_RIGHT = 0.08  # a walker on the right seems nearer by this, and one on the left further [m]


class Caution(NamedTuple):
    """The rate of being a gap g from a walker, t seconds ahead, is the sum of two terms.

    `contact` exp(-t / `foresight`) exp(-g² / 2σ²), with σ = `doubt` + `spreading` × spread × t, is for meeting a walker
    who goes straight on. It keeps rising into an overlap. `turning` exp(-h / `berth`) is for one who does not: h is
    the gap to all that they could reach by turning within the last `reaction` seconds, too late to be dodged.
    """

    berth: float
    turning: float = 12.0
    contact: float = 300.0
    foresight: float = 2.5
    doubt: float = 0.06
    spreading: float = 0.3
    reaction: float = 0.8


class Crowd(NamedTuple):
    """The walkers at time 0, and the robot's bounding box in its base frame: the middle's x, and half its sides [m]."""

    walkers: Array
    box: tuple[float, float, float]
    caution: Caution


def walkers_of(tracks: Tracks | None, time: float) -> Array:
    """(n, 6) the tracks as they are expected at a time [s], without any that is not finite."""
    if tracks is None:
        return np.zeros((0, 6))
    centers = tracks.at(np.array([time]))[0][0]
    walkers = np.column_stack([centers, tracks.velocities, tracks.radii, tracks.spreads])
    return walkers[np.isfinite(walkers).all(axis=1)]


@kernel
def gap_to_box(box: tuple[float, float, float], ahead: float, left: float) -> float:
    """Signed distance from the robot's box to a point in its base frame [m]."""
    along, across = abs(ahead - box[0]) - box[1], abs(left) - box[2]
    return math.sqrt(max(along, 0.0) ** 2 + max(across, 0.0) ** 2) + min(max(along, across), 0.0)


@kernel
def rates(crowd: Crowd, index: int, x: float, y: float, cos: float, sin: float, time: float) -> tuple[float, float]:
    """The two terms of `Caution` for one walker, with the robot at x, y and a heading of that cosine and sine."""
    walkers, caution = crowd.walkers, crowd.caution
    dx, dy = walkers[index, X] + time * walkers[index, VX] - x, walkers[index, Y] + time * walkers[index, VY] - y
    ahead, left = cos * dx + sin * dy, cos * dy - sin * dx
    gap = gap_to_box(crowd.box, ahead, left) - walkers[index, RADIUS]
    if gap > FAR:
        return 0.0, 0.0
    sigma, contact = caution.doubt + caution.spreading * walkers[index, SPREAD] * time, 0.0
    if gap < 4 * sigma:
        contact = math.exp(-time / caution.foresight - max(gap / sigma, 0.0) ** 2 / 2) * (1 - min(gap, 0.0) / 0.1)
    vx, vy, lag = walkers[index, VX], walkers[index, VY], min(time, caution.reaction)
    earlier = gap_to_box(crowd.box, ahead - lag * (cos * vx + sin * vy), left - lag * (cos * vy - sin * vx))
    reach = min(gap, earlier - walkers[index, RADIUS] - lag * math.sqrt(vx * vx + vy * vy))
    reach += min(max(left, -_KEEP_RIGHT), _KEEP_RIGHT) / 2
    return caution.contact * contact, caution.turning * (
        math.exp(-max(reach, -_DEEP) / caution.berth) + max(-_DEEP - reach, 0.0)
    )


@kernel
def risk(crowd: Crowd, x: float, y: float, yaw: float, time: float) -> tuple[float, float]:
    """The same, summed over all the walkers."""
    cos, sin, contact, turning = math.cos(yaw), math.sin(yaw), 0.0, 0.0
    for index in range(len(crowd.walkers)):
        own = rates(crowd, index, x, y, cos, sin, time)
        contact, turning = contact + own[0], turning + own[1]
    return contact, turning


@kernel
def risk_along(crowd: Crowd, poses: Array, step: float) -> tuple[float, float]:
    """The costs of the two terms along (n, 3) poses that are `step` apart, from time 0 [s]."""
    contact, turning = 0.0, 0.0
    for k in range(len(poses)):
        own = risk(crowd, poses[k, 0], poses[k, 1], poses[k, 2], k * step)
        contact, turning = contact + step * own[0], turning + step * own[1]
    return contact, turning
