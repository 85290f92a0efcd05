"""A camera's yaw, from walls that it sees twice.

A camera that is turned by ψ puts a wall ψ × range to one side. As the robot moves by Δ the range changes, so the wall
seems to slide sideways by ψ J Δ, with J a quarter turn.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from narrows.messages import Scan
from narrows.support.arrays import Array

_BASELINE = 0.4  # between two views that are compared [m]
_MAX_AGE = 4.0  # the estimate drifts with every step, even on the spot, and that would pass for a yaw [s]
_MAX_SIGMA = 0.012  # points that are noisier are left out [m]
_CELL = 0.03  # points are merged to one in each square of this size [m]
_NEIGHBOURS, _FLATNESS = 6, 0.15  # so many points make a wall if they are this much thinner than long
_MATCH = 0.06  # the same place in both views lies within this [m]
_PARALLEL = 0.95  # the cosine between its two normals. Less is another face, which has come into view round a corner
_LEAST_MATCHES = 12
_SURFACE_ERROR = 0.004  # of a merged point [m]


class _View(NamedTuple):
    points: Array
    camera: Array
    stamp: float


class _Walls(NamedTuple):
    centers: Array
    normals: Array
    is_found: Array


class Parallax:
    """Compares one camera's scans, a baseline apart."""

    def __init__(self) -> None:
        self._earlier: _View | None = None

    def yaw_error(self, scan: Scan) -> tuple[float, float] | None:
        """How much further left the camera looks than is believed [rad], and the variance of that; or None."""
        earlier, camera = self._earlier, scan.world_from_camera[:2, 3]
        if earlier is not None and scan.stamp - earlier.stamp > _MAX_AGE:
            earlier = None
        if earlier is not None and math.dist(camera, earlier.camera) < _BASELINE and len(earlier.points):
            return None
        points = _merged(scan.points[scan.sigmas < _MAX_SIGMA, :2].astype(float))
        self._earlier = view = _View(points, camera, scan.stamp)
        if earlier is None or min(len(view.points), len(earlier.points)) < _LEAST_MATCHES:
            return None
        before, now = _walls_at(view.points, earlier.points), _walls_at(view.points, view.points)
        is_parallel = np.abs((before.normals * now.normals).sum(axis=1)) > _PARALLEL
        matched = before.is_found & now.is_found & is_parallel
        if matched.sum() < _LEAST_MATCHES:
            return None
        normals, (x, y) = before.normals[matched], camera - earlier.camera
        shifts = (normals * (view.points - before.centers)[matched]).sum(axis=1)
        design = normals @ np.array([[-y, x], [x, y]])  # of the yaw, and of a wrong scale, which acts along Δ
        covariance = np.linalg.inv(design.T @ design / _SURFACE_ERROR**2 + np.eye(2) / 0.1**2)
        errors = covariance @ design.T @ shifts / _SURFACE_ERROR**2
        return float(errors[0]), _NEIGHBOURS * float(covariance[0, 0])

    def turn(self, angle: float) -> None:
        """Follow a change of the believed yaw [rad]."""
        if self._earlier is not None:
            points, camera, stamp = self._earlier
            self._earlier = _View(points + angle * (points - camera)[:, ::-1] * (-1, 1), camera, stamp)


def _walls_at(places: Array, points: Array) -> _Walls:
    """The straight line through the (m, 2) points nearest to each of (n, 2) places, where there is one."""
    distances, neighbours = cKDTree(points).query(places, _NEIGHBOURS)
    patches = points[neighbours]
    centers = patches.mean(axis=1)
    _, spreads, axes = np.linalg.svd(patches - centers[:, None], full_matrices=False)
    return _Walls(centers, axes[:, 1], (distances[:, 0] < _MATCH) & (spreads[:, 1] < _FLATNESS * spreads[:, 0]))


def _merged(points: Array) -> Array:
    if not len(points):
        return points
    x, y = np.floor((points - points.min(axis=0)) / _CELL).astype(int).T
    _, cells, counts = np.unique(x * (y.max() + 1) + y, return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(cells, column) / counts for column in points.T])
