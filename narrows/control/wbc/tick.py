"""The whole-body problem of one tick as one kernel, and its solution in the usual case that no inequality binds."""

import math
from typing import NamedTuple

import numpy as np

from narrows.control.wbc.barrier import TOLERANCE, Guarded, barrier_rows
from narrows.control.wbc.hierarchy import Task, solve_freely
from narrows.control.wbc.tasks import affine_dynamics, base_spring, joint_stops, limits, tasks
from narrows.messages import MotorCommand, State
from narrows.messages.base import places
from narrows.robot import centroidal as c
from narrows.robot.dynamics import rigid_body_terms
from narrows.robot.kinematics import GRAVITY
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import applied
from narrows.support.vectors import rotation, transposed_times, vector

# The entries of `settings`.
MASS, EXTRA_MASS, BASE_STIFFNESS, BASE_DAMPING, SWING_STIFFNESS, SWING_DAMPING, FRICTION, FOOT_RADIUS, TOP = range(9)
MOTOR_STIFFNESS, MOTOR_DAMPING, MASS_GAIN = range(9, 12)
FORCES, TORQUES, SOLVED = 18, 30, 42  # in a solution, after its accelerations

_POSE, _VELOCITY, _ANGLES, _SPEEDS = places(
    State, "position_in_world", "velocity_in_world", "joint_angles", "joint_velocities"
)
_FEED_FORWARD, _TARGET_ANGLES, _TARGET_SPEEDS, _KP, _KD = places(MotorCommand, *list(MotorCommand.fields)[2:])
_JOINT_VELOCITIES = c.JOINT_VELOCITIES.start


class Problem(NamedTuple):
    """In y: each stance foot's force, and each swing foot's acceleration."""

    accelerations: Array
    torques: Array
    """(18, 13) and (12, 13) maps of [y, 1]."""
    barrier: Task
    stops: Task
    motion: Task
    forces: Task
    bounds: tuple[Array, Array, Array]


@kernel
def state_problem(
    state: Array, target: Array, foot_accelerations: Array, lines: Array, robot: tuple[Array, ...]
) -> Problem:
    """`state` is a packed `State`.

    `robot` is the `link_table`, the joints' (3, 12) lowest angles, highest angles and greatest torques, the outline
    and the `settings`.
    """
    links, joints, outline, settings = robot
    q, v = np.empty(19), np.empty(18)
    for i in range(19):
        q[i] = state[_POSE + i if i < 7 else _ANGLES + i - 7]
    for i in range(18):
        v[i] = state[_VELOCITY + i if i < 6 else _SPEEDS + i - 6]
    v[0], v[1], v[2] = transposed_times(rotation(q, 3), vector(v, 0))
    dynamics = rigid_body_terms(links, q, v)
    accelerations, torques = affine_dynamics(dynamics, target)
    spring = base_spring(dynamics, q, target, settings[BASE_STIFFNESS], settings[EXTRA_MASS])
    gains = settings[MASS], settings[BASE_DAMPING], settings[SWING_STIFFNESS], settings[SWING_DAMPING]
    motion, forces = tasks(dynamics, v, target, foot_accelerations, spring, gains)
    guarded = Guarded(outline, settings[FOOT_RADIUS], settings[TOP])
    barrier = barrier_rows(lines, guarded, dynamics, accelerations, q, v, target)
    stops, bounds = (
        joint_stops(accelerations, q, v, joints, target, motion),
        limits(torques, target, joints[2], settings[FRICTION]),
    )
    return Problem(accelerations, torques, barrier, stops, motion, forces, bounds)


@kernel
def free_solution(
    state: Array, target: Array, foot_accelerations: Array, lines: Array, robot: tuple[Array, ...]
) -> Array:
    """(42,) accelerations, forces and torques, or none if the problem needs its inequalities or is not finite.

    The best y with no inequality is also the best under those that it happens to obey.
    """
    problem = state_problem(state, target, foot_accelerations, lines, robot)
    y, (rows, lower, upper) = solve_freely(problem.motion, problem.forces), problem.bounds
    values, room = applied(rows, y), applied(problem.barrier.matrix, y)
    holds = len(problem.stops.target) == 0
    for i in range(len(values)):
        holds &= lower[i] <= values[i] <= upper[i]
    for i in range(len(room)):
        holds &= room[i] >= problem.barrier.target[i] - TOLERANCE
    solution, count = np.empty(SOLVED), 0
    for part in (problem.accelerations, problem.forces.matrix, problem.torques):
        for value in applied(part, y):
            solution[count], count, holds = value, count + 1, holds and math.isfinite(value)
    return solution[: count if holds else 0]


@kernel
def command_of(solution: Array, target: Array, settings: Array) -> Array:
    """The packed `MotorCommand`: feed-forward torques, with the target's joint motion for the motors' PD.

    On average the feet carry the whole weight, whatever the description says of it, so the extra mass is learned here.
    """
    command, lift = np.empty(_KD + 1), 0.0
    for joint in range(12):
        command[_FEED_FORWARD + joint] = solution[TORQUES + joint]
        command[_TARGET_ANGLES + joint] = target[c.FIRST_JOINT + joint]
        command[_TARGET_SPEEDS + joint] = target[_JOINT_VELOCITIES + joint]
        lift += solution[FORCES + joint] if joint % 3 == 2 else 0.0
    command[0], command[1], command[_KP], command[_KD] = (
        math.nan,
        0.0,
        settings[MOTOR_STIFFNESS],
        settings[MOTOR_DAMPING],
    )
    settings[EXTRA_MASS] += settings[MASS_GAIN] * (lift / GRAVITY - settings[MASS] - settings[EXTRA_MASS])
    return command
