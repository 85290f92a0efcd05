"""The last line of defence: a barrier at the control rate, which answers a push long before the NMPC can.

Each of the plan's separating lines gives a point of the robot a gap h to an obstacle. The barrier asks for
h'' + 2 ω h' + ω² h >= 0, under which a positive h stays positive.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from narrows.control.wbc.hierarchy import Task, solve_hierarchy
from narrows.control.wbc.tasks import UNBOUNDED
from narrows.errors import SolverError
from narrows.messages import Plan
from narrows.robot import centroidal as c
from narrows.robot.dynamics import Dynamics
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import applied
from narrows.support.vectors import rotation

NO_LINES = np.empty((0, 3))
_REACH = 0.2  # lines further from the outline are left out [m]
_FOOT_RATE, _BODY_RATE = 45.0, 7.0  # ω: a foot can stop quickly, and the body only as friction allows [1/s]
_MAX_BODY_ACCELERATION = 1.5  # asking more of two feet would tip the trunk onto the obstacle [m/s²]
_FOOT_GAP = 0.006  # kept between a foot and a line, for the error of both [m]
TOLERANCE = 0.01
"""A smaller breach is let be [m/s²]."""
_SHARES = 1.0, 0.5, 0.25  # of each breach that is mended, tried in turn
_CONTACTS = c.CONTACTS.start


class Guarded(NamedTuple):
    """The parts that the barrier keeps off the lines."""

    outline: Array
    """(n, 2) in the base frame [m]."""
    foot_radius: float


def obstacle_lines(plan: Plan, outline: Array) -> Array:
    """(n, 3) rows n, c of the lines that touch the near obstacles, with n·p > c on the robot's side [1, m]."""
    if not (len(plan.separators) and len(plan.poses)):
        return NO_LINES
    normals, middles = plan.separators[:, :2].astype(float), plan.separators[:, 2]
    gaps = 2 * (((plan.poses[0, :2] + outline @ planar_rotation(plan.poses[0, 2]).T) @ normals.T).min(axis=0) - middles)
    return np.column_stack([normals, middles - gaps / 2])[gaps < _REACH]


@kernel
def barrier_rows(
    lines: Array, guarded: Guarded, dynamics: Dynamics, accelerations: Array, q: Array, v: Array, target: Array
) -> Task:
    """Rows with matrix y >= target, for each line: each corner of the outline, and each swinging foot."""
    axes = rotation(q, 3)
    most = len(lines) * (len(guarded.outline) + 4)
    matrix, least, count = np.zeros((most, 12)), np.empty(most), 0
    foot_velocities = applied(dynamics.jacobian, v)
    for line in lines:
        along_x = line[0] * axes[0][0] + line[1] * axes[0][1]  # the normal in the base frame
        along_y = line[0] * axes[1][0] + line[1] * axes[1][1]
        for corner in guarded.outline:  # all of them, or a turn could free one corner at the cost of another
            x, y = corner[0], corner[1]
            gap = line[0] * q[0] + line[1] * q[1] + along_x * x + along_y * y - line[2]
            lever = along_y * x - along_x * y
            rate = along_x * v[0] + along_y * v[1] + lever * v[5]
            least[count] = min(-2 * _BODY_RATE * rate - _BODY_RATE**2 * gap, _MAX_BODY_ACCELERATION)
            for j in range(13):
                effect = along_x * accelerations[0, j] + along_y * accelerations[1, j] + lever * accelerations[5, j]
                if j < 12:
                    matrix[count, j] = effect
                else:
                    least[count] -= effect
            count += 1
        for foot in range(4):
            if not target[_CONTACTS + foot]:
                gap = line[0] * dynamics.feet[foot, 0] + line[1] * dynamics.feet[foot, 1] - line[2]
                rate = line[0] * foot_velocities[3 * foot] + line[1] * foot_velocities[3 * foot + 1]
                matrix[count, 3 * foot], matrix[count, 3 * foot + 1] = line[0], line[1]
                least[count] = -2 * _FOOT_RATE * rate - _FOOT_RATE**2 * (gap - guarded.foot_radius - _FOOT_GAP)
                count += 1
    return Task(matrix[:count], least[:count])


def obeying(
    barrier: Task, y: Array, levels: list[Task], bounds: tuple[Array, Array, Array], max_change: float
) -> Array:
    """`y` if it obeys the barrier's rows. Otherwise the hierarchy is solved again, with them among its inequalities.

    Rows may conflict, or be met only by a kick. So less is asked of them until no force, which is what the last
    level's matrix gives, changes by more than `max_change` [N].
    """
    breaches = np.maximum(barrier.target - barrier.matrix @ y, 0)
    if not (breaches > TOLERANCE).any():
        return y
    rows, upper = np.vstack([bounds[0], barrier.matrix]), np.append(bounds[2], np.full(len(breaches), UNBOUNDED))
    for share in _SHARES:
        with suppress(SolverError):
            obedient = solve_hierarchy(
                levels, rows, np.append(bounds[1], barrier.target - (1 - share) * breaches), upper
            )
            if np.abs(levels[-1].matrix @ (obedient - y)).max() <= max_change:
                return obedient
    return y
