"""Kernels that find what the robot could crouch under: the undersides that were seen, and what they hide.

A column is an overhang only if the space under it was seen to be free. A camera that looks from below a roof's edge
sees little of what lies above it, so behind an overhang, all that is unseen overhead counts as roofed too.
"""

import math

import numpy as np

from narrows.messages import OCCUPIED
from narrows.perception.ingest import LEAST_SIGMA
from narrows.perception.voxels import BOTTOM, SIGMA, Window, is_seen_low
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_NEAR_FLOOR = 0.05  # lower voxels cannot be told from the floor by seeing through them [m]
_GRAZED = 3  # so many voxels under an underside may be unseen, since the rays through them graze it
_MAX_BENEFIT = 0.05  # [m]
_BEARINGS = 256
_FUZZ = 2  # noise scatters a wall's points over this many cells
_LEAST_CORES = 3  # fewer columns than this, clear of walls, are stray points
_CORE_REACH = 4  # an overhang may run this many cells from such columns, up to a wall


@kernel
def _free_to(log_odds: Array, resolution: float) -> float:
    """The centre of the highest voxel of a column to which all were seen through [m], or infinity if that is all."""
    for k in range(int(_NEAR_FLOOR / resolution + 0.5), len(log_odds)):
        if log_odds[k] >= 0:
            return (k - 0.5) * resolution
    return np.inf


@kernel
def _count_near(kinds: Array, i: int, j: int, reach: int, kind: int) -> int:
    count = 0
    for a in range(max(i - reach, 0), min(i + reach + 1, kinds.shape[0])):
        for b in range(max(j - reach, 0), min(j + reach + 1, kinds.shape[1])):
            count += kinds[a, b] == kind
    return count


_SOLID, _HOLLOW, _CORE = 1, 2, 3


@kernel
def undersides(window: Window, columns: Array, lowest: float, resolution: float) -> Array:
    """(n,) height of the underside of each of the (n, 2) occupied columns [m], or 0 if it must be walked round.

    The robot fits under none below `lowest` [m]. A far one is given the benefit of its noise, until it is seen closer.
    """
    bottoms, kinds = np.zeros(len(columns), np.float32), np.zeros(window.cells.shape, np.uint8)
    for c in range(len(columns)):
        i, j, k = columns[c, 0], columns[c, 1], 0
        while not window.layers[i, j] & np.uint64(1 << k) and k < 63:
            k += 1
        bottom = window.surface[i, j, BOTTOM]
        if int(bottom / resolution) != k:  # a stray point's, and this voxel has had no point since
            bottom = (k + 1) * resolution
        free_to = _free_to(window.log_odds[i, j], resolution)
        bottom = min(bottom, free_to + (_GRAZED + 1) * resolution)
        needed = lowest - min(2 * max(window.surface[i, j, SIGMA] - LEAST_SIGMA, 0.0), _MAX_BENEFIT)
        is_hollow = bottom >= needed and free_to >= needed - 1.5 * resolution
        bottoms[c], kinds[i, j] = bottom * is_hollow, _HOLLOW if is_hollow else _SOLID
    for c in range(len(columns)):
        if bottoms[c] and not _count_near(kinds, columns[c, 0], columns[c, 1], _FUZZ, _SOLID):
            kinds[columns[c, 0], columns[c, 1]] = _CORE
    for c in range(len(columns)):
        if bottoms[c] and _count_near(kinds, columns[c, 0], columns[c, 1], _CORE_REACH, _CORE) < _LEAST_CORES:
            bottoms[c] = 0.0
    return bottoms


@kernel
def _bearing(dx: float, dy: float) -> float:
    return _BEARINGS * (math.atan2(dy, dx) / math.tau + 1)


@kernel
def _nearest_overhangs(columns: Array, bottoms: Array, x: float, y: float) -> Array:
    """The range from x, y to the first overhang at each of the bearings. All lengths are in cells."""
    ranges = np.full(_BEARINGS, np.inf)
    for c in range(len(columns)):
        if bottoms[c]:
            dx, dy = columns[c, 0] - x, columns[c, 1] - y
            distance, middle = math.hypot(dx, dy), _bearing(dx, dy)
            spread = _BEARINGS / math.tau * math.atan2(_FUZZ, distance)
            for bearing in range(int(middle - spread), int(middle + spread) + 1):
                ranges[bearing % _BEARINGS] = min(ranges[bearing % _BEARINGS], distance)
    return ranges


@kernel
def roofed_cells(
    window: Window, columns: Array, bottoms: Array, was_roofed: Array, base: Array, upright: float, resolution: float
) -> tuple[Array, Array]:
    """The (m, 2) cells under a roof, and the (m,) height of each [m].

    From each overhang, the roof spreads through the cells that were seen near the floor and not overhead. It keeps
    the overhang's height, or rises with what was seen to be free. It enters only cells that lie behind an overhang as
    seen from the (2,) cell `base`, or that it has entered before, unless the robot is itself under a roof.
    Space that is free to the height `upright` [m] needs no crouch.
    """
    side, x, y = len(window.cells), base[0], base[1]
    ranges = np.zeros(_BEARINGS) if was_roofed[x, y] else _nearest_overhangs(columns, bottoms, x, y)
    cells, ceilings, count = np.empty((side * side, 2), np.int16), np.empty(side * side, np.float32), 0
    inherited, is_closed = np.empty(side * side, np.float32), np.zeros((side, side), np.bool_)
    for c in range(len(columns)):
        i, j = columns[c, 0], columns[c, 1]
        if bottoms[c]:
            cells[count, 0], cells[count, 1], ceilings[count], inherited[count] = i, j, bottoms[c], bottoms[c]
            count += 1
        else:  # what is unseen along a wall is hidden by the wall
            is_closed[max(i - _FUZZ, 0) : i + _FUZZ + 1, max(j - _FUZZ, 0) : j + _FUZZ + 1] = True
    done = 0
    while done < count:
        for di, dj in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            i, j = cells[done, 0] + di, cells[done, 1] + dj
            if not (0 <= i < side and 0 <= j < side) or is_closed[i, j] or window.cells[i, j] == OCCUPIED:
                continue
            is_closed[i, j], free_to = True, _free_to(window.log_odds[i, j], resolution)
            is_behind = math.hypot(i - x, j - y) >= ranges[int(_bearing(i - x, j - y)) % _BEARINGS]
            is_hidden = free_to < upright and is_seen_low(window.log_odds, i, j, resolution)
            if is_hidden and (is_behind or was_roofed[i, j]):
                cells[count, 0], cells[count, 1], inherited[count] = i, j, inherited[done]
                ceilings[count] = max(inherited[done], free_to)
                count += 1
        done += 1
    return cells[:count].copy(), ceilings[:count].copy()
