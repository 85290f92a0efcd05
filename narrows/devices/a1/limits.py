"""What the motors may be asked for. The firmware checks none of this."""

import numpy as np

from narrows.devices.a1.packets import MOTORS, LowCommand, LowState
from narrows.messages import MotorCommand
from narrows.params import Params

LOWEST_ANGLES = np.tile([-0.802, -1.047, -2.696], 4)
HIGHEST_ANGLES = np.tile([0.802, 4.188, -0.917], 4)
"""The tighter of the vendor library's limits and the URDF's [rad]."""

PEAK_TORQUE, PEAK_SPEED = 33.5, 21.0
"""The A1's own [N·m, rad/s]. The parameters can lower them, not raise them."""


def is_finite(command: MotorCommand) -> bool:
    """Whether every number of a command is finite."""
    numbers = (command.torques, command.joint_angles, command.joint_velocities, (command.kp, command.kd))
    return bool(np.isfinite(np.concatenate(numbers)).all())


def limit(command: MotorCommand, state: LowState, params: Params) -> LowCommand:
    """A finite command, cut down to what is allowed in `state`.

    Each field is clamped first. A motor adds its PD terms itself, so its torque and both gains are then scaled together
    until the sum is within the torque limit. Last, the motors that do work share the power limit; those that brake are
    left alone.
    """
    safety = params.hardware.safety
    max_torque, max_speed = min(params.robot.max_torque, PEAK_TORQUE), min(params.robot.max_joint_speed, PEAK_SPEED)
    clamped = LowCommand(
        torques=command.torques.clip(-max_torque, max_torque),
        angles=command.joint_angles.clip(LOWEST_ANGLES, HIGHEST_ANGLES),
        velocities=command.joint_velocities.clip(-max_speed, max_speed),
        kp=np.full(MOTORS, min(max(command.kp, 0.0), safety.max_kp)),
        kd=np.full(MOTORS, min(max(command.kd, 0.0), safety.max_kd)),
    )
    totals = clamped.total_torques(state.angles, state.velocities)
    scales = max_torque / np.maximum(np.abs(totals), max_torque)
    powers = np.maximum(scales * totals * state.velocities, 0.0)
    if (power := powers.sum()) > safety.max_power:
        scales[powers > 0] *= safety.max_power / power
    return LowCommand(
        clamped.torques * scales, clamped.angles, clamped.velocities, clamped.kp * scales, clamped.kd * scales
    )
