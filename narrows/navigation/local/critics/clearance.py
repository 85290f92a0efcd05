"""Keep the margin from obstacles, and prefer comfort."""

import math

import numpy as np

from narrows.navigation.costmap.field import FIELD_ERROR
from narrows.navigation.costmap.space import Space, is_clear, tightness
from narrows.navigation.local.steps import Situation, Steps
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_TIGHT_RATE = 3.0


def rates(situation: Situation, steps: Steps) -> Array:
    """In proportion to the tightness of where a step ends."""
    return _TIGHT_RATE * _rates(situation.space, situation.floor, steps)


@kernel
def _rates(space: Space, floor: float, steps: Steps) -> Array:
    result = np.full(len(steps.poses), math.inf)
    for s in range(len(result)):
        start, x, y, yaw = steps.tree[steps.origins[s]], steps.poses[s, 0], steps.poses[s, 1], steps.poses[s, 2]
        if steps.rooms[s] >= floor and is_clear(space, start, x, y, yaw, floor - FIELD_ERROR):
            result[s] = tightness(steps.rooms[s], space.margin, space.comfort)
    return result
