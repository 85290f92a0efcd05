"""The last line of defence: a barrier at the control rate, which answers a push long before the NMPC can.

Each of the plan's separating lines and planes gives a point of the robot a gap h to an obstacle. The barrier asks for
an h'' that stops the point before h reaches zero, as far as the legs can give it.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from narrows.control.wbc.hierarchy import Task, solve_hierarchy
from narrows.control.wbc.tasks import UNBOUNDED
from narrows.errors import SolverError
from narrows.messages import Plan
from narrows.robot import centroidal as c
from narrows.robot.dynamics import Dynamics
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import applied
from narrows.support.vectors import cross, dot, rotation, transposed_times, vector

NO_LINES = np.empty((0, 5))
_REACH = 0.2  # lines further from the outline are left out [m]
_FOOT_RATE = 45.0  # ω of a swinging foot [1/s]
_RISE_RATE = 20.0  # ω of a trunk that rises at a roof [1/s]
_LEAST_ROOM = 0.005  # nearer to a roof than this, the body is held no lower [m]
_BRAKING = 1.5  # asking more of two feet would tip the trunk onto the obstacle [m/s²]
_REACTION = 0.03  # from a torque's command to its force on the floor [s]
_BODY_RATE = 30.0  # ω at which the body may use up the room that it does not need for braking [1/s]
_STILL = 1e-3  # a body that approaches more slowly, or moves away, is taken to approach at this speed [m/s]
_PLAN_AGE = 0.03  # a plan is about this old while it is followed, and what moves has come that much nearer [s]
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
    top: float
    """Of the trunk above the base [m]."""


def obstacle_lines(plan: Plan, outline: Array) -> Array:
    """(n, 5) rows n, c, c' of the planes that touch the near obstacles: the robot has n·p > c [1, m, m/s]."""
    if not ((len(plan.separators) or len(plan.planes)) and len(plan.poses)):
        return NO_LINES
    return _lines(plan.separators, plan.planes, plan.poses, outline)


@kernel
def _lines(separators: Array, planes: Array, poses: Array, outline: Array) -> Array:
    """A separator lies midway, so its obstacle is as far behind it as the outline at the first pose is in front."""
    lines, count, cos, sin = (
        np.zeros((len(separators) + len(planes), 5)),
        0,
        math.cos(poses[0, 2]),
        math.sin(poses[0, 2]),
    )
    for i in range(len(separators)):
        nx, ny, middle, half = separators[i, 0], separators[i, 1], separators[i, 2], math.inf
        for k in range(len(outline)):
            x, y = cos * outline[k, 0] - sin * outline[k, 1], sin * outline[k, 0] + cos * outline[k, 1]
            half = min(half, nx * (poses[0, 0] + x) + ny * (poses[0, 1] + y) - middle)
        if 2 * half < _REACH:
            lines[count, 0], lines[count, 1], lines[count, 3], count = nx, ny, middle - half, count + 1
    for i in range(len(planes)):
        for j in range(5):
            lines[count + i, j] = planes[i, j]
        lines[count + i, 3] += _PLAN_AGE * planes[i, 4]
    return lines[: count + len(planes)]


@kernel
def _damped(gap: float, rate: float, omega: float) -> float:
    """The h'' for which h'' + 2 ω h' + ω² h = 0, for a part that can stop almost at once."""
    return -2 * omega * rate - omega**2 * gap


@kernel
def _braked(gap: float, rate: float) -> float:
    """The h'' for which b' + ω b = 0, where b = h - τ s - s²/2a is the gap left after braking from s = -h'.

    The sway of a trot leaves such a gap, and must be let be. Two diagonal feet can push only along their diagonal, so
    resisting the sway drives the robot backwards, and that makes it sway more. The small τ s' is left out of b'.
    """
    speed = max(-rate, _STILL)
    left = max(gap - _REACTION * speed - speed * speed / (2 * _BRAKING), 0.0)
    return _BRAKING * (1 - _BODY_RATE * left / speed)


@kernel
def barrier_rows(
    lines: Array, guarded: Guarded, dynamics: Dynamics, accelerations: Array, q: Array, v: Array, target: Array
) -> Task:
    """Rows with matrix y >= target, for each plane: each corner of the trunk, and each swinging foot."""
    axes = rotation(q, 3)
    most = len(lines) * (len(guarded.outline) + 4)
    matrix, least, count = np.zeros((most, 12)), np.empty(most), 0
    foot_velocities = applied(dynamics.jacobian, v)
    for line in lines:
        normal, offset, advance = vector(line, 0), line[3], line[4]
        along, is_roof = transposed_times(axes, normal), normal[2] == -1
        if not normal[2]:  # an upright plane guards the outline on the floor, which no tilt moves
            along = along[0], along[1], 0.0
        for corner in guarded.outline:  # all of them, or a turn could free one corner at the cost of another
            arm = corner[0], corner[1], guarded.top if normal[2] else 0.0
            gap, lever = dot(normal, vector(q, 0)) + dot(along, arm) - offset, cross(arm, along)
            if is_roof:  # two feet cannot stop the trunk rocking, and trying would drop it: only stop its rise
                gap, lever = max(gap, _LEAST_ROOM), (0.0, 0.0, 0.0)
            rate = dot(along, vector(v, 0)) + dot(lever, vector(v, 3)) - advance
            least[count] = min(_damped(gap, rate, _RISE_RATE), _BRAKING) if is_roof else _braked(gap, rate)
            for j in range(13):
                effect = 0.0
                for axis in range(3):
                    effect += along[axis] * accelerations[axis, j] + lever[axis] * accelerations[3 + axis, j]
                if j < 12:
                    matrix[count, j] = effect
                else:
                    least[count] -= effect
            count += 1
        for foot in range(4):
            if not target[_CONTACTS + foot]:
                gap = dot(normal, vector(dynamics.feet[foot], 0)) - offset
                rate = dot(normal, vector(foot_velocities, 3 * foot)) - advance
                matrix[count, 3 * foot], matrix[count, 3 * foot + 1], matrix[count, 3 * foot + 2] = normal
                least[count] = _damped(gap - guarded.foot_radius - _FOOT_GAP, rate, _FOOT_RATE)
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
