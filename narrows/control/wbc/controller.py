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
from narrows.messages.base import packed, unpacked
from narrows.params import Params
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
        self.robot = Robot(params.robot)
        self.guarded = Guarded(np.array(params.robot.outline), params.robot.foot_radius, crouch_of(params).top)
        wbc, extra_mass = params.wbc, params.calibration.extra_mass
        gains = [self.robot.mass, extra_mass, *wbc.base_gains, *wbc.swing_gains, wbc.friction, *self.guarded[1:]]
        mass_gain = params.calibration.learn * params.timing.wbc.period / _MASS_MEMORY
        self._settings = np.array([*gains, *wbc.motor_gains, mass_gain])
        angles = self.robot.joint_limits + np.array([[1], [-1]]) * wbc.joint_margin
        joints = np.vstack([angles, MotorLimits(params).max_torque])
        self._tables = link_table(self.robot.description), joints, self.guarded.outline, self._settings
        state = standing_state(params.robot)
        target = Balance(state, None, params, self.robot).target(state, 0, math.inf, math.inf)
        tick.command_of(self._solved(state, *target, NO_LINES), target[0], self._settings.copy())  # load the kernels
        self.solve_with_inequalities(state, *target)

    @property
    def extra_mass(self) -> float:
        """What the legs are found to carry beyond the robot's description [kg]."""
        return float(self._settings[tick.EXTRA_MASS])

    def command(self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES) -> MotorCommand:
        """Feed-forward torques, with the target's joint motion for the motors' PD."""
        solution = self._solved(state, target, foot_accelerations, lines)
        return unpacked(MotorCommand, tick.command_of(solution, target, self._settings))

    def solve(self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES) -> Solution:
        """Solve the hierarchy for a (76,) target and (12,) feed-forward accelerations of the feet [m/s²]."""
        return Solution(*np.split(self._solved(state, target, foot_accelerations, lines), (tick.FORCES, tick.TORQUES)))

    def solve_with_inequalities(
        self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES
    ) -> Solution:
        """`solve`, by a QP for each level even where no inequality binds."""
        problem = tick.state_problem(packed(state), target, foot_accelerations, lines, self._tables)
        if not math.isfinite(problem.motion.target.sum() + problem.torques.sum()):
            raise SolverError("the whole-body problem is not finite")
        levels = [task for task in (problem.stops, problem.motion, problem.forces) if len(task.target)]
        y = solve_hierarchy(levels, *problem.bounds)
        y = obeying(problem.barrier, y, levels, problem.bounds, self.robot.mass * GRAVITY)
        extended = np.append(y, 1.0)
        return Solution(problem.accelerations @ extended, problem.forces.matrix @ y, problem.torques @ extended)

    def _solved(self, state: State, target: Array, foot_accelerations: Array, lines: Array) -> Array:
        free = tick.free_solution(packed(state), target, foot_accelerations, lines, self._tables)
        return (
            free
            if len(free)
            else np.concatenate(self.solve_with_inequalities(state, target, foot_accelerations, lines))
        )
