"""The distance to the nearest obstacle as a grid, and the clearance of the robot's outline in it."""

import math
from typing import NamedTuple

import numpy as np

from narrows.support.arrays import Array, Single
from narrows.support.jit import kernel

REACH = 0.6
"""Distances are cut off here [m]."""

FIELD_ERROR = 0.003
"""Two interpolated clearances of the same place may differ by this much [m]."""

ROOF_REACH = 0.085
"""A roof counts for the cells this near to it [m]."""

_RUN = 8  # cells are stamped in whole runs of this many, which the processor does at once

UNSEEN, FRINGE, SEEN = 0, 1, 2
"""The fringe is unseen, but within a hand's breadth of what has been seen."""


class Field(NamedTuple):
    """Indexed [x, y] from the corner at `x`, `y` [m]."""

    distances: Array
    """float32, at the cells' centres [m]."""
    sight: Array
    """uint8: `UNSEEN`, `FRINGE` or `SEEN`."""
    x: float
    y: float
    resolution: float
    stoops: Array
    """float32: how far the base must be lowered for any part of the robot to be in a cell [m]. Empty with no roof."""


@kernel
def stamp(distances: Array, points: Array, slacks: Array, resolution: float) -> None:
    """Lower `distances` to |cell - point| + slack, for (n, 2) points given from its corner [m]."""
    cells = int(REACH / resolution) + 1
    width = min(-(-(2 * cells + 1) // _RUN) * _RUN, distances.shape[1])
    across = np.empty(width, np.float32)
    for p in range(len(points)):
        x, y, slack = points[p, 0] / resolution - 0.5, points[p, 1] / resolution - 0.5, np.float32(slacks[p])
        first = min(max(int(y) - cells, 0), distances.shape[1] - width)
        for j in range(width):
            across[j] = np.float32((first + j - y) * resolution) ** 2
        _stamp_one(
            distances,
            max(int(x) - cells, 0),
            min(int(x) + cells + 1, len(distances)),
            first,
            x,
            across,
            slack,
            resolution,
        )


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


@kernel
def dilated(mask: Array, reach: int) -> Array:
    """A uint8 image with each cell the greatest within `reach` cells along each axis."""
    wide, result = mask.copy(), np.zeros(mask.shape, np.uint8)
    for i in range(len(mask)):
        for shift in range(1, reach + 1):
            _raise_to(wide[i, shift:], mask[i])
            _raise_to(wide[i], mask[i, shift:])
    for i in range(len(mask)):
        for other in range(max(i - reach, 0), min(i + reach + 1, len(mask))):
            _raise_to(result[i], wide[other])
    return result


@kernel
def _raise_to(values: Array, others: Array) -> None:
    for j in range(min(len(values), len(others))):
        values[j] = others[j] if others[j] > values[j] else values[j]


@kernel
def sample(field: Field, x: float, y: float) -> tuple[float, float, float]:
    """The distance at a point [m], interpolated, and its gradient."""
    values, scale = field.distances, 1 / field.resolution
    u = min(max((x - field.x) * scale - 0.5, 0.0), values.shape[0] - 1.001)
    v = min(max((y - field.y) * scale - 0.5, 0.0), values.shape[1] - 1.001)
    i, j = int(u), int(v)
    near_slope, far_slope = values[i, j + 1] - values[i, j], values[i + 1, j + 1] - values[i + 1, j]
    near, far = values[i, j] + (v - j) * near_slope, values[i + 1, j] + (v - j) * far_slope
    return (
        near + (u - i) * (far - near),
        (far - near) * scale,
        (near_slope + (u - i) * (far_slope - near_slope)) * scale,
    )


@kernel
def clearance(field: Field, discs: Array, x: float, y: float, yaw: float, enough: float) -> float:
    """Least distance from the (n, 3) discs of the robot at a pose to any obstacle, up to `enough` [m].

    The first disc is not part of the robot, but encloses it: in the open, it settles the matter alone.
    """
    cos, sin, least = math.cos(yaw), math.sin(yaw), enough
    for d in range(len(discs)):
        center_x, center_y = x + cos * discs[d, 0] - sin * discs[d, 1], y + sin * discs[d, 0] + cos * discs[d, 1]
        gap = sample(field, center_x, center_y)[0] - discs[d, 2]
        if d:
            least = min(least, gap)
        elif gap >= enough:
            break
    return least


@kernel
def clearances(field: Field, discs: Array, poses: Array, enough: float) -> Array:
    """(n,) least clearance at each of (n, 3) poses and halfway to the next, up to `enough` [m]."""
    result = np.empty(len(poses))
    for i in range(len(poses)):
        a, b = poses[i], poses[min(i + 1, len(poses) - 1)]
        halfway = clearance(field, discs, (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2, enough)
        result[i] = clearance(field, discs, a[0], a[1], a[2], halfway)
    return result


@kernel
def add_repulsion(
    field: Field, discs: Array, x: float, y: float, yaw: float, wanted: float, weight: float, system: Array
) -> None:
    """Add weight Σ max(wanted - clearance, 0)² over the discs to the (3, 4) Gauss-Newton system [H, -g] of a pose."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    for d in range(1, len(discs)):
        arm_x, arm_y = cos * discs[d, 0] - sin * discs[d, 1], sin * discs[d, 0] + cos * discs[d, 1]
        distance, slope_x, slope_y = sample(field, x + arm_x, y + arm_y)
        row = (slope_x, slope_y, slope_y * arm_x - slope_x * arm_y, wanted + discs[d, 2] - distance)
        if row[3] > 0:
            for a in range(3):
                for b in range(4):
                    system[a, b] += weight * row[a] * row[b]


@kernel
def stamp_roofs(stoops: Array, cells: Array, depths: Array, resolution: float) -> None:
    """Raise `stoops` to the (n,) `depths` [m], within `ROOF_REACH` of each of the (n, 2) `cells`."""
    reach = ROOF_REACH / resolution
    for c in range(len(cells)):
        x, y = cells[c, 0], cells[c, 1]
        for i in range(max(x - int(reach), 0), min(x + int(reach) + 1, stoops.shape[0])):
            for j in range(max(y - int(reach), 0), min(y + int(reach) + 1, stoops.shape[1])):
                if (i - x) ** 2 + (j - y) ** 2 <= reach**2:
                    stoops[i, j] = max(stoops[i, j], depths[c])


@kernel
def stoop(field: Field, plan: Array, x: float, y: float, yaw: float) -> float:
    """How far the base must be lowered at a pose [m], for (n, 2) points that fill the robot's outline."""
    cos, sin, deepest, scale = math.cos(yaw), math.sin(yaw), 0.0, 1 / field.resolution
    for p in range(len(plan) if field.stoops.size else 0):
        i = int((x + cos * plan[p, 0] - sin * plan[p, 1] - field.x) * scale)
        j = int((y + sin * plan[p, 0] + cos * plan[p, 1] - field.y) * scale)
        if 0 <= i < field.stoops.shape[0] and 0 <= j < field.stoops.shape[1]:
            deepest = max(deepest, field.stoops[i, j])
    return deepest


@kernel
def stoops_along(field: Field, plan: Array, poses: Array) -> Array:
    """(n,) `stoop` at each of (n, 3) poses."""
    result = np.empty(len(poses))
    for i in range(len(poses)):
        result[i] = stoop(field, plan, poses[i, 0], poses[i, 1], poses[i, 2])
    return result


def stamp_cells(distances: Array, blocked: Array, resolution: float) -> None:
    """Lower `distances` to zero in a mask, and stamp its rim. A cell's edge is half a cell nearer than its centre."""
    np.putmask(distances, blocked, 0)
    rim = np.flatnonzero(blocked & dilated((~blocked).view(np.uint8), 1).view(bool))
    centers = (np.column_stack(np.divmod(rim, blocked.shape[1])) + 0.5) * resolution
    stamp(distances, centers, np.full(len(rim), -resolution / 2), resolution)
