"""Kernels on one depth image. They work in inverse depth, where planes are linear and stereo noise is uniform."""

import math

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel

_NEIGHBOURS = ((0, 1), (1, -1), (1, 0), (1, 1))  # each with its opposite
_MAX_SLOPE = 5.0  # across a pixel, in tolerances: anything steeper is an edge


@kernel
def invert(depth: Array, units_per_metre: float) -> Array:
    """An (h, w) depth image as inverse depth [1/m]. No reading stays 0."""
    result = np.empty(depth.shape, np.float32)
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            result[row, column] = units_per_metre / depth[row, column] if depth[row, column] else 0
    return result


@kernel
def smooth(inverse: Array, tolerance: float) -> Array:
    """Denoise an (h, w) inverse depth image [1/m], where 0 is no reading, and drop stray pixels.

    A pixel is averaged with the opposite pairs of neighbours that lie on a plane with it, which blurs no edge. It is
    stray unless two neighbours agree with it, as they do even on a pole one pixel wide.
    """
    rows, columns = inverse.shape
    result = np.zeros((rows, columns), np.float32)
    total, count, support = np.empty(columns, np.float32), np.empty(columns, np.float32), np.empty(columns, np.int32)
    near, steep = np.float32(tolerance), np.float32(_MAX_SLOPE * tolerance)
    for row in range(1, rows - 1):
        middle = inverse[row, 1:]
        for i in range(columns - 2):
            total[i], count[i], support[i] = middle[i], 1, 0
        for down, right in _NEIGHBOURS:
            ahead, behind = inverse[row + down, 1 + right :], inverse[row - down, 1 - right :]
            for i in range(columns - 2):
                a, b, c = ahead[i], behind[i], middle[i]
                planar = np.float32((abs(a + b - c - c) < near + near) & (abs(a - b) < steep) & (min(a, b) > 0))
                total[i] += planar * (a + b)
                count[i] += planar + planar
                support[i] += np.int32(abs(a - c) < near) + np.int32(abs(b - c) < near)
        smoothed = result[row, 1:]
        for i in range(columns - 2):
            smoothed[i] = total[i] / count[i] if (support[i] >= 2) & (middle[i] > 0) else 0
    return result


@kernel
def _is_on_a_leg(x: float, y: float, z: float, legs: Array, radius: float) -> bool:
    """Whether a point is within `radius` of a thigh or a calf of (4, 3, 3) `legs`."""
    for leg in range(len(legs)):
        for part in range(2):
            px, py, pz = x - legs[leg, part, 0], y - legs[leg, part, 1], z - legs[leg, part, 2]
            dx = legs[leg, part + 1, 0] - legs[leg, part, 0]
            dy = legs[leg, part + 1, 1] - legs[leg, part, 1]
            dz = legs[leg, part + 1, 2] - legs[leg, part, 2]
            share = min(max((px * dx + py * dy + pz * dz) / (dx * dx + dy * dy + dz * dz), 0.0), 1.0)
            if (px - share * dx) ** 2 + (py - share * dy) ** 2 + (pz - share * dz) ** 2 < radius * radius:
                return True
    return False


@kernel
def obstacle_points(
    inverse: Array,
    intrinsics: Array,
    pose: Array,
    band: tuple[float, float, float, float, float],
    legs: Array,
    leg_radius: float,
    resolution: float,
    slots: Array,
) -> Array:
    """(n, 4) mean x and y in the world, least z, and mean depth of the obstacle pixels in each voxel [m].

    `pose` is the camera's. `band` is the floor's height at no range, its slope, the lowest and highest obstacle, and
    the greatest range. `slots` is zeroed scratch space with one entry for each voxel in range.
    """
    floor, slope, bottom, top, max_range = band
    rows, columns = inverse.shape
    sums, used, count = np.empty((rows * columns, 5)), np.empty((rows * columns, 3), np.int32), 0
    first_x = math.floor(pose[0, 3] / resolution) - slots.shape[0] // 2
    first_y = math.floor(pose[1, 3] / resolution) - slots.shape[1] // 2
    near_body = 0.0  # no part of a leg is further from the camera
    for leg in range(len(legs)):
        for joint in range(3):
            reach = math.hypot(legs[leg, joint, 0] - pose[0, 3], legs[leg, joint, 1] - pose[1, 3]) + leg_radius
            near_body = max(near_body, reach)
    for row in range(rows):
        v = (row - intrinsics[3]) / intrinsics[1]
        for column in range(columns):
            if inverse[row, column] <= 0:
                continue
            u, depth = (column - intrinsics[2]) / intrinsics[0], 1 / inverse[row, column]
            z = pose[2, 3] + depth * (pose[2, 0] * u + pose[2, 1] * v + pose[2, 2])
            if not bottom < z < top:
                continue
            dx = depth * (pose[0, 0] * u + pose[0, 1] * v + pose[0, 2])
            dy = depth * (pose[1, 0] * u + pose[1, 1] * v + pose[1, 2])
            distance, x, y = math.sqrt(dx * dx + dy * dy), pose[0, 3] + dx, pose[1, 3] + dy
            if distance > max_range or z < floor + slope * distance:
                continue
            if distance < near_body and _is_on_a_leg(x, y, z, legs, leg_radius):
                continue
            i, j, k = math.floor(x / resolution) - first_x, math.floor(y / resolution) - first_y, int(z / resolution)
            if not slots[i, j, k]:
                used[count, 0], used[count, 1], used[count, 2] = i, j, k
                sums[count, 0] = sums[count, 1] = sums[count, 3] = sums[count, 4] = 0.0
                sums[count, 2] = z
                count += 1
                slots[i, j, k] = count
            slot = slots[i, j, k] - 1
            for axis, value in enumerate((x, y, min(z - sums[slot, 2], 0.0), depth, 1.0)):
                sums[slot, axis] += value
    means = np.empty((count, 4))
    for slot in range(count):
        slots[used[slot, 0], used[slot, 1], used[slot, 2]] = 0
        for axis in range(4):
            means[slot, axis] = sums[slot, axis] / (1 if axis == 2 else sums[slot, 4])
    return means


@kernel
def nearest_in_blocks(smoothed: Array, raw: Array, block_rows: int, block_columns: int) -> Array:
    """The least depth in each block of pixels [mm], or 0 with no reading. A stray pixel counts, in case it is real."""
    result = np.zeros((raw.shape[0] // block_rows, raw.shape[1] // block_columns), np.uint16)
    strip = np.empty(raw.shape[1], np.float32)  # the greatest of each column in one row of blocks
    for i in range(result.shape[0]):
        strip[:] = 0
        for row in range(i * block_rows, (i + 1) * block_rows):
            for column in range(len(strip)):
                kept, stray, so_far = smoothed[row, column], raw[row, column], strip[column]
                value = kept if kept else stray
                strip[column] = value if value > so_far else so_far
        for j in range(result.shape[1]):
            greatest = np.float32(0)
            for column in range(j * block_columns, (j + 1) * block_columns):
                greatest = max(greatest, strip[column])
            result[i, j] = min(1000 / greatest, 65535.0) if greatest else 0
    return result
