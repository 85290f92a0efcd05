"""Keep what approaches in view. A robot that turns away from a walker loses the track, and misses whoever follows."""

import math

import numpy as np

from narrows.navigation.costmap.sight import depth_in_view
from narrows.navigation.local.steps import Situation, Steps
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_BLIND_RATE = 80.0  # for a track at 1 m/s. It goes with the cube of the speed, since a slow thing is predicted well


def rates(situation: Situation, steps: Steps) -> Array:
    """A track counts while its way leads within a body's length. Once that near, to stand along its way will do."""
    views, near = situation.space.sight.views, situation.envelope.length
    return _BLIND_RATE * situation.wariness * _losses(situation.movers, views, near, steps)


@kernel
def _losses(movers: Array, views: Array, near: float, steps: Steps) -> Array:
    result = np.zeros(len(steps.poses))
    for s in range(len(result)):
        time, pose = steps.times[s] + steps.durations[s], steps.poses[s]
        for first_x, first_y, vx, vy, radius, _ in movers:
            x, y, square = first_x + time * vx, first_y + time * vy, vx * vx + vy * vy
            ahead, aside = (pose[0] - x) * vx + (pose[1] - y) * vy, (pose[1] - y) * vx - (pose[0] - x) * vy
            reach = (near + radius) * math.sqrt(square)
            is_lost = ahead > -reach / 2 and abs(aside) < reach
            for view in views:
                is_lost = is_lost and not depth_in_view(view, pose, x, y)
            if is_lost:
                across = vx * math.sin(pose[2]) - vy * math.cos(pose[2])
                result[s] = max(result[s], math.sqrt(square) * (square if ahead > reach else across**2))
    return result
