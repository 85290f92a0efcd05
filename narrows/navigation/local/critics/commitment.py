"""Prefer the last plan. Two ways round a thing may cost much the same, and to chase the better is to dither."""

import numpy as np

from narrows.navigation.local.steps import Situation, Steps
from narrows.navigation.paths import interpolated
from narrows.support.arrays import Array

_DEPARTURE_RATE = 1.5  # for a robot that is its own width or more from where it had meant to be


def rates(situation: Situation, steps: Steps) -> Array:
    """It grows with the distance from the last plan, for as long as that lasts."""
    last, ends = situation.last_plan, steps.times + steps.durations
    if not len(last):
        return np.zeros(len(ends))
    departures = np.hypot(*(steps.poses[:, :2] - interpolated(ends, last[:, 0], last[:, 1:3])).T)
    return _DEPARTURE_RATE * np.minimum(departures / situation.envelope.width, 1) * (ends < last[-1, 0])
