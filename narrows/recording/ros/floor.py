"""Finding the floor. Narrows' world has it at z = 0, whereas a bag's odometry often starts at the base's height."""

import numpy as np

from narrows.support.arrays import Array

_REACH = 4.0  # further points suffer too much from an error of tilt [m]
_THICKNESS = 0.04  # of the slab in which a floor's points lie [m]
_LEAST_SHARE = 0.15  # of the points below the sensor; more than one ring of a lidar puts on a wall
_CONTRAST = 3.0  # a wall fills every slab alike, and a floor fills one this many times more than those above
_STRAY_SHARE = 0.05  # reflections put a few points under the floor
_LEAST_POINTS = 50


def floor_height(points: Array, viewpoint: Array) -> float | None:
    """The z of the lowest level surface among (n, 3) points that were seen from `viewpoint` [m], if there is one."""
    near = np.hypot(*(points[:, :2] - viewpoint[:2]).T) < _REACH
    heights = np.sort(points[near & (points[:, 2] < viewpoint[2] - _THICKNESS / 2), 2])
    if len(heights) < _LEAST_POINTS:
        return None
    lowest = heights[int(_STRAY_SHARE * len(heights))]
    bottoms = lowest + _THICKNESS * np.linspace(-1, 1, 17)
    counts = np.searchsorted(heights, bottoms + _THICKNESS) - np.searchsorted(heights, bottoms)
    start, stop, above, top = np.searchsorted(heights, bottoms[counts.argmax()] + _THICKNESS * np.array([0, 1, 2, 3]))
    if stop - start < max(_LEAST_SHARE * len(heights), _CONTRAST * (top - above)):
        return None
    return float(np.median(heights[start:stop]))
