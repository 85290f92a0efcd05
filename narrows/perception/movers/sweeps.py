"""A sensor's frame as a level sweep: at each bearing, the nearest obstacle and how far the way is free."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from narrows.messages import Scan
from narrows.params import Params
from narrows.perception.clouds.scans import is_of_a_cloud
from narrows.support.arrays import Array
from narrows.support.jit import kernel

BINS = 360
"""Bearings in the world, counted from -x towards -y."""
BIN_ANGLE = math.tau / BINS
RANGE, X, Y, SIGMA, LOW, FREE, FREE_LOW, COLUMNS = range(8)
"""A sweep's columns [m]: the obstacle's range, or infinity, its place and its noise; whether it is too low to show in
the image of free space; and the range that is free, of other obstacles and of low ones too."""

_FLOOR, _FLOOR_SLOPE = 0.08, 0.045  # an obstacle is this high [m], and more with range for a pixel's size and aim
_TOP_SLOPE, _TOP_FROM = 0.04, 2.0  # beyond this range [m] the top rises likewise, so that a row of pixels fits between
_LOWER, _HIGHER = 0.03, 0.1  # free space is clear this much beyond that band, so that no edge flickers in it [m]
_LEAST_SIGMA = 0.01  # from the error of the pose [m]
_WAVE_SHARE = 0.4  # of a camera's noise, which spans many pixels and is not averaged away
_CLOUD_SIGMA = 0.02  # [m]
_SKIN = 0.04  # readings this far behind the nearest, beyond the noise, are of the same surface [m]
_OVERSHOOT = 1.0  # readings are averaged this far beyond the range, or noise would bring a far wall into it [m]
_LEAST_READING = 1  # [mm]
_SLAB = 0.06  # what is no taller than this, with space under it, is not tracked [m]
_LOWEST, _THINNEST = 0.05, 0.015  # a low obstacle has a point this high, and its points span this much height [m]


class Sweep(NamedTuple):
    """Taken at `stamp` [s] from `x`, `y` in the world [m]."""

    rows: Array
    """(BINS, COLUMNS)."""
    x: float
    y: float
    stamp: float
    near: float
    """Nearer than this, a sensor's view does not span an obstacle's heights [m]."""


class Flattener:
    """Makes sweeps of the scans' images of free space, which reach far, and of cameras' points, which reach low."""

    def __init__(self, params: Params) -> None:
        body = max(math.hypot(*corner) for corner in params.robot.outline)
        self._limits = params.robot.height, params.tracker.max_range, body
        self._camera_noise = _LEAST_SIGMA, _WAVE_SHARE * params.ingest.inverse_depth_noise
        self._sweep_time, self._near = params.timing.cameras.period, 2 * params.robot.stand_height
        self._low_limits = min(params.ingest.max_range, params.tracker.max_range), params.map.resolution

    def sweeps(self, scans: Sequence[Scan]) -> list[Sweep]:
        """One for each frame, oldest first. The scans of one cloud come together, and share a sweep."""
        frames = groupby(scans, lambda scan: (scan.stamp, *scan.world_from_camera[:3, 3].tolist()))
        found = [self._sweep(list(own), x, y, stamp) for (stamp, x, y, _), own in frames]
        return sorted(found, key=lambda sweep: sweep.stamp)

    def _sweep(self, scans: list[Scan], x: float, y: float, stamp: float) -> Sweep:
        is_cloud, count = is_of_a_cloud(scans[0]), 0
        readings = np.empty((sum(scan.free_depth.size for scan in scans), 4))
        blocked, furthest = np.full(BINS, math.inf), np.zeros(BINS)
        for scan in scans:
            view = np.array(scan.intrinsics), np.array(scan.world_from_camera), np.array(scan.base_position)
            count += _read(np.array(scan.free_depth), *view, self._limits, blocked, furthest, readings[count:])
        least_sigma, noise = (_CLOUD_SIGMA, 0.0) if is_cloud else self._camera_noise
        rows, free = _nearest(readings[:count], least_sigma, noise), np.minimum(blocked, furthest)
        rows[rows[:, RANGE] > self._limits[1], RANGE] = math.inf
        rows[:, FREE] = free
        if not is_cloud:  # whose floor is too uncertain
            _add_low(rows, scans[0].points.astype(float), x, y, self._low_limits, self._camera_noise)
        rows[:, FREE:] -= 3 * (least_sigma + noise * rows[:, FREE:] ** 2)
        return Sweep(rows, x, y, stamp - is_cloud * self._sweep_time / 2, self._near)


@kernel
def bin_of(dx: float, dy: float) -> int:
    """The bin of a direction. The arctangent is a polynomial, good to 0.04°, since every pixel needs one."""
    ratio = min(abs(dx), abs(dy)) / (max(abs(dx), abs(dy)) + 1e-12)
    angle = ratio * (0.995354 + ratio * ratio * (0.079331 * ratio * ratio - 0.288679))
    angle = math.pi / 2 - angle if abs(dy) > abs(dx) else angle
    angle = math.pi - angle if dx < 0 else angle
    return min(max(int((math.copysign(angle, dy) + math.pi) * (1 / BIN_ANGLE)), 0), BINS - 1)


@kernel
def _goes_down(image: Array, row: int, column: int, focal: float) -> bool:
    """Whether a pixel's surface goes on downwards. A wire, or a table top seen edge on, shows only in some frames."""
    depth = 1e-3 * image[row, column]
    for lower in range(row + 2 + int(_SLAB * focal / depth), image.shape[0]):
        if image[lower, column] > _LEAST_READING:
            return bool(1e-3 * image[lower, column] < depth + _SKIN + _FLOOR_SLOPE * depth)
    return False


