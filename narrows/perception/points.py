"""Kernels that turn a smoothed depth image into one point for each voxel that an obstacle fills."""

import math

import numpy as np

from narrows.support.arrays import Array, Single
from narrows.support.jit import kernel

_X, _Y, _Z, _DEPTH, _COUNT = range(5)  # of the pixels in a voxel
_NONE, _ONE = np.float32(0), np.float32(1)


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
    rows, columns = inverse.shape
    sums, used, count = np.empty((rows * columns, 5), np.float32), np.empty(rows * columns, np.int32), 0
    pixels, voxels, flat = np.empty((4, columns), np.float32), np.empty(columns, np.int32), slots.reshape(-1)
    corner_x = (math.floor(pose[0, 3] / resolution) - slots.shape[0] // 2) * resolution - pose[0, 3]
    corner_y = (math.floor(pose[1, 3] / resolution) - slots.shape[1] // 2) * resolution - pose[1, 3]
    near_body = 0.0  # no part of a leg is at a greater depth
    for leg in range(len(legs)):
        for joint in range(3):
            depth = leg_radius + 1e-3
            for axis in range(3):
                depth += (legs[leg, joint, axis] - pose[axis, 3]) * pose[axis, 2]
            near_body = max(near_body, depth)
    for row in range(rows):
        left, v = -intrinsics[2] / intrinsics[0], (row - intrinsics[3]) / intrinsics[1]
        ray, shift = _in_world(pose, left, v, 1.0), _in_world(pose, 1 / intrinsics[0], 0.0, 0.0)
        _place_row(inverse[row], ray, shift, np.float32(pose[2, 3]), pixels)
        if _sort_row(pixels, band, (corner_x, corner_y, resolution), slots.shape, voxels):
            count = _gather_row(pixels, voxels, pose, legs, (leg_radius, near_body), flat, sums, used, count)
    means = np.empty((count, 4))
    for slot in range(count):
        flat[used[slot]], share = 0, 1 / sums[slot, _COUNT]
        means[slot, _X], means[slot, _Y] = pose[0, 3] + share * sums[slot, _X], pose[1, 3] + share * sums[slot, _Y]
        means[slot, _Z], means[slot, _DEPTH] = sums[slot, _Z], share * sums[slot, _DEPTH]
    return means


@kernel
def _in_world(pose: Array, x: float, y: float, z: float) -> tuple:
    return (
        np.float32(pose[0, 0] * x + pose[0, 1] * y + pose[0, 2] * z),
        np.float32(pose[1, 0] * x + pose[1, 1] * y + pose[1, 2] * z),
        np.float32(pose[2, 0] * x + pose[2, 1] * y + pose[2, 2] * z),
    )


@kernel
def _place_row(inverse: Array, ray: tuple, shift: tuple, height: Single, pixels: Array) -> None:
    """Each pixel's x and y from the camera, z and depth [m]. That of column u lies at depth (`ray` + u `shift`)."""
    xs, ys, zs, depths = pixels[_X], pixels[_Y], pixels[_Z], pixels[_DEPTH]
    for i in range(len(inverse)):
        u, depth = np.float32(np.int32(i)), _ONE / inverse[i] if inverse[i] > 0 else _NONE
        xs[i], ys[i] = depth * (ray[0] + u * shift[0]), depth * (ray[1] + u * shift[1])
        zs[i], depths[i] = height + depth * (ray[2] + u * shift[2]), depth


@kernel
def _sort_row(pixels: Array, band: tuple, grid: tuple, shape: tuple, voxels: Array) -> bool:
    """Each pixel's voxel, or -1 if it is no obstacle; and whether any is. `grid` is their corner and size [m]."""
    floor, slope, bottom, top = np.float32(band[0]), np.float32(band[1]), np.float32(band[2]), np.float32(band[3])
    max_range, x, y, scale = np.float32(band[4]), np.float32(grid[0]), np.float32(grid[1]), np.float32(1 / grid[2])
    xs, ys, zs, depths, is_any = pixels[_X], pixels[_Y], pixels[_Z], pixels[_DEPTH], False
    side, layers = np.int32(shape[1]), np.int32(shape[2])
    for i in range(len(voxels)):
        z, distance = zs[i], np.sqrt(xs[i] * xs[i] + ys[i] * ys[i])
        counts = (depths[i] > 0) & (bottom < z) & (z < top) & (distance <= max_range) & (z >= floor + slope * distance)
        column = np.int32((xs[i] - x) * scale) * side + np.int32((ys[i] - y) * scale)
        voxel = np.int32(column * layers + np.int32(min(z * scale, np.float32(layers - 1))))
        voxels[i], is_any = voxel if counts else np.int32(-1), is_any | counts
    return is_any


@kernel
def _gather_row(
    pixels: Array,
    voxels: Array,
    pose: Array,
    legs: Array,
    radii: tuple,
    slots: Array,
    sums: Array,
    used: Array,
    count: int,
) -> int:
    """Add each pixel to its voxel's row of `sums`, unless it is on a leg. Returns the new `count` of those rows."""
    leg_radius, near_body = radii
    for i in range(len(voxels)):
        if voxels[i] < 0:
            continue
        x, y, z, voxel = pixels[_X, i], pixels[_Y, i], pixels[_Z, i], np.uint32(voxels[i])
        if pixels[_DEPTH, i] < near_body and _is_on_a_leg(pose[0, 3] + x, pose[1, 3] + y, z, legs, leg_radius):
            continue
        if not slots[voxel]:
            sums[count, _X] = sums[count, _Y] = sums[count, _DEPTH] = sums[count, _COUNT] = 0.0
            used[count], sums[count, _Z], count = voxel, z, count + 1
            slots[voxel] = count
        own = sums[np.uint32(slots[voxel] - 1)]
        own[_X], own[_Y], own[_Z] = own[_X] + x, own[_Y] + y, z if z < own[_Z] else own[_Z]
        own[_DEPTH], own[_COUNT] = own[_DEPTH] + pixels[_DEPTH, i], own[_COUNT] + _ONE
    return count
