"""Keep away from what moves.

The rate at a gap g from a track, t seconds ahead, has two terms. One is for meeting a walker who goes straight on:
contact × exp(-speed t / foresight) exp(-g² / 2σ²), where σ grows with the track's spread. It keeps rising into an
overlap. It fades only until the walker is halfway to the robot, or backing away would seem safer than passing.
The other is for one who does not: turning × exp(-h / berth), where h is the gap to all that they could reach by turning
too late to be dodged. It is less for what is slow.
"""

import math

import numpy as np

from narrows.navigation.costmap.footprint import Box, gap_to_box
from narrows.navigation.local.steps import Situation, Steps
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_CONTACT_RATE, _TURNING_RATE = 300.0, 5.0
_FORESIGHT = 2.0  # a prediction fades as the track covers this distance [m]
_DOUBT, _SPREADING = 0.04, 0.3  # σ of a track's present place [m], and the share of its spread that adds to that
_REACTION = 0.8  # from a walker's turn until the robot has answered it [s]


def rates(situation: Situation, steps: Steps) -> Array:
    """The mean over each step, of the worst track.

    Contact counts three times beyond a track's way: as seen from the robot, or, while that is within the way, from
    where its last plan led. An error in a prediction changes which side looks safer by more than any fixed price, and
    a robot that changes sides, or dashes across, is caught between them.
    """
    movers, places = situation.movers, np.vstack([steps.tree[:1, :2], situation.last_plan[-1:, 1:3]])
    offsets, headings = places[:, None] - movers[:, :2], np.arctan2(movers[:, 3], movers[:, 2])
    lefts = np.cos(headings) * offsets[..., 1] - np.sin(headings) * offsets[..., 0]
    own, planned = lefts[0], lefts[1:].sum(axis=0)
    sides = np.sign(np.where(np.abs(own) > movers[:, 4], own, planned))
    return _rates(movers, sides, situation.space.footprint.box, situation.berth, situation.wariness, steps)


@kernel
def peaks(movers: Array, box: Box, poses: Array, time: float) -> Array:
    """The greatest rate of contact that a robot would meet if it stood at each of (n, 3) poses from `time` on."""
    result = np.zeros(len(poses))
    for s in range(len(poses)):
        x, y, cos, sin = poses[s, 0], poses[s, 1], math.cos(poses[s, 2]), math.sin(poses[s, 2])
        for mover in movers:
            meeting = max(_abreast(mover, x, y), time)
            result[s] = max(result[s], _CONTACT_RATE * _terms(mover, box, _DOUBT, x, y, cos, sin, meeting, meeting)[0])
    return result


@kernel
def _rates(movers: Array, sides: Array, box: Box, berth: float, wariness: float, steps: Steps) -> Array:
    result, arrivals = np.zeros(len(steps.poses)), [_abreast(it, steps.tree[0, 0], steps.tree[0, 1]) for it in movers]
    for s in range(len(result) if len(movers) else 0):
        start, end, samples = (
            steps.tree[steps.origins[s]],
            steps.poses[s],
            min(math.ceil(3 * steps.durations[s] / _REACTION), 24),
        )
        cos, sin = math.cos((start[2] + end[2]) / 2), math.sin((start[2] + end[2]) / 2)
        for sample in range(1, samples + 1):
            share = sample / samples
            x, y = start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
            time, worst = steps.times[s] + share * steps.durations[s], 0.0
            for m in range(len(movers)):
                mover, faded = movers[m], min(time, arrivals[m] / 2) if arrivals[m] > 0 else time
                contact, turning = _terms(mover, box, berth, x, y, cos, sin, time, faded)
                contact *= 3 if sides[m] * (mover[2] * (y - mover[1]) - mover[3] * (x - mover[0])) < 0 else 1
                worst = max(worst, _CONTACT_RATE * contact + wariness * _TURNING_RATE * turning)
            result[s] += worst / samples
    return result


@kernel
def _abreast(mover: Array, x: float, y: float) -> float:
    """When a track passes a place [s]."""
    return ((x - mover[0]) * mover[2] + (y - mover[1]) * mover[3]) / (mover[2] ** 2 + mover[3] ** 2 + 1e-9)


@kernel
def _terms(
    mover: Array, box: Box, berth: float, x: float, y: float, cos: float, sin: float, time: float, faded: float
) -> tuple[float, float]:
    """The two terms for one track, with the robot at x, y and a heading of that cosine and sine."""
    vx, vy, radius, lag = mover[2], mover[3], mover[4], min(time, _REACTION)
    dx, dy, speed = mover[0] + time * vx - x, mover[1] + time * vy - y, math.sqrt(vx * vx + vy * vy)
    ahead, left = cos * dx + sin * dy, cos * dy - sin * dx
    gap, sigma = gap_to_box(box, ahead, left) - radius, _DOUBT + _SPREADING * mover[5] * min(time, 3 * _REACTION)
    if gap > 2 * lag * speed + 4 * max(berth, sigma):
        return 0.0, 0.0
    contact = math.exp(-faded * speed / _FORESIGHT - max(gap / sigma, 0.0) ** 2 / 2)
    contact *= 1 - min(gap, 0.0) / (2 * _DOUBT)
    earlier = gap_to_box(box, ahead - lag * (cos * vx + sin * vy), left - lag * (cos * vy - sin * vx))
    reach = min(gap, earlier - radius - lag * speed)
    return contact, min(speed * _REACTION / (2 * berth), 1.0) ** 3 * math.exp(-max(reach / berth, -0.5))
