"""Kernels that find free space inside a cluster's hull, and where to cut the cluster to give it back."""

import math

import numpy as np

from narrows.geometry.hull import convex_hull
from narrows.messages import FREE
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_BIN = 2.0  # a pocket is measured in strips this many cells wide
_OPENING = 2  # so many empty strips in a row part a cluster
_PROBE = 1.5  # what lies this many cells outside an edge tells whether it faces free space


@kernel
def _is_free(cells: Array, x: float, y: float) -> bool:
    return 0 <= x < cells.shape[0] and 0 <= y < cells.shape[1] and cells[int(x), int(y)] == FREE


@kernel
def _deepest_pocket(points: Array, allowances: Array, hull: Array, cells: Array) -> tuple[int, float, float]:
    """The point that lies furthest, beyond its allowance, behind a hull edge that faces free space; or -1.

    Also that edge's direction. A pocket that opens on unseen space, such as the back of a box, may stay filled.
    """
    greatest, chosen, chosen_x, chosen_y = 0.0, -1, 0.0, 0.0
    for edge in range(len(hull)):
        x, y = hull[edge - 1, 0], hull[edge - 1, 1]
        length = math.hypot(hull[edge, 0] - x, hull[edge, 1] - y)
        strips = int(length / _BIN)
        if strips < 2:
            continue
        along_x, along_y = (hull[edge, 0] - x) / length, (hull[edge, 1] - y) / length
        depths, shallowest = np.full(strips, math.inf), np.zeros(strips, np.int64)
        for p in range(len(points)):
            along = ((points[p, 0] - x) * along_x + (points[p, 1] - y) * along_y) / length
            depth = (points[p, 1] - y) * along_x - (points[p, 0] - x) * along_y - allowances[p]
            if 0 <= along < 1 and depth < depths[int(along * strips)]:
                depths[int(along * strips)], shallowest[int(along * strips)] = depth, p
        for strip in range(strips):
            along = (strip + 0.5) * length / strips
            probe_x, probe_y = x + along * along_x + _PROBE * along_y, y + along * along_y - _PROBE * along_x
            if greatest < depths[strip] < math.inf and _is_free(cells, probe_x, probe_y):
                greatest, chosen, chosen_x, chosen_y = depths[strip], shallowest[strip], along_x, along_y
    return chosen, chosen_x, chosen_y


@kernel
def _encloses_free_space(hull: Array, cells: Array, box: tuple[float, float, float, float], depth: float) -> bool:
    """Whether the centre of a free cell is more than `depth` inside the hull, whose bounding box is given."""
    for i in range(max(int(box[0]), 0), min(int(box[2]) + 1, cells.shape[0])):
        for j in range(max(int(box[1]), 0), min(int(box[3]) + 1, cells.shape[1])):
            inside, edge = cells[i, j] == FREE, 0
            while inside and edge < len(hull):
                x, y = hull[edge - 1, 0], hull[edge - 1, 1]
                along_x, along_y = hull[edge, 0] - x, hull[edge, 1] - y
                height = (j + 0.5 - y) * along_x - (i + 0.5 - x) * along_y
                inside, edge = height > depth * math.sqrt(along_x**2 + along_y**2), edge + 1
            if inside:
                return True
    return False


@kernel
def _opening(points: Array, cells: Array, axis: int, first: float, last: float) -> float:
    """A place along an axis at which free space lies between the points, or NaN.

    A cut can shave one sliver off the walls on both sides of a doorway. It has no pocket, yet bars the way.
    """
    in_strip = np.full(int((last - first) / _BIN) + 1, -1)
    for p in range(len(points)):
        in_strip[min(int((points[p, axis] - first) / _BIN), len(in_strip) - 1)] = p
    before = 0
    for strip in range(1, len(in_strip)):
        if in_strip[strip] >= 0:
            a, b = points[in_strip[before]], points[in_strip[strip]]
            if strip - before > _OPENING and _is_free(cells, (a[0] + b[0]) / 2, (a[1] + b[1]) / 2):
                return (a[axis] + b[axis]) / 2
            before = strip
    return math.nan


@kernel
def _find_cut(points: Array, allowances: Array, cells: Array) -> tuple[float, float, float]:
    """The n and c of a cut n·p = c through a cluster whose hull swallows free space; n is zero if it does not."""
    hull = convex_hull(points)
    bottom, along_x, along_y = _deepest_pocket(points, allowances, hull, cells)
    if bottom >= 0:
        return along_x, along_y, along_x * points[bottom, 0] + along_y * points[bottom, 1]
    left, low, right, high, allowance = math.inf, math.inf, -math.inf, -math.inf, 0.0
    for p in range(len(points)):
        left, right = min(left, points[p, 0]), max(right, points[p, 0])
        low, high = min(low, points[p, 1]), max(high, points[p, 1])
        allowance += allowances[p] / len(points)
    axis, first, last = (0, left, right) if right - left > high - low else (1, low, high)
    is_hollow = _encloses_free_space(hull, cells, (left, low, right, high), allowance)
    cut = (first + last) / 2 if is_hollow else _opening(points, cells, axis, first, last)
    return (0.0, 0.0, 0.0) if math.isnan(cut) else (1.0 - axis, 1.0 * axis, cut)


@kernel
def split_clusters(points: Array, allowances: Array, cells: Array, ends: Array) -> Array:
    """Reorder clusters of (n, 2) points in place into nearly convex pieces, and return where each piece ends.

    All lengths are in cells, from the corner of `cells`. The clusters lie one after another, up to their `ends`.
    """
    is_end = np.zeros(len(points) + 1, np.bool_)
    for end in ends:
        is_end[end] = True
    pieces, count, start = np.empty(len(points), np.int64), 0, 0
    while start < len(points):
        end = start + 1
        while not is_end[end]:
            end += 1
        nx, ny, offset = _find_cut(points[start:end], allowances[start:end], cells)
        middle = start
        for p in range(start, end):
            if nx * points[p, 0] + ny * points[p, 1] < offset:
                for axis in range(2):
                    points[p, axis], points[middle, axis] = points[middle, axis], points[p, axis]
                allowances[p], allowances[middle] = allowances[middle], allowances[p]
                middle += 1
        if start < middle < end:
            is_end[middle] = True
        else:
            pieces[count], count, start = end, count + 1, end
    return pieces[:count]
