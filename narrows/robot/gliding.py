"""A robot with no legs: how it moves under a velocity, and how its legs are drawn."""

import math

import numpy as np

from narrows.params import Params
from narrows.robot.crouch import crouch_of
from narrows.robot.description import for_all_legs
from narrows.robot.fitting.postures import base_height
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array
from narrows.support.vectors import Vector


def glided(pose: Vector, velocity: Vector, duration: float) -> Vector:
    """x, y and yaw after `duration` [s] at a constant forward, left and yaw rate: an arc [m, rad]."""
    (x, y, yaw), (forward, left, yaw_rate) = pose, velocity
    half = yaw_rate * duration / 2
    chord = duration * (math.sin(half) / half if half else 1.0)
    cos, sin = chord * math.cos(yaw + half), chord * math.sin(yaw + half)
    return x + cos * forward - sin * left, y + sin * forward + cos * left, yaw + 2 * half


class Stances:
    """The joint angles that keep the feet on the floor, at each height of the base from lying to standing."""

    def __init__(self, params: Params) -> None:
        crouch, lying = crouch_of(params), np.array(for_all_legs(params.robot.lying))
        self.lying_height = base_height(Robot(params.robot), lying)
        above = crouch.heights > self.lying_height
        self._heights = np.append(self.lying_height, crouch.heights[above])
        self._angles = np.vstack([lying, crouch.stances[above]]).T
        self._last = self.lying_height, lying

    def at(self, height: float) -> Array:
        """(12,) angles at a height [rad, m]."""
        if height != self._last[0]:
            self._last = height, np.array([np.interp(height, self._heights, joint) for joint in self._angles])
        return self._last[1]
