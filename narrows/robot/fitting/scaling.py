"""The weights and gains for another robot, from the built-in robot's by dynamic similarity.

With λ the ratio of the legs' lengths and μ that of the masses, times grow as √λ, forces as μ and torques as μ λ.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from narrows.params import Params
from narrows.params.robot import RobotParams
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array

_SPARE_STABILITY = (
    1.3  # the built-in dampings could be this much greater, and a 2 ms step of the physics still bear them
)


def scaled(robot: Robot, stance: Array, outline: Sequence[Sequence[float]]) -> dict[str, Any]:
    """Overrides that fit the default parameters to a robot that stands at the (12,) angles `stance`."""
    built_in = Robot(RobotParams())
    length, mass = robot.description.leg_length / built_in.description.leg_length, robot.mass / built_in.mass
    time, torque = math.sqrt(length), mass * length
    lightness = _least_inertia(robot, stance) / _least_inertia(built_in, built_in.stance)
    damping = min(torque * time, _SPARE_STABILITY * lightness)
    factors = {
        "gait": {"period": time, "swing_height": length},
        "nmpc": {"weights": {"force": mass**-2, "angular_momentum": length**-2}},
        "wbc": {
            "motor_gains": (torque, damping),
            "posture_gains": (torque, damping),
            "damping": damping,
            "rise_time": time,
        },
        "estimator": {"contact_force": mass},
        "ingest": {"leg_radius": max(length, 1.0)},
        "map": {"start_radius": _radius(outline) / _radius(RobotParams().outline)},
        "planner": {"yaw_rate": 1 / max(length, 1.0)},
        "hardware": {"safety": {"max_power": torque / time, "max_kp": torque, "max_kd": max(damping, 1.0)}},
    }
    return _times(Params().model_dump(), factors)


def _radius(outline: Sequence[Sequence[float]]) -> float:
    return max(math.hypot(*corner) for corner in outline)


def _least_inertia(robot: Robot, angles: Array) -> float:
    """That which the lightest motion of the joints meets, and which limits their damping [kg·m²]."""
    matrix = pin.crba(robot.model, robot.data, robot.upright(angles))[6:, 6:]
    return float(np.linalg.eigvalsh(matrix, "U")[0])


def _times(values: Any, factors: Any) -> Any:
    if isinstance(factors, dict):
        return {key: _times(values[key], factor) for key, factor in factors.items()}
    return np.vectorize(lambda value: float(f"{value:.3g}"))(np.multiply(values, factors)).tolist()
