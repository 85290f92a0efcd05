"""Grouping points by distance."""

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel


def euclidean_clusters(points: Array, distance: float) -> Array:
    """(n,) labels from 0: points share one if a chain of steps no longer than `distance` [m] joins them."""
    return _labels(np.ascontiguousarray(points, float), points[:, 0].argsort(), float(distance))


@kernel
def _root(parents: Array, point: int) -> int:
    while parents[point] != point:
        parents[point] = parents[parents[point]]
        point = parents[point]
    return point


@kernel
def _labels(points: Array, by_x: Array, distance: float) -> Array:
    """Union-find, over a sweep in x. A cluster's root is its first point."""
    parents, labels, count = np.empty(len(points), np.int64), np.empty(len(points), np.int64), 0
    for p in range(len(points)):
        parents[p] = p
    for i in range(len(points)):
        p = by_x[i]
        for j in range(i + 1, len(points)):
            dx, dy = points[by_x[j], 0] - points[p, 0], points[by_x[j], 1] - points[p, 1]
            if dx > distance:
                break
            if dx * dx + dy * dy <= distance * distance:
                first, second = _root(parents, p), _root(parents, by_x[j])
                parents[max(first, second)] = min(first, second)
    for p in range(len(points)):
        root = _root(parents, p)
        labels[p], count = count if root == p else labels[root], count + (root == p)
    return labels
