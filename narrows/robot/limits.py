"""What the motors may be asked for: one law for the A1's driver and the simulator. The firmware checks nothing."""

from typing import NamedTuple

import numpy as np

from narrows.params import Params
from narrows.params.robot import RobotParams
from narrows.robot.lookup import description_of
from narrows.support.arrays import Array
from narrows.support.jit import kernel

TORQUES, ANGLES, VELOCITIES, KP, KD = range(5)
"""The rows of a command as one array."""


class Ratings(NamedTuple):
    """What a robot is built for. The parameters can lower the torque and the speed, but not raise them."""

    lowest_angles: Array
    """(12,) [rad]"""
    highest_angles: Array
    peak_torques: Array
    """(12,) [N·m]"""
    peak_speeds: Array
    """(12,) [rad/s]"""


def ratings_of(robot: RobotParams) -> Ratings:
    """Those of the robot's description."""
    joints = description_of(robot).joints
    return Ratings(*np.array([(joint.lower, joint.upper, joint.torque, joint.speed) for joint in joints]).T.copy())


class LimitedCommand(NamedTuple):
    """Each motor applies torque + kp (angle - measured) + kd (velocity - measured). All are (12,), in SI."""

    torques: Array
    angles: Array
    velocities: Array
    kp: Array
    kd: Array


class MotorLimits:
    """The limits of angle, speed, gain, torque and power."""

    def __init__(self, params: Params, ratings: Ratings | None = None) -> None:
        ratings, safety = ratings or ratings_of(params.robot), params.hardware.safety
        self.max_torque = np.minimum(params.robot.max_torque, ratings.peak_torques)
        """(12,) [N·m]"""
        self.max_speed = np.minimum(params.robot.max_joint_speed, ratings.peak_speeds)
        """(12,) [rad/s]"""
        self.bounds, self.max_power = np.zeros((2, 5, 12)), float(safety.max_power)
        """The least and the greatest command."""
        self.bounds[0, :KP] = -self.max_torque, ratings.lowest_angles, -self.max_speed
        self.bounds[1, :KP] = self.max_torque, ratings.highest_angles, self.max_speed
        self.bounds[1, KP], self.bounds[1, KD] = safety.max_kp, safety.max_kd

    def apply(
        self,
        torques: Array,
        angles: Array,
        velocities: Array,
        kp: float,
        kd: float,
        measured_angles: Array,
        measured_velocities: Array,
    ) -> LimitedCommand:
        """A finite command, cut down to what is allowed at the measured angles and velocities."""
        command, measured = np.array([torques, angles, velocities, angles, angles], float), np.empty((2, 12))
        command[KP], command[KD], measured[0], measured[1] = kp, kd, measured_angles, measured_velocities
        limit_in_place(command, measured[0], measured[1], self.bounds, self.max_power)
        return LimitedCommand(*command)


@kernel
def motor_torque(command: Array, joint: int, angle: float, velocity: float) -> float:
    """What one motor makes of a (5, 12) command, at a measured angle and velocity [N·m]."""
    spring, damper = command[ANGLES, joint] - angle, command[VELOCITIES, joint] - velocity
    return command[TORQUES, joint] + command[KP, joint] * spring + command[KD, joint] * damper


@kernel
def limit_in_place(command: Array, angles: Array, velocities: Array, bounds: Array, max_power: float) -> None:
    """Cut down a (5, 12) command, at the measured angles and velocities.

    Each field is clamped first. A motor adds its PD terms itself, so its torque and both gains are then scaled
    together until the sum is within the torque limit. Last, the motors that do work share the power limit; those
    that brake are left alone.
    """
    power = 0.0
    for joint in range(12):
        for row in range(5):
            command[row, joint] = min(max(command[row, joint], bounds[0, row, joint]), bounds[1, row, joint])
        total, limit = motor_torque(command, joint, angles[joint], velocities[joint]), bounds[1, TORQUES, joint]
        scale = limit / max(abs(total), limit)
        _scale(command, joint, scale)
        power += max(scale * total * velocities[joint], 0.0)
    for joint in range(12 if power > max_power else 0):
        if motor_torque(command, joint, angles[joint], velocities[joint]) * velocities[joint] > 0:
            _scale(command, joint, max_power / power)


@kernel
def _scale(command: Array, joint: int, share: float) -> None:
    for row in (TORQUES, KP, KD):
        command[row, joint] *= share
