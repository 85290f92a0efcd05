"""Keep what approaches in view. A robot that turns away from a walker loses the track, and misses whoever follows."""

import math

import numpy as np

from narrows.navigation.costmap.sight import depth_in_view
from narrows.navigation.local.steps import Situation, Steps
from narrows.support.arrays import Array
from narrows.support.jit import kernel

BLIND_RATE = 80.0
"""For a track at 1 m/s. It falls only as the speed does: a slow thing is predicted well, but must be for longer."""


def rates(situation: Situation, steps: Steps) -> Array:
    """A track counts while its way leads within a body's length. Once that near, to stand along its way will do."""
    views, near = situation.space.sight.views, situation.envelope.length
    return BLIND_RATE * situation.wariness * _losses(situation.movers, views, near, steps)


@kernel
def _losses(movers: Array, views: Array, near: float, steps: Steps) -> Array:
    result = np.zeros(len(steps.poses))
    for first_x, first_y, vx, vy, radius, _ in movers:
        square = vx * vx + vy * vy
        reach = (near + radius) * math.sqrt(square)
        for s in range(len(result)):
            time, yaw = steps.times[s] + steps.durations[s], steps.poses[s, 2]
            x, y = first_x + time * vx, first_y + time * vy
            dx, dy = steps.poses[s, 0] - x, steps.poses[s, 1] - y
            ahead, aside = dx * vx + dy * vy, dy * vx - dx * vy
            if ahead > -reach / 2 and abs(aside) < reach and not _is_watched(views, steps.poses[s], x, y):
                across = vx * math.sin(yaw) - vy * math.cos(yaw)
                result[s] = max(result[s], math.sqrt(square) if ahead > reach else across**2)
    return result


@kernel
def _is_watched(views: Array, pose: Array, x: float, y: float) -> bool:
    for view in views:  # noqa: SIM110  (Numba has no `any` of a generator)
        if depth_in_view(view, pose, x, y):
            return True
    return False
