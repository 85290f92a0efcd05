"""Kernels that update a dense window of the voxel map."""

import math
from typing import NamedTuple

import numpy as np

from narrows.messages import FREE, OCCUPIED, UNKNOWN
from narrows.support.arrays import Array
from narrows.support.jit import kernel

MEAN_X, MEAN_Y, WEIGHT, SIGMA, SEEN_AT, CHECKED_AT, FACING, BOTTOM, CHANNELS = range(9)
SHARP = 0.012
"""A point with a smaller sigma shows where a surface is, and not only that it is there [m]."""
_MEMORY = 0.7  # weight that a surface point keeps against an equally good new one, so that it follows drift
LOW = 0.2
"""A column is free once it has been seen through below this height, and at the height of a crouching trunk [m]."""
_BLIND_RANGE = 0.35  # nearer than this, no reading may mean a surface too close to measure [m]
_ONE_EYED = 1 / 8  # of an image, on its left: only one imager of a stereo pair sees what is near there
_SINKS, _RISES = 0.5, 0.25  # weights of a lower and a higher point in a column's lowest height
_BESIDE = 0.6  # this near, two layers less will do: the sensors of a lying robot see no higher against the sky [m]
_CLEARING_MARGIN = 0.004  # beyond the noise [m]
_KERB = 0.05  # a voxel above this that empties shows that something has left [m]
_REMAINS = 2  # what is left of that thing lies within this many cells of it


class Window(NamedTuple):
    """Columns of voxels, indexed [x, y]."""

    log_odds: Array
    """(n, n, layers) int8, in tenths: positive is occupied, negative free and 0 unknown."""
    surface: Array
    """(n, n, CHANNELS) float32: the mean x and y from the cell's corner, and their weight and sigma; the odometer at
    the last point, and at the last sharp one in or beside the cell [m]; the direction to the sensor [rad]; and the
    height of the lowest point [m]."""
    layers: Array
    """(n, n) uint64 with a bit for each occupied voxel."""
    cells: Array
    """(n, n) int8 projection to the floor."""


@kernel
def mark(
    window: Window,
    points: Array,
    sigmas: Array,
    resolution: float,
    hit: int,
    limit: int,
    view: tuple[float, float, float],
    hits: Array,
) -> None:
    """Add (n, 3) points, given from the window's corner, and set their voxels' bits in (n, n) `hits`.

    One hit makes a voxel occupied, however free it was. A point with more noise than half a voxel does no more than
    that, so that a closer look soon removes it. `view` is the sensor's x and y, and the odometer [m].
    """
    sensor_x, sensor_y, odometer = view
    side, _, layers = window.log_odds.shape
    for p in range(len(points)):
        i, j, k = int(points[p, 0] / resolution), int(points[p, 1] / resolution), int(points[p, 2] / resolution)
        if not (0 <= i < side and 0 <= j < side and 0 <= k < layers):
            continue
        odds = max(window.log_odds[i, j, k], 0)
        window.log_odds[i, j, k] = min(odds + hit, limit) if 2 * sigmas[p] < resolution else max(odds, hit)
        surface, weight = window.surface[i, j], 1 / sigmas[p] ** 2
        if not window.layers[i, j]:
            surface[WEIGHT], surface[SIGMA], surface[CHECKED_AT] = 0.0, sigmas[p], odometer
        elif not hits[i, j]:
            surface[WEIGHT] *= max(_MEMORY, 1 - (1 - _MEMORY) * (surface[SIGMA] / sigmas[p]) ** 2)
        surface[WEIGHT] += weight
        surface[MEAN_X] += weight / surface[WEIGHT] * (points[p, 0] - i * resolution - surface[MEAN_X])
        surface[MEAN_Y] += weight / surface[WEIGHT] * (points[p, 1] - j * resolution - surface[MEAN_Y])
        surface[SIGMA] = min(surface[SIGMA], sigmas[p])
        surface[SEEN_AT] = odometer
        if sigmas[p] < SHARP:
            surface[FACING] = math.atan2(sensor_y - points[p, 1], sensor_x - points[p, 0])
            for near_i in range(max(i - 1, 0), min(i + 2, side)):
                for near_j in range(max(j - 1, 0), min(j + 2, side)):
                    window.surface[near_i, near_j, CHECKED_AT] = odometer
        if not window.layers[i, j] & np.uint64((1 << k) - 1):  # nothing lies under it
            rise = points[p, 2] - surface[BOTTOM]
            is_first = not window.layers[i, j] & np.uint64(1 << k) or int(surface[BOTTOM] / resolution) != k
            surface[BOTTOM] += rise * (1.0 if is_first else _RISES if rise > 0 else _SINKS)
        hits[i, j] |= np.uint64(1 << k)
        window.layers[i, j] |= hits[i, j]
        window.cells[i, j] = OCCUPIED


