"""Keeping what moves out of the map."""

import numpy as np

from narrows.messages import Scan, Tracks

_MARGIN = 0.1  # for how far a walker goes during a lidar's sweep, or has turned since it was tracked [m]


def without_movers(scan: Scan, tracks: Tracks | None) -> Scan:
    """The scan without the points of any track. It still clears the space in front of them."""
    if tracks is None or not len(tracks.radii) or not len(scan.points):
        return scan
    centers = tracks.positions + (scan.stamp - tracks.stamp) * tracks.velocities
    distances = np.hypot(scan.points[:, :1] - centers[:, 0], scan.points[:, 1:2] - centers[:, 1])
    is_still = (distances > tracks.radii + _MARGIN + 2 * scan.sigmas[:, None]).all(axis=1)
    return scan.replace(points=scan.points[is_still], sigmas=scan.sigmas[is_still])
