"""Prefer to walk upright."""

import numpy as np

from narrows.navigation.costmap.space import Space, lowness, stoop
from narrows.navigation.local.steps import Situation, Steps
from narrows.support.arrays import Array
from narrows.support.jit import kernel


def rates(situation: Situation, steps: Steps) -> Array:
    """The lowness of where a step ends."""
    return _rates(situation.space, steps.poses)


@kernel
def _rates(space: Space, poses: Array) -> Array:
    result = np.empty(len(poses))
    for s in range(len(poses)):
        result[s] = lowness(space.footprint, stoop(space, poses[s, 0], poses[s, 1], poses[s, 2]))
    return result
