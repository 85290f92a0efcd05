"""Registering a scan to the map, so that drift does not thicken a wall that is seen again.

The controller and the map share the estimate's frame, and what has just been seen is right in it. So it is the old
part of the map that moves to meet the scan, each column by the drift since it was last seen well.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from narrows.messages import OCCUPIED, UNKNOWN
from narrows.perception.voxels import CHECKED_AT, FACING, LOW, MEAN_Y, SHARP, SIGMA, Window
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_WORST_DRIFT = 4.0  # a greater offset than this many times the usual drift is another surface
_MAX_OFFSET = 0.25  # [m]
_NEIGHBOURS, _FLATNESS = 6, 0.25  # so many points make a wall if they are this much thinner than long
_ALONG = 1.5  # a column is matched to a wall that passes it within this many cells of the wall's nearest point
_LEAST_MATCHES = 10


def register(
    window: Window, points: Array, sigmas: Array, sensor: Array, odometer: float, drift: float, resolution: float
) -> None:
    """Move the window's old columns to fit a scan's (n, 3) `points`, seen from the (2,) place `sensor`.

    Both are given from the window's corner [m]. `drift` is the estimate's usual one [m/m].
    """
    if (
        _count_old(window, points, sigmas, odometer - 2 * resolution / (_WORST_DRIFT * drift), resolution)
        < _LEAST_MATCHES
    ):
        return
    sharp = points[(sigmas < SHARP) & (points[:, 2] < LOW), :2]  # the rows of pixels on a roof would pass for walls
    cells = np.column_stack(np.divmod(np.flatnonzero(window.cells == OCCUPIED), len(window.cells)))
    surface = window.surface[tuple(cells.T)].astype(float)
    places, ages = cells * resolution + surface[:, : MEAN_Y + 1], odometer - surface[:, CHECKED_AT]
    limits = np.minimum(_WORST_DRIFT * drift * ages, _MAX_OFFSET)
    old = (limits > 2 * resolution) & (surface[:, SIGMA] < SHARP)
    old &= window.layers[tuple(cells.T)] % np.uint64(1 << int(LOW / resolution)) > 0
    old &= ((sharp.min(axis=0) - _MAX_OFFSET < places) & (places < sharp.max(axis=0) + _MAX_OFFSET)).all(axis=1)
    if old.sum() < _LEAST_MATCHES:
        return
    sharp = sharp[np.unique(np.floor(sharp / resolution) @ (len(window.cells), 1), return_index=True)[1]]
    if len(sharp) < _LEAST_MATCHES:
        return
    normals, offsets, is_matched = _offsets(places[old], sharp, sensor, resolution)
    facing = surface[old, FACING]
    is_matched &= np.abs(offsets) < limits[old]
    is_matched &= normals[:, 0] * np.cos(facing) + normals[:, 1] * np.sin(facing) > 0  # not a thin wall's other side
    if is_matched.sum() < _LEAST_MATCHES:
        return
    # Least squares of n·t = offset. The ridge leaves t at zero along a single wall, where it cannot be told.
    normals, offsets = normals[is_matched], offsets[is_matched]
    shift = np.linalg.solve(normals.T @ normals + np.eye(2), normals.T @ offsets)
    is_plausible = np.hypot(*shift) < np.median(limits[old][is_matched])  # nearly parallel walls can give any shift
    if is_plausible and np.median(np.abs(normals @ shift - offsets)) < resolution / 2:
        shares = np.minimum(ages / np.median(ages[old][is_matched]), 1.0) * (limits > resolution)
        _move(window, cells, places + shares[:, None] * shift, resolution)


@kernel
def _count_old(window: Window, points: Array, sigmas: Array, before: float, resolution: float) -> int:
    """The sharp columns about a scan's sharp points that were last checked `before` that reading of the odometer.

    There are seldom any, so this spares most scans the rest.
    """
    left, low, right, high, count = math.inf, math.inf, -math.inf, -math.inf, 0
    for p in range(len(points)):
        if sigmas[p] < SHARP and points[p, 2] < LOW:
            left, low, right, high = (
                min(left, points[p, 0]),
                min(low, points[p, 1]),
                max(right, points[p, 0]),
                max(high, points[p, 1]),
            )
    if left > right:
        return 0
    cells, surface, scale = window.cells, window.surface, 1 / resolution
    for i in range(max(int((left - _MAX_OFFSET) * scale), 0), min(int((right + _MAX_OFFSET) * scale) + 1, len(cells))):
        for j in range(
            max(int((low - _MAX_OFFSET) * scale), 0), min(int((high + _MAX_OFFSET) * scale) + 1, len(cells))
        ):
            count += cells[i, j] == OCCUPIED and surface[i, j, CHECKED_AT] < before and surface[i, j, SIGMA] < SHARP
    return count


def _offsets(places: Array, points: Array, sensor: Array, resolution: float) -> tuple[Array, Array, Array]:
    """For each place: the normal of the nearest wall among `points`, the way to it, and whether it is one."""
    distances, neighbours = cKDTree(points).query(places, _NEIGHBOURS)
    patches = points[neighbours]
    centers = patches.mean(axis=1)
    _, spreads, axes = np.linalg.svd(patches - centers[:, None], full_matrices=False)
    normals = axes[:, 1] * np.sign((axes[:, 1] * (sensor - centers)).sum(axis=1, keepdims=True))
    offsets = (normals * (centers - places)).sum(axis=1)
    is_beside = distances[:, 0] ** 2 - offsets**2 < (_ALONG * resolution) ** 2
    return normals, offsets, is_beside & (spreads[:, 1] < _FLATNESS * spreads[:, 0])


def _move(window: Window, cells: Array, places: Array, resolution: float) -> None:
    """Give the columns at (n, 2) `cells` new surface points. Where two meet, the fresher point stands for both."""
    targets = np.floor(places / resolution).astype(int)
    inside = ((targets >= 0) & (targets < len(window.cells))).all(axis=1)
    source, targets, places = tuple(cells[inside].T), targets[inside], places[inside]
    log_odds, surface, layers = window.log_odds[source], window.surface[source], window.layers[source]
    surface[:, : MEAN_Y + 1] = places - targets * resolution
    # What was seen free stays so. Under a roof's edge it may not come into view again, and the edge would turn solid.
    window.log_odds[source], window.layers[source], window.cells[source] = np.minimum(log_odds, 0), 0, UNKNOWN
    for column in np.argsort(surface[:, CHECKED_AT], kind="stable"):
        target = tuple(targets[column])
        is_taken = window.cells[target] == OCCUPIED
        window.log_odds[target] = (
            np.maximum(log_odds[column], window.log_odds[target]) if is_taken else log_odds[column]
        )
        window.surface[target], window.cells[target] = surface[column], OCCUPIED
        window.layers[target] |= layers[column]
