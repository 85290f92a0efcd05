"""The whole map, pieced together from the windows of it that a run published."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from narrows.errors import InputError
from narrows.messages import UNKNOWN, Grid
from narrows.support.arrays import Array

MAX_CELLS = 400_000_000
"""A square of 500 m at the default resolution. A pose that jumps far would otherwise exhaust the memory."""


@dataclass(frozen=True, eq=False)
class Mosaic:
    """`cells`, `origin` and `resolution` are as a `Grid`'s. `voxels` is an (n, 3) point in each occupied voxel [m]."""

    cells: Array
    origin: Array
    resolution: float
    voxels: Array


def piece_together(grids: Iterable[Grid]) -> Mosaic | None:
    """Each cell as it was last known, cropped to what is known. None if nothing is.

    Memory grows with the ground covered, and not with the length of the run.
    """
    windows: dict[tuple[int, int], Grid] = {}  # the last grid at each place, oldest first
    for grid in grids:
        x, y = np.rint(grid.origin / grid.resolution).astype(int).tolist()
        windows.pop((x, y), None)
        windows[x, y] = grid
    if not any((grid.cells != UNKNOWN).any() for grid in windows.values()):
        return None

    corners = np.array(list(windows))
    low, high = corners.min(axis=0), (corners + [grid.cells.shape for grid in windows.values()]).max(axis=0)
    if math.prod((high - low).tolist()) > MAX_CELLS:
        raise InputError(
            f"the map spans {high[0] - low[0]:,} x {high[1] - low[1]:,} cells, and the limit is {MAX_CELLS:,}"
        )
    cells, voxels = np.full(high - low, UNKNOWN, np.int8), []
    for corner, grid in reversed(windows.items()):
        (x, y), (width, height) = corner - low, grid.cells.shape
        window = cells[x : x + width, y : y + height]
        unclaimed = window == UNKNOWN
        window[unclaimed] = grid.cells[unclaimed]
        voxels.append(_voxels(grid, unclaimed))

    xs, ys = (np.flatnonzero((cells != UNKNOWN).any(axis=axis)) for axis in (1, 0))
    origin = (low + np.array([xs[0], ys[0]])) * grid.resolution
    return Mosaic(cells[xs[0] : xs[-1] + 1, ys[0] : ys[-1] + 1], origin, grid.resolution, np.vstack(voxels))


def _voxels(grid: Grid, wanted: Array) -> Array:
    """The measured surface point of each `wanted` cell, at the height of each of its occupied voxels."""
    cell = np.clip((grid.points - grid.origin) // grid.resolution, 0, np.array(wanted.shape) - 1).astype(int)
    layers = np.where(wanted[tuple(cell.T)], grid.layers, np.uint64(0))
    point, layer = np.nonzero(layers[:, None] >> np.arange(64, dtype=np.uint64) & np.uint64(1))
    return np.column_stack([grid.points[point], (layer + 0.5) * grid.resolution])
