"""Keeping what moves out of the map."""

import numpy as np

from narrows.messages import Scan, Tracks
from narrows.support.arrays import Array

_MARGIN = 0.1  # for how far a walker goes during a lidar's sweep, or has turned since it was tracked [m]


def are_of_movers(points: Array, sigmas: Array, stamp: float, tracks: Tracks) -> Array:
    """(n,) whether each of (n, 2) points, seen at `stamp` [s] with that noise [m], is of a track."""
    centers = tracks.positions + (stamp - tracks.stamp) * tracks.velocities
    distances = np.hypot(points[:, :1] - centers[:, 0], points[:, 1:2] - centers[:, 1])
    radii = tracks.radii + abs(stamp - tracks.stamp) * tracks.spreads + _MARGIN
    return (distances <= radii + 2 * sigmas[:, None]).any(axis=1)


def without_movers(scan: Scan, tracks: Tracks | None) -> Scan:
    """The scan without the points of any track. It still clears the space in front of them."""
    if tracks is None or not len(tracks.radii) or not len(scan.points):
        return scan
    is_still = ~are_of_movers(scan.points, scan.sigmas, scan.stamp, tracks)
    return scan.replace(points=scan.points[is_still], sigmas=scan.sigmas[is_still])
