"""Whole-body control: the torques that best realise a centroidal target.

The first priority (dynamics, still stance feet, no force on swing feet) is met by construction. It leaves three
unknowns a leg, y: the force of a stance foot, or the acceleration of a swing foot. Joint accelerations and torques
are affine in y. Under the torque limits and friction come the base and the swing feet, and last the planned forces.
"""

import math
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from scipy.linalg.lapack import dgesv

from narrows.arrays import Array
from narrows.control.hierarchy import Task, solve_hierarchy
from narrows.errors import SolverError
from narrows.messages import MotorCommand, State
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import Robot, generalized

# Two feet cannot make every wrench. These trade force [1/N] against moment [1/(N·m)] and foot acceleration [s²/m].
_WRENCH_SCALE = np.array([0.1, 0.1, 0.1, 1.0, 1.0, 1.0])[:, None]
_SWING_SCALE = 10.0
_UNBOUNDED = 1e30
_CROSS = np.array([pin.skew(axis) for axis in np.eye(3)]).reshape(3, 9)  # r @ _CROSS is the matrix of "r x"


class Solution(NamedTuple):
    """What the hierarchy chose."""

    accelerations: Array
    """(18,) as Pinocchio orders them."""
    forces: Array
    """(12,) on the feet, in the world [N]."""
    torques: Array
    """(12,) [N·m]."""


class WholeBodyController:
    """Turns a state and a row of `Plan.targets` into a motor command."""

    def __init__(self, params: Params) -> None:
        self.robot = Robot(params.robot)
        self._params, self._max_torque = params.wbc, params.robot.max_torque
        self._rest = np.zeros(18)
        self._wrench = np.tile(np.eye(6, 3), 4)
        self._rows = np.zeros((28, 12))
        self._lower = np.full(28, -_UNBOUNDED)
        self._upper = np.zeros(28)

    def command(self, state: State, target: Array, foot_accelerations: Array) -> MotorCommand:
        """Feed-forward torques, with the target's joint motion for the motors' PD."""
        kp, kd = self._params.motor_gains
        return MotorCommand(
            torques=self.solve(state, target, foot_accelerations).torques,
            joint_angles=target[c.JOINT_ANGLES],
            joint_velocities=target[c.JOINT_VELOCITIES],
            kp=kp,
            kd=kd,
        )

    def solve(self, state: State, target: Array, foot_accelerations: Array) -> Solution:
        """Solve the hierarchy for a (76,) target and (12,) feed-forward accelerations of the feet [m/s²]."""
        robot, model, data = self.robot, self.robot.model, self.robot.data
        q, v, world_from_base = generalized(state)
        pin.computeAllTerms(model, data, q, v)
        pin.forwardKinematics(model, data, q, v, self._rest)
        pin.updateFramePlacements(model, data)
        feet, jacobian = robot.foot_positions(), robot.foot_jacobian()
        stance = np.repeat(target[c.CONTACTS], 3)
        swing = 1 - stance
        accelerations, torques = self._affine_dynamics(jacobian, stance, swing)

        # The momentum's rate is the feet's wrench about the centre of mass, so the base task is one on forces.
        self._wrench[3:] = ((feet - data.com[0]) @ _CROSS).reshape(12, 3).T * -1
        wrench = self._wrench * stance
        wanted_wrench = wrench @ target[c.FORCES] + self._base_feedback(state, world_from_base, v, target)
        stiffness, damping = self._params.swing_gains
        wanted_swing = foot_accelerations + stiffness * (target[c.FOOT_POSITIONS] - feet.ravel())
        wanted_swing += damping * (target[c.FOOT_VELOCITIES] - jacobian @ v)
        motion = Task(
            np.concatenate([_WRENCH_SCALE * wrench, np.diag(_SWING_SCALE * swing)]),
            np.concatenate([_WRENCH_SCALE[:, 0] * wanted_wrench, _SWING_SCALE * swing * wanted_swing]),
        )
        if not math.isfinite(motion.target.sum() + torques.sum()):
            raise SolverError("the whole-body problem is not finite")
        self._set_limits(torques, target)
        planned_forces = Task(np.diag(stance), stance * target[c.FORCES])
        y = solve_hierarchy([motion, planned_forces], self._rows, self._lower, self._upper)
        return Solution(
            accelerations[:, :12] @ y + accelerations[:, 12], stance * y, torques[:, :12] @ y + torques[:, 12]
        )

    def _affine_dynamics(self, jacobian: Array, stance: Array, swing: Array) -> tuple[Array, Array]:
        """Accelerations (18, 13) and torques (12, 13) as maps of [y, 1].

        M a + h = [0, τ] + Jᵀ f  and  J a + J' v = the feet's accelerations, which are zero in stance.
        """
        model, data = self.robot.model, self.robot.data
        inertia = data.M
        applied = np.empty((18, 13))
        applied[:, :12], applied[:, 12] = jacobian.T * stance, -data.nle
        known = np.empty((18, 13))
        known[:6], known[6:, :12] = applied[:6], np.diag(swing)
        for leg, foot in enumerate(self.robot.feet):
            drift = pin.getFrameClassicalAcceleration(model, data, foot, pin.LOCAL_WORLD_ALIGNED)
            known[6 + 3 * leg : 9 + 3 * leg, 12] = -drift.linear
        accelerations = dgesv(np.concatenate([inertia[:6], jacobian]), known)[2]
        return accelerations, inertia[6:] @ accelerations - applied[6:]

    def _base_feedback(self, state: State, world_from_base: Array, v: Array, target: Array) -> Array:
        """(6,) wrench that draws the base's pose and the momentum to the target [N, N·m]."""
        data, mass = self.robot.data, self.robot.mass
        stiffness, damping = self._params.base_gains
        wanted = pin.rpy.rpyToMatrix(target[c.ROLL], target[c.PITCH], target[c.YAW])
        turn = pin.log3(wanted @ world_from_base.T)
        wrench = damping * (mass * target[c.MOMENTUM] - data.Ag @ v)
        wrench[:3] += stiffness * mass * (target[c.POSITION] - state.position_in_world)
        wrench[3:] += stiffness * (world_from_base @ (data.Ycrb[1].inertia @ (turn @ world_from_base)))
        return wrench

    def _set_limits(self, torques: Array, target: Array) -> None:
        """|τ| <= the limit, and for each stance foot a friction pyramid that turns with the robot."""
        self._rows[:12] = torques[:, :12]
        self._lower[:12], self._upper[:12] = -self._max_torque - torques[:, 12], self._max_torque - torques[:, 12]
        cos, sin, slope = math.cos(target[c.YAW]), math.sin(target[c.YAW]), -self._params.friction
        pyramid = np.array([(cos, sin, slope), (-cos, -sin, slope), (-sin, cos, slope), (sin, -cos, slope)])
        for leg, down in enumerate(target[c.CONTACTS].tolist()):
            self._rows[12 + 4 * leg : 16 + 4 * leg, 3 * leg : 3 * leg + 3] = pyramid
            self._upper[12 + 4 * leg : 16 + 4 * leg] = 0 if down else _UNBOUNDED
