"""Exact depth images by ray casting: each shape is tested only on the pixels that its bounding box covers.

A ray is origin + depth * direction, where the direction's optical z is 1.
"""

import math

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel

_NEAR = 0.02  # nothing nearer than this is drawn [m]
_BEADS = 8  # balls along one link of a leg


@kernel
def _pixel_box(lower: Array, upper: Array, pose: Array, intrinsics: Array, image: Array) -> tuple[int, int, int, int]:
    """Rows and columns (top, bottom, left, right) that hold the image of a world-aligned box."""
    corners = np.zeros((8, 3))
    for corner in range(8):
        for axis in range(3):
            offset = (upper[axis] if corner >> axis & 1 else lower[axis]) - pose[axis, 3]
            for optical in range(3):
                corners[corner, optical] += pose[axis, optical] * offset
    left, right, top, bottom = 1e6, -1e6, 1e6, -1e6
    for corner in range(8):
        if corners[corner, 2] <= _NEAR:
            continue
        for axis in range(3):
            # An edge that runs behind the camera counts up to the near plane.
            other = corner ^ 1 << axis
            behind = corners[other, 2] <= _NEAR
            share = (corners[corner, 2] - _NEAR) / (corners[corner, 2] - corners[other, 2]) if behind else 0.0
            x = corners[corner, 0] + share * (corners[other, 0] - corners[corner, 0])
            y = corners[corner, 1] + share * (corners[other, 1] - corners[corner, 1])
            z = _NEAR if behind else corners[corner, 2]
            u, v = intrinsics[0] * x / z + intrinsics[2], intrinsics[1] * y / z + intrinsics[3]
            left, right, top, bottom = min(left, u), max(right, u), min(top, v), max(bottom, v)
    rows, columns = image.shape
    return max(int(top), 0), min(int(bottom) + 1, rows), max(int(left), 0), min(int(right) + 1, columns)


@kernel
def _clip(enter: float, leave: float, approach: float, gap: float) -> tuple[float, float]:
    """The part of [enter, leave] on which depth * approach <= gap."""
    depth = gap / approach
    return (max(enter, depth), leave) if approach < 0 else (enter, min(leave, depth))


@kernel
def _cast_row(depth: Array, rays: Array, origin: Array, lower: Array, upper: Array, sides: Array, span: Array) -> None:
    """Draw one prism or cylinder on a run of pixels, with (3, n) `rays` and (2, n) scratch `span`."""
    count = len(depth)
    for i in range(count):
        first, second = (lower[2] - origin[2]) / rays[2, i], (upper[2] - origin[2]) / rays[2, i]
        span[0, i], span[1, i] = min(first, second), max(first, second)
    for side in range(len(sides)):
        nx, ny = sides[side, 0], sides[side, 1]
        gap = sides[side, 2] - nx * origin[0] - ny * origin[1]
        for i in range(count):
            span[0, i], span[1, i] = _clip(span[0, i], span[1, i], nx * rays[0, i] + ny * rays[1, i] + 1e-300, gap)
    if len(sides) == 0:
        radius = (upper[0] - lower[0]) / 2
        x, y = origin[0] - lower[0] - radius, origin[1] - lower[1] - radius
        for i in range(count):
            a, b = rays[0, i] ** 2 + rays[1, i] ** 2, x * rays[0, i] + y * rays[1, i]
            root = math.sqrt(max(b * b - a * (x * x + y * y - radius * radius), 0.0))
            span[0, i], span[1, i] = max(span[0, i], (-b - root) / a), min(span[1, i], (-b + root) / a)
    for i in range(count):
        if span[0, i] < span[1, i] and span[1, i] > 0:
            depth[i] = min(depth[i], max(span[0, i], 0.0))


@kernel
def draw_obstacles(
    depth: Array, rays: Array, pose: Array, intrinsics: Array, boxes: Array, side_ranges: Array, sides: Array
) -> None:
    """Draw obstacles on (h, w) `depth` [m].

    `rays` is (h, 3, w) in the world, `pose` the (4, 4) optical frame, `boxes` (n, 2, 3) lower and upper corners, and
    `side_ranges` (n, 2) the rows of `sides` that belong to each obstacle.
    """
    span = np.empty((2, depth.shape[1]))
    for index in range(len(boxes)):
        lower, upper, own = boxes[index, 0], boxes[index, 1], sides[side_ranges[index, 0] : side_ranges[index, 1]]
        top, bottom, left, right = _pixel_box(lower, upper, pose, intrinsics, depth)
        for row in range(top, bottom if left < right else top):
            _cast_row(depth[row, left:right], rays[row, :, left:right], pose[:3, 3], lower, upper, own, span)


@kernel
def cast_rays(ranges: Array, rays: Array, origin: Array, boxes: Array, side_ranges: Array, sides: Array) -> None:
    """Shorten the (n,) `ranges` of (3, n) unit rays in any directions to the obstacles of `draw_obstacles` [m]."""
    span = np.empty((2, len(ranges)))
    for index in range(len(boxes)):
        own = sides[side_ranges[index, 0] : side_ranges[index, 1]]
        _cast_row(ranges, rays, origin, boxes[index, 0], boxes[index, 1], own, span)


@kernel
def draw_floor(depth: Array, rays: Array, pose: Array, intrinsics: Array) -> None:
    """Begin an image: write the `rays` of `draw_obstacles`, and the depth at which each meets z = 0."""
    fx, fy, cx, cy, height = intrinsics[0], intrinsics[1], intrinsics[2], intrinsics[3], pose[2, 3]
    for row in range(depth.shape[0]):
        for axis in range(3):
            middle, slope = pose[axis, 1] * (row - cy) / fy + pose[axis, 2], pose[axis, 0] / fx
            for column in range(depth.shape[1]):
                rays[row, axis, column] = middle + slope * (column - cx)
        for column in range(depth.shape[1]):
            rise = rays[row, 2, column]
            depth[row, column] = -height / min(rise, -1e-12) if rise < 0 else math.inf


@kernel
def draw_legs(depth: Array, rays: Array, pose: Array, intrinsics: Array, legs: Array, radius: float) -> None:
    """Draw each thigh and calf of (n, 3, 3) `legs` as a row of balls. The rest is as in `draw_obstacles`."""
    lower, upper = np.empty(3), np.empty(3)
    for ball in range(len(legs) * 2 * _BEADS):
        leg, part, share = ball // (2 * _BEADS), ball // _BEADS % 2, ball % _BEADS / (_BEADS - 1)
        for axis in range(3):
            center = legs[leg, part, axis] + share * (legs[leg, part + 1, axis] - legs[leg, part, axis])
            lower[axis], upper[axis] = center - radius, center + radius
        x, y, z = lower[0] + radius - pose[0, 3], lower[1] + radius - pose[1, 3], lower[2] + radius - pose[2, 3]
        top, bottom, left, right = _pixel_box(lower, upper, pose, intrinsics, depth)
        for row in range(top, bottom):
            for column in range(left, right):
                dx, dy, dz = rays[row, 0, column], rays[row, 1, column], rays[row, 2, column]
                a, b = dx * dx + dy * dy + dz * dz, x * dx + y * dy + z * dz
                discriminant = b * b - a * (x * x + y * y + z * z - radius * radius)
                if discriminant > 0 and b > 0:
                    depth[row, column] = min(depth[row, column], (b - math.sqrt(discriminant)) / a)
