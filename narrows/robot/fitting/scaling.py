"""The speeds, lengths, weights and gains for another robot, from the built-in robot's by dynamic similarity.

With λ the ratio of the legs' lengths and μ that of the masses, times and speeds grow as √λ, forces as μ and torques
as μ λ. The sensors' noise and the loop's delay do not shrink with the robot, so a smaller one keeps the tolerances and
the feedback gains that they limit.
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
_PREFERENCES = (("planner", "comfort"), ("steering", "comfort"), ("steering", "look_ahead"))
"""These are clipped to their limits. Any other value beyond its limits means that the robot is not supported."""


def scaled(robot: Robot, stance: Array, outline: Sequence[Sequence[float]]) -> dict[str, Any]:
    """Overrides that fit the default parameters to a robot that stands at the (12,) angles `stance`."""
    built_in = Robot(RobotParams())
    length, mass = robot.description.leg_length / built_in.description.leg_length, robot.mass / built_in.mass
    time, torque = math.sqrt(length), mass * length
    lightness = _least_inertia(robot, stance) / _least_inertia(built_in, built_in.stance)
    damping = min(torque * time, _SPARE_STABILITY * lightness)
    speed, rate, larger = time, 1 / time, max(length, 1.0)
    factors = {
        "gait": {"period": time, "swing_height": length},
        "mission": {"speed": speed, "stall_time": time},
        "planner": {
            **dict.fromkeys(("sideways_speed", "backward_speed", "tight_speed", "crouch_speed"), speed),
            **dict.fromkeys(("yaw_rate", "speed_per_clearance"), rate),
            **dict.fromkeys(("comfort", "replan_deviation"), length),
        },
        "steering": {
            **dict.fromkeys(("forward_speed", "backward_speed", "sideways_speed"), speed),
            **dict.fromkeys(("look_ahead", "comfort"), length),
            "yaw_rate": rate,
        },
        "nmpc": {
            "step": time,
            "selection_box": length,
            "piece_length": length,
            "barrier": {"recovery_time": time},
            "weights": {
                **dict.fromkeys(("position", "obstacle"), length**-2),
                **dict.fromkeys(("velocity", "foot_velocity"), speed**-2),
                "angular_momentum": (length * speed) ** -2,
                "force": mass**-2,
            },
        },
        "wbc": {
            **dict.fromkeys(("swing_gains", "base_gains"), (1 / larger, larger**-0.5)),
            **dict.fromkeys(("motor_gains", "posture_gains"), (torque, damping)),
            "damping": damping,
            "rise_time": time,
        },
        "estimator": {
            "contact_force": mass,
            **dict.fromkeys(("leg_height_noise", "leg_slack"), larger),
            **dict.fromkeys(("leg_velocity_noise", "leg_drift"), larger**0.5),
        },
        "ingest": {"leg_radius": larger},
        "map": {"start_radius": _radius(outline) / _radius(RobotParams().outline)},
        "polytopes": {"radius": larger},
        "hardware": {"safety": {"max_power": torque / time, "max_kp": torque, "max_kd": max(damping, 1.0)}},
    }
    overrides = _times(Params().model_dump(), factors)
    for section, key in _PREFERENCES:
        overrides[section][key] = _allowed(section, key, overrides[section][key])
    return overrides


def _allowed(section: str, key: str, value: float) -> float:
    """The nearest value within a parameter's limits."""
    for limit in type(getattr(Params(), section)).model_fields[key].metadata:
        value = min(max(value, getattr(limit, "ge", value)), getattr(limit, "le", value))
    return value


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
