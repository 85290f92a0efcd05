"""Keep the margin from unseen space, and do not walk the way that a failed sensor looks."""

import math

import numpy as np

from narrows.navigation.costmap.sight import blindness
from narrows.navigation.costmap.space import Space
from narrows.navigation.costmap.walls import wall_toll
from narrows.navigation.local.steps import Situation, Steps
from narrows.support.angles import pose_distance
from narrows.support.arrays import Array
from narrows.support.jit import kernel


def rates(situation: Situation, steps: Steps) -> Array:
    """What the sensors will see from elsewhere counts beyond the time to stop.

    Where a wall is likely, that is dear for a flank. It is forbidden for the middle, or any escape would lead there.
    """
    envelope, away = situation.envelope, pose_distance(steps.tree[steps.origins], steps.tree[0])
    lookouts = steps.origins * (away > envelope.width / 4) * (steps.times > envelope.response(envelope.fastest.forward))
    return _rates(situation.space, situation.blind, envelope.dead_band, lookouts, steps)


@kernel
def _rates(space: Space, blind: Array, dead_band: float, lookouts: Array, steps: Steps) -> Array:
    result, tree = np.zeros(len(steps.poses)), steps.tree
    for s in range(len(result)):
        (x, y, yaw), (vx, vy, _), origin = steps.poses[s], steps.velocities[s], steps.origins[s]
        forward, left = math.cos(yaw) * vx + math.sin(yaw) * vy, math.cos(yaw) * vy - math.sin(yaw) * vx
        for b in range(len(blind)):
            if forward * blind[b, 0] + left * blind[b, 1] > dead_band + math.hypot(vx, vy) / 4:
                result[s] = math.inf
        for side in (-space.footprint.box[2], space.footprint.box[2]):
            result[s] += wall_toll(space.field, x - side * math.sin(yaw), y + side * math.cos(yaw))
        x0, y0, yaw0 = tree[origin]
        for share in (1.0, 0.5):
            pose = x0 + share * (x - x0), y0 + share * (y - y0), yaw0 + share * (yaw - yaw0)
            if result[s] < math.inf and (
                wall_toll(space.field, pose[0], pose[1])
                or blindness(space.field, space.sight, *pose, tree, steps.parents, lookouts[s], 1)
            ):
                result[s] = math.inf
    return result
