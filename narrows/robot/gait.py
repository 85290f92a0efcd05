"""The trot: which feet are down, and how high the others are."""

import math

import numpy as np

from narrows.params.control import GaitParams
from narrows.support.arrays import Array

SWINGS_SECOND = (0.0, 1.0, 1.0, 0.0)  # FR and RL lift first


def swing_progress(times: Array, trot_start: float, trot_end: float, gait: GaitParams) -> Array:
    """(n, 4) share of its swing that each foot has done at each time, or -1 in stance."""
    if math.isinf(trot_start):
        return np.full((len(times), 4), -1.0)
    steps, progress = np.divmod((times - trot_start) / (gait.period / 2), 1.0)
    trotting = (times >= trot_start) & (times < trot_end)
    return np.where((steps[:, None] % 2 == SWINGS_SECOND) & trotting[:, None], progress[:, None], -1.0)


def swing_progress_at(time: float, trot_start: float, trot_end: float, gait: GaitParams) -> list[float]:
    """`swing_progress` at one time, without the cost of arrays."""
    if not trot_start <= time < trot_end:
        return [-1.0] * 4
    steps, progress = divmod((time - trot_start) / (gait.period / 2), 1.0)
    return [progress if steps % 2 == second else -1.0 for second in SWINGS_SECOND]


def swing_lift(progress: Array, gait: GaitParams) -> tuple[Array, Array]:
    """Height h sin²(π s) of a foot above the floor [m] and its rate [m/s]. Both are zero in stance."""
    angle = 2 * np.pi * np.maximum(progress, 0)
    return gait.swing_height * (1 - np.cos(angle)) / 2, gait.swing_height * np.sin(angle) * 2 * np.pi / gait.period


def next_touchdown(time: float, trot_start: float, gait: GaitParams) -> float:
    """The first moment from `time` on at which all four feet are down [s]."""
    half = gait.period / 2
    return trot_start + max(math.ceil((time - trot_start) / half), 0) * half
