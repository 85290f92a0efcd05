"""The inertia of the motors' rotors, for an engine that has no such thing."""

import numpy as np
import pinocchio as pin

from narrows.simulation.engines.base import Setup
from narrows.support.arrays import Array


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
        self._response = setup.reality.rotor_inertia * inverse_mass
        self._solution = np.linalg.inv(np.eye(12) + self._response)
        self._torques, self._velocities = np.zeros(12), np.zeros(12)

    def pass_on(self, torques: Array, velocities: Array) -> Array:
        """(12,) what reaches the links of the motors' torques [N·m]. Call it once a step, with the joints' speeds."""
        taken = self._inertia_per_step * (velocities - self._velocities)
        self._torques = self._solution @ (torques - taken + self._response @ self._torques)
        self._velocities = velocities
        return self._torques
