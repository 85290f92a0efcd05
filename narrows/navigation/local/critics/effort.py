"""Prefer a steady velocity."""

import numpy as np

from narrows.navigation.local.steps import Situation, Steps
from narrows.support.arrays import Array

_CHANGE_COST = 0.8  # of changing the velocity by 1 m/s [s]


def rates(situation: Situation, steps: Steps) -> Array:
    """In proportion to the acceleration."""
    changes = (steps.velocities - steps.arrivals[steps.origins]) * (1, 1, situation.space.footprint.arm)
    return _CHANGE_COST * np.sqrt((changes**2).sum(axis=1)) / steps.durations
