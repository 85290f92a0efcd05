"""Whole-body control: the torques that best realise a centroidal target.

The first priority (dynamics, still stance feet, no force on swing feet) is met by construction. It leaves three
unknowns a leg, y: the force of a stance foot, or the acceleration of a swing foot. Joint accelerations and torques
are affine in y. Under the torque limits and friction come, in turn: the barrier, if the rest would break it; the
joints' limits; the base and the swing feet; and the planned forces.
"""

import math
from typing import NamedTuple

import numpy as np

from narrows.control.wbc import tick
from narrows.control.wbc.barrier import NO_LINES, Guarded, obeying
from narrows.control.wbc.hierarchy import solve_hierarchy
from narrows.control.wbc.targets import Balance
from narrows.errors import SolverError
from narrows.messages import MotorCommand, State
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.crouch import crouch_of
from narrows.robot.dynamics import link_table
from narrows.robot.kinematics import GRAVITY, Robot, standing_state
from narrows.robot.limits import MotorLimits
from narrows.support.arrays import Array

_MASS_MEMORY = 1.5  # long enough to average over several steps [s]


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
        self.robot, self._params = Robot(params.robot), params.wbc
        self.guarded = Guarded(np.array(params.robot.outline), params.robot.foot_radius, crouch_of(params).top)
        wbc, extra_mass = params.wbc, params.calibration.extra_mass
        self._settings = np.array(
            [self.robot.mass, extra_mass, *wbc.base_gains, *wbc.swing_gains, wbc.friction, *self.guarded[1:]]
        )
        angles = self.robot.joint_limits + np.array([[1], [-1]]) * wbc.joint_margin
        joints = np.vstack([angles, MotorLimits(params).max_torque])
        self._tables = link_table(self.robot.description), joints, self.guarded.outline, self._settings
        self._mass_gain = params.calibration.learn * params.timing.wbc.period / _MASS_MEMORY
        state = standing_state(params.robot)
        target = Balance(state, None, params, self.robot).target(state, 0, math.inf, math.inf)
        self.solve(state, *target)  # load the kernels
        self.solve_with_inequalities(state, *target)

    @property
    def extra_mass(self) -> float:
        """What the legs are found to carry beyond the robot's description [kg]."""
        return float(self._settings[tick.EXTRA_MASS])

    def command(self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES) -> MotorCommand:
        """Feed-forward torques, with the target's joint motion for the motors' PD."""
        kp, kd = self._params.motor_gains
        solution = self.solve(state, target, foot_accelerations, lines)
        # On average the feet carry the whole weight, whatever the description says of it.
        carried = sum(solution.forces.tolist()[2::3]) / GRAVITY - self.robot.mass
        self._settings[tick.EXTRA_MASS] += self._mass_gain * (carried - self.extra_mass)
        return MotorCommand(
            torques=solution.torques,
            joint_angles=target[c.JOINT_ANGLES],
            joint_velocities=target[c.JOINT_VELOCITIES],
            kp=kp,
            kd=kd,
        )

    def solve(self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES) -> Solution:
        """Solve the hierarchy for a (76,) target and (12,) feed-forward accelerations of the feet [m/s²]."""
        free = tick.free_solution(_packed(state), target, foot_accelerations, lines, self._tables)
        if len(free):
            return Solution(free[:18], free[18:30], free[30:])
        return self.solve_with_inequalities(state, target, foot_accelerations, lines)

    def solve_with_inequalities(
        self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES
    ) -> Solution:
        """`solve`, by a QP for each level even where no inequality binds."""
        problem = tick.state_problem(_packed(state), target, foot_accelerations, lines, self._tables)
        if not math.isfinite(problem.motion.target.sum() + problem.torques.sum()):
            raise SolverError("the whole-body problem is not finite")
        levels = [task for task in (problem.stops, problem.motion, problem.forces) if len(task.target)]
        y = solve_hierarchy(levels, *problem.bounds)
        y = obeying(problem.barrier, y, levels, problem.bounds, self.robot.mass * GRAVITY)
        extended = np.append(y, 1.0)
        return Solution(problem.accelerations @ extended, problem.forces.matrix @ y, problem.torques @ extended)


def _packed(state: State) -> Array:
    pose = state.position_in_world, state.orientation_xyzw, state.joint_angles
    return np.concatenate([*pose, state.velocity_in_world, state.angular_velocity_in_base, state.joint_velocities])
