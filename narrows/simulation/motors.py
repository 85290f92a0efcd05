"""The simulated motors: from a command to the torques at the joints."""

from collections import deque

import numpy as np

from narrows.messages import MotorCommand
from narrows.params import Params
from narrows.robot.limits import LimitedCommand, MotorLimits
from narrows.support.arrays import Array


class Motors:
    """A command is limited as the real driver limits it, and takes `delay_steps` to reach the motors' own PD loops."""

    def __init__(self, params: Params, delay_steps: int) -> None:
        self.limits = MotorLimits(params)
        zeros = np.zeros(12)
        self._damping = MotorCommand(
            torques=zeros, joint_angles=zeros, joint_velocities=zeros, kp=0, kd=params.wbc.damping
        )
        self._on_the_way = deque([LimitedCommand(zeros, zeros, zeros, zeros, zeros)] * delay_steps)

    def torques(self, command: MotorCommand, angles: Array, velocities: Array) -> Array:
        """(12,) torques for the next step [N·m], at the angles and velocities that the encoders read.

        A command with a number that is not finite only damps.
        """
        fields = command.torques, command.joint_angles, command.joint_velocities
        if not np.isfinite(np.concatenate([*fields, (command.kp, command.kd)])).all():
            return self.torques(self._damping, angles, velocities)
        self._on_the_way.append(self.limits.apply(*fields, command.kp, command.kd, angles, velocities))
        due = self._on_the_way.popleft()
        return due.torques + due.kp * (due.angles - angles) + due.kd * (due.velocities - velocities)
