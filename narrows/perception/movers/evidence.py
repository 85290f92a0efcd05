"""Which points of a sweep may be of something that moves, going by the sweeps of the last seconds."""

import math
from collections import deque

import numpy as np

from narrows.perception.movers import boxes
from narrows.perception.movers.fitting import span
from narrows.perception.movers.sweeps import BIN_ANGLE, BINS, COLUMNS, FREE, LOW, RANGE, SIGMA, Sweep, X, Y, bin_of
from narrows.support.arrays import Array
from narrows.support.jit import kernel

IGNORED, POSSIBLE, FRESH = range(3)
"""A point is fresh where space was seen to be free. It is possible on a small thing that is not known to be still."""
_STILL = 3

_PERIOD, _KEPT = 0.3, 8  # the sweeps of one call are kept this often [s], and so many times
_OLD = 0.6  # only a sweep this old shows that a point stands still [s]
_MARGIN = 0.06  # beyond the noise, for the error of the pose and the mount [m]
_LINK = 0.12  # neighbouring points this far apart, beyond the noise, are of different things [m]
_HOLE = 2  # bins without a point that do not part a thing
_STILL_SHARE = 0.6  # of a small thing's points, which shows that all of it stands still


class Memory:
    """Recent sweeps. Space that they saw through was free, and what they hit without tracking it stood there."""

    def __init__(self, sensors: int) -> None:
        self._rows = np.zeros((_KEPT * sensors, BINS, COLUMNS))
        self._views = np.full((_KEPT * sensors, 3), -math.inf)
        self._slots, self._kept_at = deque(range(_KEPT * sensors)), -math.inf

    def labels(self, sweep: Sweep, max_width: float) -> Array:
        """(BINS,) `IGNORED`, `POSSIBLE` or `FRESH`. A small thing is a box, or is at most `max_width` across [m]."""
        return _by_thing(sweep.rows, _by_point(sweep, self._rows, self._views), max_width)

    def keep(self, sweeps: list[Sweep], are_tracked: list[Array]) -> None:
        """Remember the sweeps of one call, if it is time to. For each, (BINS,) says which points are of a track."""
        if not sweeps or sweeps[-1].stamp - self._kept_at < _PERIOD - 0.02:
            return
        self._kept_at = sweeps[-1].stamp
        for sweep, is_tracked in zip(sweeps, are_tracked, strict=True):
            self._slots.rotate(-1)
            slot = self._slots[0]
            self._rows[slot], self._views[slot] = sweep.rows, (sweep.x, sweep.y, sweep.stamp)
            self._rows[slot, is_tracked, RANGE] = math.inf


@kernel
def sees_through(rows: Array, near: float, dx: float, dy: float, sigma: float, is_low: bool) -> bool:
    """Whether a sweep shows free space round a point, given from its origin, with that noise [m], which may be low."""
    distance, own = math.sqrt(dx * dx + dy * dy), bin_of(dx, dy)
    if distance < near:
        return False
    width = 1 + int((_MARGIN / 2 + sigma / 2) / (distance * BIN_ANGLE))
    for offset in range(-width, width + 1):
        if rows[(own + offset) % BINS, FREE + int(is_low)] < distance + _MARGIN + 3 * sigma:
            return False
    return True


@kernel
def _shows_surface(rows: Array, dx: float, dy: float, sigma: float) -> bool:
    distance, own = math.sqrt(dx * dx + dy * dy), bin_of(dx, dy)
    for offset in range(-1, 2):
        row = rows[(own + offset) % BINS]
        if abs(row[RANGE] - distance) < _MARGIN / 2 + sigma + row[SIGMA]:
            return True
    return False


@kernel
def _by_point(sweep: Sweep, past: Array, views: Array) -> Array:
    """(BINS,) what the (n, BINS, COLUMNS) past sweeps, with their (n, 3) x, y and stamp, say of each point alone.

    A place that was filled before it was seen to be free holds something thin, which a sensor shows only at times.
    """
    rows, labels = sweep.rows, np.zeros(BINS, np.int8)
    for own in range(BINS):
        if rows[own, RANGE] == math.inf:
            continue
        freed_at, filled_at, same = -math.inf, math.inf, 0
        for k in range(len(past)):
            age = sweep.stamp - views[k, 2]
            if age < _PERIOD * (_KEPT + 1):
                dx, dy = rows[own, X] - views[k, 0], rows[own, Y] - views[k, 1]
                if sees_through(past[k], sweep.near, dx, dy, rows[own, SIGMA], rows[own, LOW] > 0):
                    freed_at = max(freed_at, views[k, 2])
                elif _shows_surface(past[k], dx, dy, rows[own, SIGMA]):
                    filled_at, same = min(filled_at, views[k, 2]), same + (age > _OLD)
        is_fresh = -math.inf < freed_at < filled_at - _PERIOD / 2
        labels[own] = FRESH if is_fresh else _STILL if same >= 2 else POSSIBLE
    return labels


@kernel
def runs(rows: Array, is_member: Array) -> tuple[Array, Array]:
    """The bins of the members in order of bearing, and where each run of linked points begins in that list.

    The second array ends with the list's length.
    """
    members = np.flatnonzero(is_member)
    count, breaks = len(members), np.zeros(len(members) + 1, np.int64)
    found = 0
    for i in range(count):
        a, b = members[i - 1], members[i]
        gap = math.hypot(rows[a, X] - rows[b, X], rows[a, Y] - rows[b, Y])
        if (b - a) % BINS > _HOLE + 1 or gap > _LINK + 3 * rows[b, SIGMA] + rows[b, RANGE] * BIN_ANGLE:
            breaks[found] = i
            found += 1
    first, ordered = breaks[0], np.empty(count, np.int64)
    for i in range(count):
        ordered[i] = members[(first + i) % count]
    found = max(found, min(count, 1))
    breaks[found] = first + count
    for i in range(found + 1):
        breaks[i] -= first
    return ordered, breaks[: found + 1]


@kernel
def _by_thing(rows: Array, labels: Array, max_width: float) -> Array:
    """A small thing moves or stands as a whole. Of a large one only the fresh points count. No lone point does.

    The still points of a wide box do not count either, since they may be of a wall that it nearly touches.
    """
    members, starts = runs(rows, labels != IGNORED)
    result = np.zeros(BINS, np.int8)
    for run in range(len(starts) - 1):
        bins = members[starts[run] : starts[run + 1]]
        fresh, still, width = 0, 0, span(rows, bins)
        for own in bins:
            fresh, still = fresh + (labels[own] == FRESH), still + (labels[own] == _STILL)
        is_small = width <= max_width or (width <= boxes.LONGEST and abs(boxes.grain(rows, bins)) > boxes.FLAT)
        may_move = is_small and (fresh >= 2 or still < _STILL_SHARE * len(bins))
        for own in bins:
            is_wall = labels[own] == _STILL and width > max_width
            if len(bins) > 1:
                result[own] = FRESH if labels[own] == FRESH else POSSIBLE if may_move and not is_wall else IGNORED
    return result
