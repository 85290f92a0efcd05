"""Kernels on one depth image. They work in inverse depth, where planes are linear and stereo noise is uniform."""

import numpy as np

from narrows.support.arrays import Array, Single
from narrows.support.jit import kernel

_NONE, _ONE = np.float32(0), np.float32(1)
_MAX_SLOPE = 5.0  # across a pixel, in tolerances: anything steeper is an edge


@kernel
def invert(depth: Array, units_per_metre: float) -> Array:
    """An (h, w) depth image as inverse depth [1/m]. No reading stays 0."""
    result, scale = np.empty(depth.shape, np.float32), np.float32(units_per_metre)
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            result[row, column] = scale / np.float32(depth[row, column]) if depth[row, column] else _NONE
    return result


@kernel
def smooth(inverse: Array, tolerance: float) -> Array:
    """Denoise an (h, w) inverse depth image [1/m], where 0 is no reading, and drop stray pixels.

    A pixel is averaged with the opposite pairs of neighbours that lie on a plane with it, which blurs no edge. It is
    stray unless two neighbours agree with it, as they do even on a pole one pixel wide.
    """
    result = np.zeros(inverse.shape, np.float32)
    for row in range(1, len(inverse) - 1):
        _smooth_row(inverse[row - 1], inverse[row], inverse[row + 1], np.float32(tolerance), result[row])
    return result


@kernel
def _with_pair(so_far: tuple, c: Single, a: Single, b: Single, near: Single) -> tuple:
    """The sum, the count and the support of the pixel c, after its opposite neighbours a and b."""
    total, count, support = so_far
    is_planar = (abs(a + b - c - c) < near + near) & (abs(a - b) < np.float32(_MAX_SLOPE) * near) & (a * b > 0)
    support += (_ONE if abs(a - c) < near else _NONE) + (_ONE if abs(b - c) < near else _NONE)
    return total + (a + b if is_planar else _NONE), count + (_ONE + _ONE if is_planar else _NONE), support


@kernel
def _smooth_row(above: Array, own: Array, below: Array, near: Single, smoothed: Array) -> None:
    for i in range(len(own) - 2):
        c = own[i + 1]
        found = _with_pair(_with_pair((c, _ONE, _NONE), c, own[i + 2], own[i], near), c, below[i], above[i + 2], near)
        found = _with_pair(_with_pair(found, c, below[i + 1], above[i + 1], near), c, below[i + 2], above[i], near)
        smoothed[i + 1] = found[0] / found[1] if (found[2] > _ONE) & (c > 0) else _NONE


@kernel
def nearest_in_blocks(smoothed: Array, raw: Array, block_rows: int, block_columns: int) -> Array:
    """The least depth in each block of pixels [mm], or 0 with no reading. A stray pixel counts, in case it is real."""
    result = np.zeros((raw.shape[0] // block_rows, raw.shape[1] // block_columns), np.uint16)
    strip = np.empty(raw.shape[1], np.float32)  # the greatest of each column in one row of blocks
    blocks = np.empty(result.shape[1], np.float32)
    for i in range(result.shape[0]):
        for column in range(len(strip)):
            strip[column] = 0
        for row in range(i * block_rows, (i + 1) * block_rows):
            for column in range(len(strip)):
                kept, stray, so_far = smoothed[row, column], raw[row, column], strip[column]
                value = kept if kept else stray
                strip[column] = value if value > so_far else so_far
        for j in range(result.shape[1]):
            blocks[j] = 0
        for offset in range(block_columns):
            for j in range(result.shape[1]):
                value = strip[np.uint64(j * block_columns + offset)]
                blocks[j] = value if value > blocks[j] else blocks[j]
        for j in range(result.shape[1]):
            result[i, j] = np.int32(1000 / blocks[j] if blocks[j] > 1000 / 65535 else 65535) if blocks[j] else 0
    return result
