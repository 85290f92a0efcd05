"""How low the robot can trot, and the stance and the swing that suit each height."""

import functools
from typing import NamedTuple

import numpy as np

from narrows.params import Params
from narrows.params.rigs import HALF_HEIGHTS
from narrows.params.robot import RobotParams
from narrows.robot.description import for_all_legs
from narrows.robot.fitting.postures import base_height, surface_points
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array

_LEAST_SWING = 0.5  # of the usual swing height: a lower foot would scuff the floor as the trunk rocks
_ABOVE_LYING = 0.3  # of the way from lying to standing, so that no part of a rocking robot meets the floor
_STEP = 0.005  # between the tabulated heights [m]


class Crouch(NamedTuple):
    """Heights are the base's, over the floor [m]."""

    top: float
    """Of the trunk and all that it carries, above the base [m]."""
    lowest: float
    standing: float
    heights: Array
    stances: Array
    """(n,) rising heights and their (n, 12) joint angles, with the feet where they are when standing [rad]."""

    def stance(self, heights: Array) -> Array:
        """(n, 12) joint angles at (n,) heights [rad]."""
        places = np.interp(heights, self.heights, np.arange(len(self.heights)))
        below = places.astype(int)
        above = np.minimum(below + 1, len(self.heights) - 1)
        return self.stances[below] + (places - below)[:, None] * (self.stances[above] - self.stances[below])

    def swing_share(self, heights: Array | float) -> Array:
        """The share of `gait.swing_height` that the joints' limits leave room for at each height."""
        return 1 - (1 - _LEAST_SWING) * np.clip((self.standing - heights) / (self.standing - self.lowest + 1e-9), 0, 1)


def crouch_of(params: Params) -> Crouch:
    """The crouch of a robot with its rig and its gait."""
    carried = max(sensor.mount.position[2] + HALF_HEIGHTS[sensor.kind] for sensor in params.sensors)
    return _crouch(params.robot, carried, params.gait.swing_height, 2 * params.wbc.joint_margin)


@functools.cache
def _crouch(params: RobotParams, carried: float, swing_height: float, joint_margin: float) -> Crouch:
    robot, standing = Robot(params), params.stand_height
    own = max(surface_points(robot, robot.stance)[:, 2], default=0.0)
    top = max(own, carried, params.height - params.headroom - standing)
    stances = _folding(robot, joint_margin)
    heights = standing - _STEP * np.arange(len(stances))
    lying = base_height(robot, np.array(for_all_legs(params.lying)))
    lowest = max(heights[-1] + _LEAST_SWING * swing_height, lying + _ABOVE_LYING * (standing - lying))
    return Crouch(float(top), float(min(lowest, standing)), standing, heights[::-1], stances[::-1])


def _folding(robot: Robot, joint_margin: float) -> Array:
    """(n, 12) angles that raise the feet straight up from the stance, a step at a time, until a joint nears a limit."""
    lower, upper = robot.joint_limits + np.array([[joint_margin], [-joint_margin]])
    stances, angles = [robot.stance], robot.stance
    feet = robot.leg_points(robot.upright(angles))[:, 2]
    while (feet := feet + np.array([0, 0, _STEP]))[:, 2].max() < 0:
        for _ in range(3):  # Newton's method
            error = (feet - robot.leg_points(robot.upright(angles))[:, 2]).ravel()
            angles = angles + np.linalg.lstsq(robot.foot_jacobian()[:, 6:], error, rcond=None)[0]
        if np.abs(error).max() > _STEP / 10 or (angles < lower).any() or (angles > upper).any():
            break
        stances.append(angles)
    return np.array(stances)
