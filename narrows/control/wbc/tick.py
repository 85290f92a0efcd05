"""The whole-body problem of one tick as one kernel, and its solution in the usual case that no inequality binds."""

import math
from typing import NamedTuple

import numpy as np

from narrows.control.wbc.barrier import TOLERANCE, Guarded, barrier_rows
from narrows.control.wbc.hierarchy import Task, solve_freely
from narrows.control.wbc.tasks import affine_dynamics, base_spring, joint_stops, limits, tasks
from narrows.robot.dynamics import rigid_body_terms
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import applied
from narrows.support.vectors import rotation, transposed_times, vector

# The entries of `settings`.
MASS, EXTRA_MASS, BASE_STIFFNESS, BASE_DAMPING, SWING_STIFFNESS, SWING_DAMPING, FRICTION, FOOT_RADIUS, TOP = range(9)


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
    """`state` is q and v, but with the base's linear velocity in the world.

    `robot` is the `link_table`, the joints' (3, 12) lowest angles, highest angles and greatest torques, the outline
    and the `settings`.
    """
    links, joints, outline, settings = robot
    q, v = state[:19], state[19:].copy()
    v[0], v[1], v[2] = transposed_times(rotation(q, 3), vector(v, 0))
    dynamics = rigid_body_terms(links, q, v)
    accelerations, torques = affine_dynamics(dynamics, target)
    spring = base_spring(dynamics, q, target, settings[BASE_STIFFNESS], settings[EXTRA_MASS])
    gains = settings[MASS], settings[BASE_DAMPING], settings[SWING_STIFFNESS], settings[SWING_DAMPING]
    motion, forces = tasks(dynamics, v, target, foot_accelerations, spring, gains)
    guarded = Guarded(outline, settings[FOOT_RADIUS], settings[TOP])
    barrier = barrier_rows(lines, guarded, dynamics, accelerations, q, v, target)
    stops, bounds = (
        joint_stops(accelerations, q, v, joints, target),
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
    solution, count = np.empty(42), 0
    for part in (problem.accelerations, problem.forces.matrix, problem.torques):
        for value in applied(part, y):
            solution[count], count, holds = value, count + 1, holds and math.isfinite(value)
    return solution[: count if holds else 0]
