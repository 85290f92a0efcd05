"""What the motors may be asked for: one law for the A1's driver and the simulator. The firmware checks nothing."""

from typing import NamedTuple

import numpy as np

from narrows.params import Params
from narrows.params.robot import RobotParams
from narrows.robot.lookup import description_of
from narrows.support.arrays import Array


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
        self._ratings, self._safety = ratings or ratings_of(params.robot), params.hardware.safety
        self.max_torque = np.minimum(params.robot.max_torque, self._ratings.peak_torques)
        """(12,) [N·m]"""
        self.max_speed = np.minimum(params.robot.max_joint_speed, self._ratings.peak_speeds)
        """(12,) [rad/s]"""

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
        """A finite command, cut down to what is allowed at the measured angles and velocities.

        Each field is clamped first. A motor adds its PD terms itself, so its torque and both gains are then scaled
        together until the sum is within the torque limit. Last, the motors that do work share the power limit; those
        that brake are left alone.
        """
        safety = self._safety
        torques = _clamp(torques, -self.max_torque, self.max_torque)
        angles = _clamp(angles, self._ratings.lowest_angles, self._ratings.highest_angles)
        velocities = _clamp(velocities, -self.max_speed, self.max_speed)
        kp, kd = min(max(kp, 0.0), safety.max_kp), min(max(kd, 0.0), safety.max_kd)
        totals = torques + kp * (angles - measured_angles) + kd * (velocities - measured_velocities)
        scales = self.max_torque / np.maximum(np.abs(totals), self.max_torque)
        powers = np.maximum(scales * totals * measured_velocities, 0.0)
        if (power := powers.sum()) > safety.max_power:
            scales[powers > 0] *= safety.max_power / power
        return LimitedCommand(torques * scales, angles, velocities, kp * scales, kd * scales)


def _clamp(values: Array, lowest: Array | float, highest: Array | float) -> Array:
    return np.minimum(np.maximum(values, lowest), highest)  # a third of the time of `clip`
