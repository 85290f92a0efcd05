"""Look along a lane while crossing it. With blind flanks, whoever is on course to strike the robot is never seen."""

import numpy as np

from narrows.navigation.local.critics.watch import BLIND_RATE
from narrows.navigation.local.steps import Situation, Steps
from narrows.perception.views import AXIS_X, AXIS_Y, SLOPE
from narrows.support.arrays import Array


def rates(situation: Situation, steps: Steps) -> Array:
    """For each radian by which the views miss the lane, or 15° beside it."""
    flow, views = situation.flow, situation.space.sight.views
    if not (flow and len(views)):
        return np.zeros(len(steps.poses))
    bearings = steps.poses[:, 2:] + np.arctan2(views[:, AXIS_Y], views[:, AXIS_X]) - np.angle(flow)
    sides = [np.abs((bearings + side + np.pi / 2) % np.pi - np.pi / 2) for side in np.radians((-15, 15))]
    misses = (sides - np.arctan(views[:, SLOPE])).min(axis=2).max(axis=0)
    return BLIND_RATE * situation.wariness * abs(flow) ** 3 * np.maximum(misses, 0)
