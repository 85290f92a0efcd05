"""Averaging a lidar's ranges. One is off by about as much as the robot has to spare in a gap, but a wall gives many."""

import math

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel

_SECTORS = 720
_WINDOW = 2.5  # ranges within this many standard deviations of a surface belong to it
_ROUNDS, _SETTLED = 8, 0.02  # a range is moved at most so often, and until it moves by this share of the noise


@kernel
def average_ranges(bearings: Array, ranges: Array, noise: float, width: float) -> tuple[Array, Array]:
    """(n,) level range of the upright surface that each point lies on [m], and how many points gave it.

    `bearings` are in ascending order, from -π to π. A point is moved to the mean of those at any height that lie within
    `width` [m] across its ray and within the `noise` [m] along it, and then again from there: a mean shift.
    """
    count, sector = len(ranges), 2 * math.pi / _SECTORS
    starts, point = np.empty(_SECTORS + 1, np.int64), 0
    for s in range(_SECTORS):
        while point < count and bearings[point] < s * sector - math.pi:
            point += 1
        starts[s] = point
    starts[0], starts[_SECTORS] = 0, count
    means, supports = np.empty(count), np.empty(count)
    for s in range(_SECTORS):
        for p in range(starts[s], starts[s + 1]):
            mean, support = ranges[p], 1
            reach = min(max(int(width / 2 / (ranges[p] * sector + 1e-9)), 1), _SECTORS // 90)
            for _ in range(_ROUNDS):
                total, support = 0.0, 0
                for near in range(s - reach, s + reach + 1):
                    for other in range(starts[near % _SECTORS], starts[near % _SECTORS + 1]):
                        if abs(ranges[other] - mean) <= _WINDOW * noise:
                            total, support = total + ranges[other], support + 1
                before, mean = mean, total / support if support else mean
                if abs(mean - before) < _SETTLED * noise:
                    break
            means[p], supports[p] = mean, support
    return means, supports
