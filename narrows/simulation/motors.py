"""The simulated motors: from a command to the torques at the joints."""

import math

import numpy as np

from narrows.messages import MotorCommand
from narrows.messages.base import packed, places
from narrows.params import Params
from narrows.robot.limits import KD, KP, TORQUES, MotorLimits, limit_in_place, motor_torque
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_FIELDS, _KP, _KD = places(MotorCommand, "torques", "kp", "kd")


class Motors:
    """A command is limited as the real driver limits it, and takes `delay_steps` to reach the motors' own PD loops."""

    def __init__(self, params: Params, delay_steps: int) -> None:
        self.limits, self._steps = MotorLimits(params), 0
        self._settings = self.limits.max_power, float(params.wbc.damping)
        self._on_the_way = np.zeros((delay_steps + 1, 5, 12))
        zeros = np.zeros(12)
        limp = MotorCommand(torques=zeros, joint_angles=zeros, joint_velocities=zeros, kp=0, kd=0)
        self.torques(limp, zeros, zeros)  # load the kernel

    def torques(self, command: MotorCommand, angles: Array, velocities: Array) -> Array:
        """(12,) torques for the next step [N·m], at the angles and velocities that the encoders read.

        A command with a number that is not finite only damps.
        """
        self._steps += 1
        queue, bounds = self._on_the_way, self.limits.bounds
        return _torques(packed(command), angles, velocities, queue, self._steps, bounds, *self._settings)


@kernel
def _torques(
    command: Array,
    angles: Array,
    velocities: Array,
    queue: Array,
    step: int,
    bounds: Array,
    max_power: float,
    damping: float,
) -> Array:
    """Put the command into the ring `queue`, and obey the oldest there."""
    newest, due, is_finite = queue[step % len(queue)], queue[(step + 1) % len(queue)], True
    for i in range(_FIELDS, len(command)):
        is_finite &= math.isfinite(command[i])
    for joint in range(12):
        for row in range(KP):
            newest[row, joint] = command[_FIELDS + 12 * row + joint] if is_finite else 0.0
        newest[KP, joint], newest[KD, joint] = (command[_KP], command[_KD]) if is_finite else (0.0, damping)
    limit_in_place(newest, angles, velocities, bounds, max_power)
    torques = np.empty(12)
    for joint in range(12):
        limit = bounds[1, TORQUES, joint]
        torques[joint] = min(max(motor_torque(due, joint, angles[joint], velocities[joint]), -limit), limit)
    return torques