@kernel
def newly_hit(window: Window, points: Array, sigmas: Array, resolution: float, origin: Array) -> Array:
    """(n, 4) x and y in the world, sigma and the cell's state, of the points that `mark` would put in empty columns."""
    found, count = np.empty((len(points), 4)), 0
    for p in range(len(points)):
        i, j = int(points[p, 0] / resolution), int(points[p, 1] / resolution)
        if 0 <= i < len(window.cells) and 0 <= j < len(window.cells) and window.cells[i, j] != OCCUPIED:
            found[count, 0], found[count, 1] = origin[0] + (i + 0.5) * resolution, origin[1] + (j + 0.5) * resolution
            found[count, 2], found[count, 3] = sigmas[p], window.cells[i, j]
            count += 1
    return found[:count].copy()


@kernel
def forget_hits(points: Array, resolution: float, hits: Array) -> None:
    """Clear the `hits` that `mark` set for these points."""
    for p in range(len(points)):
        i, j = int(points[p, 0] / resolution), int(points[p, 1] / resolution)
        if 0 <= i < len(hits) and 0 <= j < len(hits):
            hits[i, j] = 0


@kernel
def is_seen_low(log_odds: Array, i: int, j: int, resolution: float) -> bool:
    """Whether a column has been seen through below `LOW`."""
    is_seen = False
    for k in range(min(math.ceil(LOW / resolution - 1e-9), log_odds.shape[2])):
        is_seen |= log_odds[i, j, k] < 0
    return is_seen


@kernel
def _is_all_free(log_odds: Array, i: int, j: int) -> bool:
    """Whether every voxel of a column has been seen through, as most in view have."""
    signs = np.int8(-1)
    for k in range(log_odds.shape[2]):
        signs = np.int8(signs & log_odds[i, j, k])
    return bool(signs < 0)


@kernel
def _in_view(pose: Array, dx: float, widest: float, lean: float, reach: float, resolution: float, side: int) -> tuple:
    """The range of the cells that a camera may see, in the line that is `dx` from it: ±x <= widest z + lean."""
    high = math.sqrt(max(reach * reach - dx * dx, 0.0))
    low, dz = -high, resolution / 2 - pose[2, 3]
    for sign in (-1.0, 1.0):
        slope = sign * pose[1, 0] - widest * pose[1, 2] + 1e-12
        room = lean + resolution * (1 + widest) + widest * (pose[0, 2] * dx + pose[2, 2] * dz)
        bound = (room - sign * (pose[0, 0] * dx + pose[2, 0] * dz)) / slope
        low, high = (low, min(high, max(bound, -reach))) if slope > 0 else (max(low, min(bound, reach)), high)
    return max(int((pose[1, 3] + low) / resolution), 0), min(int((pose[1, 3] + high) / resolution) + 1, side)


@kernel
def _is_hidden(furthest: Array, x: float, z: float, pose: Array, intrinsics: Array, height: float) -> bool:
    """Whether no pixel reaches beyond any voxel of a column, whose lowest is at x and z in the optical frame."""
    top_x, top_z = x + height * pose[2, 0], z + height * pose[2, 2]
    nearest = min(z, top_z)
    if nearest < _BLIND_RANGE:
        return False
    bottom, top = intrinsics[2] + intrinsics[0] * x / z, intrinsics[2] + intrinsics[0] * top_x / top_z
    for u in range(max(int(min(bottom, top)), 0), min(int(max(bottom, top)) + 2, len(furthest))):
        if 1e-3 * furthest[u] > nearest:
            return False
    return True


@kernel
def _clear_remains(window: Window, i: int, j: int, layer: int, hits: Array) -> None:
    """Something has left a column, so empty the voxels below `layer`, in it and round it, that no ray can test.

    Its foot shares a pixel with the floor, and its head is out of view if it stood near. Voxels stay if the scan has
    a point beside them, as it has on a real low obstacle.
    """
    side, below = len(hits), np.uint64((1 << layer) - 1)
    for near_i in range(max(i - _REMAINS, 0), min(i + _REMAINS + 1, side)):
        for near_j in range(max(j - _REMAINS, 0), min(j + _REMAINS + 1, side)):
            if not window.layers[near_i, near_j] & below:
                continue
            is_hit = False
            for a in range(max(near_i - 1, 0), min(near_i + 2, side)):
                for b in range(max(near_j - 1, 0), min(near_j + 2, side)):
                    is_hit |= hits[a, b] != 0
            if not is_hit:
                for k in range(layer):
                    window.log_odds[near_i, near_j, k] = -1
                window.layers[near_i, near_j] &= ~below
                window.cells[near_i, near_j] = OCCUPIED if window.layers[near_i, near_j] else FREE


