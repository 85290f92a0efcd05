"""The kernel that turns the wanted poses and the trot into the reference at every node."""

import math

import numpy as np

from narrows.nmpc.layout import SWING_GAIN
from narrows.robot import centroidal as c
from narrows.robot.gait import SWINGS_SECOND
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import wrapped


@kernel
def gait_reference(
    poses: Array, heights: Array, stances: Array, lifts: Array, times: tuple, robot: tuple
) -> tuple[Array, Array, Array, Array, Array]:
    """A `Problem`'s reference states and inputs, contacts and swing targets, and each node's speed [m/s].

    For each node there is a pose, a height, a stance (or one for all), and how high a foot swings [m]. `times` is that
    of the first node, the nodes' step, the trot's start and end and the gait's period [s]. `robot` is its weight [N]
    and its feet's radius [m]. An interval has the contacts of its middle, and the feet in stance share the weight.
    """
    (now, step, trot_start, trot_end, period), (weight, radius), count = times, robot, len(poses) - 1
    states, inputs, speeds = np.zeros((count + 1, c.STATES)), np.zeros((count, c.INPUTS)), np.empty(count + 1)
    contacts, swing_targets = np.empty((count, 4), np.bool_), np.empty((count, 4))
    for k in range(count + 1):
        start = min(k, count - 1)
        x, y = poses[start + 1, 0] - poses[start, 0], poses[start + 1, 1] - poses[start, 1]
        turn = wrapped(poses[start + 1, 2] - poses[start, 2])
        states[k, 0], states[k, 1], speeds[k] = (
            x / step,
            y / step,
            math.sqrt(x * x + y * y + (TURN_RADIUS * turn) ** 2) / step,
        )
        states[k, c.X], states[k, c.Y], states[k, c.Z], states[k, c.YAW] = (
            poses[k, 0],
            poses[k, 1],
            heights[k],
            poses[k, 2],
        )
        for joint in range(12):
            states[k, c.FIRST_JOINT + joint] = stances[min(k, len(stances) - 1), joint]
    for k in range(count):
        states[k, 2], time = (heights[k + 1] - heights[k]) / step, now + step * k + step / 2
        is_trotting = trot_start <= time < trot_end
        steps = (time - trot_start) / (period / 2) if is_trotting else 0.0
        angle = 2 * math.pi * (steps - math.floor(steps))
        lift, lift_rate = lifts[k] * (1 - math.cos(angle)) / 2, lifts[k] * math.sin(angle) * 2 * math.pi / period
        for foot in range(4):
            contacts[k, foot] = not (is_trotting and math.floor(steps) % 2 == SWINGS_SECOND[foot])
            inputs[k, 3 * foot + 2] = contacts[k, foot] * weight / (2 if is_trotting else 4)
            swing_targets[k, foot] = SWING_GAIN * radius + (0.0 if contacts[k, foot] else lift_rate + SWING_GAIN * lift)
    return states, inputs, contacts, swing_targets, speeds
