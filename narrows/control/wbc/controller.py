"""Whole-body control: the torques that best realise a centroidal target.

The first priority (dynamics, still stance feet, no force on swing feet) is met by construction. It leaves three
unknowns a leg, y: the force of a stance foot, or the acceleration of a swing foot. Joint accelerations and torques
are affine in y. Under the torque limits and friction come, in turn: the barrier, if the rest would break it; the
joints' limits; the base and the swing feet; and the planned forces.
"""

import math
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from narrows.control.wbc.barrier import NO_LINES, Guarded, barrier_rows, obeying
from narrows.control.wbc.hierarchy import solve_hierarchy
from narrows.control.wbc.targets import Balance
from narrows.control.wbc.tasks import Dynamics, affine_dynamics, joint_stops, limits, tasks
from narrows.errors import SolverError
from narrows.messages import MotorCommand, State
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import GRAVITY, Robot, generalized, standing_state
from narrows.support.arrays import Array

_MASS_MEMORY = 1.5  # long enough to average over several steps [s]
_IN_WORLD = pin.LOCAL_WORLD_ALIGNED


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
        self._joint_limits = self.robot.joint_limits + np.array([[1], [-1]]) * params.wbc.joint_margin
        self.guarded = Guarded(np.array(params.robot.outline), params.robot.foot_radius)
        self.extra_mass = params.calibration.extra_mass
        """What the legs are found to carry beyond the robot's description [kg]."""
        self._mass_gain = params.calibration.learn * params.timing.wbc.period / _MASS_MEMORY
        self._rest = np.zeros(18)
        state = standing_state(params.robot)
        target = Balance(state, None, params, self.robot).target(state, 0, math.inf, math.inf)
        self.solve(state, *target, lines=np.array([[1.0, 0, -1]]))  # load the kernels

    def command(self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES) -> MotorCommand:
        """Feed-forward torques, with the target's joint motion for the motors' PD."""
        kp, kd = self._params.motor_gains
        solution = self.solve(state, target, foot_accelerations, lines)
        # On average the feet carry the whole weight, whatever the description says of it.
        carried = solution.forces[2::3].sum() / GRAVITY - self.robot.mass
        self.extra_mass += self._mass_gain * (carried - self.extra_mass)
        return MotorCommand(
            torques=solution.torques,
            joint_angles=target[c.JOINT_ANGLES],
            joint_velocities=target[c.JOINT_VELOCITIES],
            kp=kp,
            kd=kd,
        )

    def solve(self, state: State, target: Array, foot_accelerations: Array, lines: Array = NO_LINES) -> Solution:
        """Solve the hierarchy for a (76,) target and (12,) feed-forward accelerations of the feet [m/s²]."""
        robot, model, data = self.robot, self.robot.model, self.robot.data
        q, v, world_from_base = generalized(state)
        pin.computeAllTerms(model, data, q, v)
        pin.forwardKinematics(model, data, q, v, self._rest)
        pin.updateFramePlacements(model, data)
        drifts = [pin.getFrameClassicalAcceleration(model, data, foot, _IN_WORLD).linear for foot in robot.feet]
        dynamics = Dynamics(
            inertia=np.ascontiguousarray(data.M),
            bias=data.nle,
            jacobian=np.ascontiguousarray(robot.foot_jacobian()),
            drifts=np.concatenate(drifts),
            feet=robot.foot_positions(),
            center=data.com[0],
            momentum=data.hg.vector,
        )
        accelerations, torques = affine_dynamics(dynamics, target)
        spring = self._base_spring(state, world_from_base, dynamics.inertia[3:6, 3:6], target)
        gains = robot.mass, self._params.base_gains[1], *self._params.swing_gains
        motion, forces = tasks(dynamics, v, target, foot_accelerations, spring, gains)
        if not math.isfinite(motion.target.sum() + torques.sum()):
            raise SolverError("the whole-body problem is not finite")
        stops = joint_stops(accelerations, q, v, self._joint_limits, target)
        levels = [stops, motion, forces] if len(stops.target) else [motion, forces]
        bounds = limits(torques, target, self._max_torque, self._params.friction)
        y = solve_hierarchy(levels, *bounds)
        if len(lines):
            base = np.array(state.position_in_world), np.ascontiguousarray(world_from_base), v
            barrier = barrier_rows(lines, self.guarded, dynamics, accelerations, base, target)
            y = obeying(barrier, y, levels, bounds)
        extended = np.append(y, 1.0)
        return Solution(accelerations @ extended, forces.matrix @ y, torques @ extended)

    def _base_spring(self, state: State, world_from_base: Array, inertia_in_base: Array, target: Array) -> Array:
        """(6,) wrench that draws the base's pose to the target, and holds up the extra mass [N, N·m]."""
        wanted = pin.rpy.rpyToMatrix(target[c.ROLL], target[c.PITCH], target[c.YAW])
        moment = world_from_base @ (inertia_in_base @ pin.log3(world_from_base.T @ wanted))
        force = self.robot.mass * (target[c.POSITION] - state.position_in_world)
        wrench = self._params.base_gains[0] * np.concatenate([force, moment])
        wrench[2] += self.extra_mass * GRAVITY
        return wrench
