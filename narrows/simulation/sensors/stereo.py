"""Kernels that spoil an exact depth image as a stereo camera does."""

import math

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel

_EDGE = 0.1  # neighbours further apart than this are on different surfaces [m]
_NEAREST, _FURTHEST, _SKY = 1e-3, 1e3, 100.0  # [m]


@kernel
def stereo_view(exact: Array, disparity: float, scale: float) -> tuple[Array, Array, Array]:
    """The (h, w) depth times `scale`, whether the right imager sees each pixel, and the pixels left of an edge.

    It sees the point of column u at u - f b / depth, where `disparity` is f b. That is outside its image in a band on
    the left, and hidden if a point further right lands before it: the shadow to the left of a near object.
    """
    rows, columns = exact.shape
    depth, matched = np.empty((rows, columns), np.float32), np.empty((rows, columns), np.bool_)
    edges, landings, count = np.empty(rows * columns, np.int64), np.empty(columns), 0
    for row in range(rows):
        for u in range(columns):
            bounded = min(max(exact[row, u], _NEAREST), _FURTHEST)
            depth[row, u], landings[u] = scale * bounded, u - disparity / bounded
        leftmost = math.inf
        for u in range(columns - 1, -1, -1):
            leftmost = min(leftmost, landings[u])
            matched[row, u] = -0.5 < landings[u] <= leftmost
        for u in range(columns - 1):
            if abs(depth[row, u + 1] - depth[row, u]) > _EDGE and max(depth[row, u + 1], depth[row, u]) < _SKY:
                edges[count], count = row * columns + u, count + 1
    return depth, matched, edges[:count]


@kernel
def measured(depth: Array, matched: Array, waves: Array, grain: Array, sigma: float, reach: tuple) -> Array:
    """The (h, w) image [mm], where 0 is no reading, with the error `waves` + `sigma` `grain` [1/m].

    Stereo error is uniform in inverse depth, so in depth it grows as the square. `reach` is the range [m].
    """
    image, one = np.empty(depth.shape, np.uint16), np.float32(1)
    spread, least, nearest, furthest = np.float32(sigma), np.float32(1 / _FURTHEST), reach[0], reach[1]
    for row in range(depth.shape[0]):
        for u in range(depth.shape[1]):
            value = one / max(one / depth[row, u] + waves[row, u] + spread * grain[row, u], least)
            is_valid = matched[row, u] & (value >= nearest) & (value <= furthest)
            image[row, u] = np.int32(np.float32(1000) * value + np.float32(0.5)) if is_valid else 0
    return image
