"""The costmap's layers as grids, and the kernels that write and read one cell by cell."""

import math
from typing import NamedTuple

import numpy as np

from narrows.perception.seen import dilated
from narrows.support.arrays import Array, Single
from narrows.support.jit import kernel

FIELD_ERROR = 0.003
"""Two interpolated clearances of the same place may differ by this much [m]."""
_RUN = 8  # cells are stamped in whole runs of this many, which the processor does at once


class Field(NamedTuple):
    """Indexed [x, y] from the corner at `x`, `y` [m]."""

    distances: Array
    """float32: from each cell's centre to the nearest obstacle, up to `reach` [m]."""
    seen: Array
    """uint8: 1 where a sensor has looked."""
    stoops: Array
    """float32: how far the base must be lowered for any part of the robot to be in a cell [m]. Empty with no roof."""
    traffic: Array
    """(2, ...) float32, in squares of `block` cells: the two tolls of `Traffic`. Empty if nothing has moved."""
    walls: Array
    """uint8, in the same squares: 1 where an unseen wall is likely. Empty if the user has given a map."""
    x: float
    y: float
    resolution: float
    reach: float
    block: int
    """The edge of the coarse squares on which a disc's way is searched, in cells."""

    def cells(self, points: Array) -> tuple[Array, ...]:
        """The index of the cells that hold (n, 2) points, or of the nearest."""
        cells = np.floor((points - (self.x, self.y)) / self.resolution).astype(int)
        return tuple(np.clip(cells, 0, np.subtract(self.distances.shape, 1)).T)

    def centers(self, cells: Array) -> Array:
        """(n, 2) places of (n, 2) cells [m]."""
        return (cells + 0.5) * self.resolution + (self.x, self.y)

    def with_obstacles(self, points: Array) -> "Field":
        """A copy in which (n, 2) points are obstacles too."""
        distances = self.distances.copy()
        stamp(distances, points - (self.x, self.y), np.zeros(len(points)), self.resolution, self.reach)
        return self._replace(distances=distances)


@kernel
def stamp(distances: Array, points: Array, slacks: Array, resolution: float, reach: float) -> None:
    """Lower `distances` to |cell - point| + slack within `reach` of (n, 2) points, given from its corner [m]."""
    cells = int(reach / resolution) + 1
    width = min(-(-(2 * cells + 1) // _RUN) * _RUN, distances.shape[1])
    across = np.empty(width, np.float32)
    for p in range(len(points)):
        x, y, slack = points[p, 0] / resolution - 0.5, points[p, 1] / resolution - 0.5, np.float32(slacks[p])
        first = min(max(int(y) - cells, 0), distances.shape[1] - width)
        for j in range(width):
            across[j] = np.float32((first + j - y) * resolution) ** 2
        top, bottom = max(int(x) - cells, 0), min(int(x) + cells + 1, len(distances))
        _stamp_one(distances, top, bottom, first, x, across, slack, resolution)


@kernel
def _stamp_one(
    distances: Array, top: int, bottom: int, first: int, x: float, across: Array, slack: Single, resolution: float
) -> None:
    """One point, on the rows from `top` to `bottom`. `across` is its squared distance to each column from `first`."""
    for i in range(top, bottom):
        row, along = distances[i, first:], np.float32(((i - x) * resolution) ** 2)
        for j in range(len(across)):
            distance = np.sqrt(along + across[j]) + slack
            row[j] = distance if distance < row[j] else row[j]


def distances_to(blocked: Array, resolution: float, reach: float) -> Array:
    """float32 distance from each cell's centre to the edge of a mask, up to `reach` [m]."""
    distances = np.where(blocked, np.float32(0), np.float32(reach))
    rim = np.flatnonzero(blocked & dilated((~blocked).view(np.uint8), 1).view(bool))
    centers = (np.column_stack(np.divmod(rim, blocked.shape[1])) + 0.5) * resolution
    stamp(distances, centers, np.full(len(rim), -resolution / 2), resolution, reach)
    return distances


@kernel
def stamp_roofs(stoops: Array, cells: Array, depths: Array, reach: float) -> None:
    """Raise `stoops` to the (n,) `depths` [m], within `reach` cells of each of the (n, 2) `cells`."""
    for c in range(len(cells)):
        x, y = cells[c, 0], cells[c, 1]
        for i in range(max(x - int(reach), 0), min(x + int(reach) + 1, stoops.shape[0])):
            for j in range(max(y - int(reach), 0), min(y + int(reach) + 1, stoops.shape[1])):
                if (i - x) ** 2 + (j - y) ** 2 <= reach**2:
                    stoops[i, j] = max(stoops[i, j], depths[c])


@kernel
def cell_at(field: Field, x: float, y: float) -> tuple[int, int]:
    """The cell that holds a point, or the nearest."""
    rows, columns = field.distances.shape
    i, j = math.floor((x - field.x) / field.resolution), math.floor((y - field.y) / field.resolution)
    return min(max(i, 0), rows - 1), min(max(j, 0), columns - 1)


@kernel
def sample(field: Field, x: float, y: float) -> tuple[float, float, float]:
    """The distance at a point [m], interpolated, and its gradient."""
    values, scale = field.distances, 1 / field.resolution
    u = min(max((x - field.x) * scale - 0.5, 0.0), values.shape[0] - 1.001)
    v = min(max((y - field.y) * scale - 0.5, 0.0), values.shape[1] - 1.001)
    i, j = int(u), int(v)
    near_slope, far_slope = values[i, j + 1] - values[i, j], values[i + 1, j + 1] - values[i + 1, j]
    near, far = values[i, j] + (v - j) * near_slope, values[i + 1, j] + (v - j) * far_slope
    slope_x, slope_y = (far - near) * scale, (near_slope + (u - i) * (far_slope - near_slope)) * scale
    return near + (u - i) * (far - near), slope_x, slope_y
