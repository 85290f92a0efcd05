"""From the controller's command to one that the A1 may be given. Its firmware checks nothing."""

import math

from narrows.devices.a1.packets import LowCommand, LowState
from narrows.messages import MotorCommand
from narrows.messages.base import packed
from narrows.robot.limits import MotorLimits


def is_finite(command: MotorCommand) -> bool:
    """Whether every number of a command is finite."""
    return all(map(math.isfinite, packed(command).tolist()[2:]))  # after the stamp and the number


def limit(command: MotorCommand, state: LowState, limits: MotorLimits) -> LowCommand:
    """A finite command, cut down to what is allowed in `state`, by the law that the simulator obeys too."""
    targets = command.torques, command.joint_angles, command.joint_velocities
    return LowCommand(*limits.apply(*targets, command.kp, command.kd, state.angles, state.velocities))