@kernel
def clear(
    window: Window,
    free_depth: Array,
    intrinsics: Array,
    pose: Array,
    sensor: tuple[float, float],
    resolution: float,
    miss: int,
    hits: Array,
    furthest: Array,
    is_open: bool,
    trunk_layer: int,
) -> None:
    """Lower the log-odds of each voxel that the camera at `pose`, given from the window's corner, sees through.

    An occupied column is tested at its surface point, against the pixels on both sides of it, so a ray that grazes a
    wall does not erode it. No reading clears nothing, unless the column was seen through lower down: that is the sky,
    provided that the camera `is_open` to it, with no roof so near that it might give no reading.
    `sensor` is the range [m] and the noise over depth² [1/m]. A column that was seen only under `trunk_layer`, as
    under a sofa, stays unknown. `furthest` is the greatest reading in each column of the image.
    """
    max_range, noise = sensor
    side, _, layers = window.log_odds.shape
    rows, columns = free_depth.shape
    fx, fy, cx, cy = intrinsics[0], intrinsics[1], intrinsics[2], intrinsics[3]
    widest = (max(cx, columns - cx) + 1) / fx
    lean = layers * resolution * (abs(pose[2, 0]) + widest * abs(pose[2, 2]))  # of a column in the image
    reach = max_range / resolution + 1
    for i in range(max(int(pose[0, 3] / resolution - reach), 0), min(int(pose[0, 3] / resolution + reach) + 1, side)):
        first, end = _in_view(pose, (i + 0.5) * resolution - pose[0, 3], widest, lean, max_range, resolution, side)
        for j in range(max(first, 0), end):
            if window.cells[i, j] == FREE and _is_all_free(window.log_odds, i, j):
                continue
            dx, dy = (i + 0.5) * resolution - pose[0, 3], (j + 0.5) * resolution - pose[1, 3]
            if dx * dx + dy * dy > max_range**2 or pose[0, 2] * dx + pose[1, 2] * dy < -lean:
                continue
            occupied, dz = window.cells[i, j] == OCCUPIED, resolution / 2 - pose[2, 3]
            if occupied:
                dx += window.surface[i, j, MEAN_X] - resolution / 2
                dy += window.surface[i, j, MEAN_Y] - resolution / 2
            x = pose[0, 0] * dx + pose[1, 0] * dy + pose[2, 0] * dz
            z = pose[0, 2] * dx + pose[1, 2] * dy + pose[2, 2] * dz
            if abs(x) > widest * z + lean:
                continue
            y = pose[0, 1] * dx + pose[1, 1] * dy + pose[2, 1] * dz
            hit = hits[i, j]
            may_be_sky = is_open and not hit and dx * dx + dy * dy > _BLIND_RANGE**2
            seen_through, emptied = False, 0
            for k in range(0 if _is_hidden(furthest, x, z, pose, intrinsics, layers * resolution) else layers):
                if not occupied and window.log_odds[i, j, k] < 0:  # no freer for being seen again
                    continue
                up = k * resolution
                depth = z + up * pose[2, 2]
                scale = 1 / depth
                u, v = cx + fx * (x + up * pose[2, 0]) * scale, cy + 0.5 + fy * (y + up * pose[2, 1]) * scale
                if not (depth > 0 and 0 <= u < columns - 1 and 0 <= v < rows) or hit & np.uint64(1 << k):
                    continue
                row, column = np.uint32(int(v)), np.uint32(int(u))
                left, right = free_depth[row, column], free_depth[row, column + 1]
                if left or right:
                    measured = 1e-3 * (min(left, right) if left and right else max(left, right))
                    seen_through = measured > depth + 2 * noise * depth * depth + _CLEARING_MARGIN
                elif not may_be_sky or u < _ONE_EYED * columns:
                    continue
                if seen_through:
                    window.log_odds[i, j, k] -= miss
                    if window.log_odds[i, j, k] <= 0:
                        window.log_odds[i, j, k] = -1
                        has_left = window.layers[i, j] & np.uint64(1 << k) != 0
                        emptied += has_left
                        window.layers[i, j] &= ~np.uint64(1 << k)
                        if has_left and _KERB <= up < _KERB + depth / fy:
                            _clear_remains(window, i, j, k, hits)
            if 2 * emptied > layers and dx * dx + dy * dy < _BESIDE**2:
                _clear_remains(window, i, j, layers, hits)
            if not window.layers[i, j] and window.cells[i, j] != FREE:
                needed = max(trunk_layer - 2, 0) if dx * dx + dy * dy < _BESIDE**2 else trunk_layer
                is_seen = window.log_odds[i, j, needed] < 0 and is_seen_low(window.log_odds, i, j, resolution)
                window.cells[i, j] = FREE if is_seen or occupied else UNKNOWN