@kernel
def _read(
    image: Array,
    intrinsics: Array,
    pose: Array,
    base: Array,
    limits: tuple[float, float, float],
    blocked: Array,
    furthest: Array,
    readings: Array,
) -> int:
    """Fill `readings` with the bin, range, x and y of each pixel of an obstacle, and count them.

    For each bin, lower `blocked` to the nearest thing at about an obstacle's height, and raise `furthest` to the
    furthest reading. `limits` is the robot's height, the greatest range and the robot's radius about `base` [m].
    """
    height, max_range, body = limits
    count, per_column = 0, 1 / intrinsics[0]
    for row in range(image.shape[0]):
        v = (row - intrinsics[3]) / intrinsics[1]
        for column in range(image.shape[1]):
            if image[row, column] <= _LEAST_READING:
                continue
            u, depth = (column - intrinsics[2]) * per_column, 1e-3 * image[row, column]
            dx = depth * (pose[0, 0] * u + pose[0, 1] * v + pose[0, 2])
            dy = depth * (pose[1, 0] * u + pose[1, 1] * v + pose[1, 2])
            z = pose[2, 3] + depth * (pose[2, 0] * u + pose[2, 1] * v + pose[2, 2])
            distance = math.sqrt(dx * dx + dy * dy)
            floor, top = _FLOOR + _FLOOR_SLOPE * distance, height + _TOP_SLOPE * max(distance - _TOP_FROM, 0.0)
            if z > top + _HIGHER or (z < floor - _LOWER and distance < 1.0):
                continue
            own, x, y = bin_of(dx, dy), pose[0, 3] + dx, pose[1, 3] + dy
            furthest[own] = max(furthest[own], distance)
            if z < floor - _LOWER:
                continue
            blocked[own] = min(blocked[own], distance)
            if (
                floor < z < top
                and distance < max_range + _OVERSHOOT
                and (x - base[0]) ** 2 + (y - base[1]) ** 2 > body * body
                and _goes_down(image, row, column, intrinsics[1])
            ):
                readings[count, 0], readings[count, 1], readings[count, 2], readings[count, 3] = own, distance, x, y
                count += 1
    return count


@kernel
def _nearest(readings: Array, least_sigma: float, noise: float) -> Array:
    """A sweep's rows, with the mean reading of each bin's nearest surface. Its sigma grows as noise × range²."""
    least, counts, rows = np.full(BINS, math.inf), np.zeros(BINS), np.zeros((BINS, COLUMNS))
    for i in range(len(readings)):
        own = int(readings[i, 0])
        least[own] = min(least[own], readings[i, 1])
    for i in range(len(readings)):
        own = int(readings[i, 0])
        if readings[i, 1] < least[own] + _SKIN + 4 * (least_sigma + noise * least[own] ** 2):
            counts[own] += 1
            for column in (RANGE, X, Y):
                rows[own, column] += (readings[i, column + 1] - rows[own, column]) / counts[own]
    for own in range(BINS):
        rows[own, SIGMA] = least_sigma + noise * rows[own, RANGE] ** 2
        rows[own, RANGE] = rows[own, RANGE] if counts[own] else math.inf
    return rows


@kernel
def _add_low(
    rows: Array, points: Array, x: float, y: float, limits: tuple[float, float], noise: tuple[float, float]
) -> None:
    """Fill `FREE_LOW` from a camera's (n, 3) points, and put in the obstacles that only they show.

    `limits` is their range and the width of each [m], and `noise` is as for `_nearest`.
    """
    least, sums = np.full(BINS, math.inf), np.zeros((BINS, 2))
    bottoms, tops = np.full(BINS, math.inf), np.zeros(BINS)
    for is_summing in (False, True):
        for p in range(len(points)):
            dx, dy = points[p, 0] - x, points[p, 1] - y
            distance, middle = math.sqrt(dx * dx + dy * dy) + 1e-9, bin_of(dx, dy)
            width = min(int(limits[1] / 2 / (distance * BIN_ANGLE) + 0.5), BINS // 8)
            for offset in range(-width, width + 1):
                own = (middle + offset) % BINS
                least[own] = min(least[own], distance)
                if is_summing and distance < least[own] + _SKIN + 2 * (noise[0] + noise[1] * distance**2):
                    sums[own, 0], sums[own, 1] = sums[own, 0] + distance, sums[own, 1] + 1
                    bottoms[own], tops[own] = min(bottoms[own], points[p, 2]), max(tops[own], points[p, 2])
    for own in range(BINS):
        row, distance = rows[own], sums[own, 0] / max(sums[own, 1], 1)
        row[FREE_LOW], sigma = min(row[FREE], least[own], limits[0]), noise[0] + noise[1] * distance**2
        is_solid = tops[own] > _LOWEST and tops[own] - bottoms[own] > _THINNEST
        is_low = bottoms[own] < _LOWEST + _THINNEST + _LOWER and distance < limits[0] - 2 * sigma
        if is_solid and is_low and distance < row[RANGE] - 2 * _SKIN - 4 * sigma:
            angle = (own + 0.5) * BIN_ANGLE - math.pi
            row[X], row[Y] = x + distance * math.cos(angle), y + distance * math.sin(angle)
            row[RANGE], row[SIGMA], row[LOW] = distance, sigma, True
