"""The inertia of the motors' rotors, for an engine that has no such thing."""

import numpy as np
import pinocchio as pin

from narrows.simulation.engines.base import Setup
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import applied


class Rotors:
    """A rotor of inertia J takes J a of its motor's torque τ, where a is the joint's acceleration in the coming step.

    The last step's a would be unstable, since a rotor has more inertia than a calf. So a is predicted from the change
    in the torque u that reaches the links: a = a_last + W (u - u_last), with W the joints' block of the inverse mass
    matrix. Then u = τ - J a gives u = (I + J W)⁻¹ (τ - J a_last + J W u_last). W is that of the starting posture:
    an error in it is made up in the following steps.
    """

    def __init__(self, setup: Setup) -> None:
        robot = setup.robot
        inverse_mass = np.linalg.inv(pin.crba(robot.model, robot.data, robot.upright(setup.joint_angles)))[6:, 6:]
        self._inertia_per_step = setup.reality.rotor_inertia / setup.time_step
        response = setup.reality.rotor_inertia * inverse_mass
        solution = np.linalg.inv(np.eye(12) + response)
        self._gains = np.hstack([solution, solution @ response])
        self._last = np.zeros((2, 12))  # u, and the joints' speeds
        self.pass_on(np.zeros(12), np.zeros(12))  # load the kernel

    def pass_on(self, torques: Array, velocities: Array) -> Array:
        """(12,) what reaches the links of the motors' torques [N·m]. Call it once a step, with the joints' speeds."""
        return _pass_on(torques, velocities, self._last, self._gains, self._inertia_per_step)


@kernel
def _pass_on(torques: Array, velocities: Array, last: Array, gains: Array, inertia_per_step: float) -> Array:
    """u = gains [τ - J a_last, u_last]."""
    known = np.empty(24)
    for i in range(12):
        known[i], known[12 + i] = torques[i] - inertia_per_step * (velocities[i] - last[1, i]), last[0, i]
    passed = applied(gains, known)
    for i in range(12):
        last[0, i], last[1, i] = passed[i], velocities[i]
    return passed
