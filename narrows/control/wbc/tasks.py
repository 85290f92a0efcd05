"""Kernels that state the whole-body problem in y: each stance foot's force, and each swing foot's acceleration."""

import math

import numpy as np

from narrows.control.wbc.hierarchy import Task
from narrows.robot import centroidal as c
from narrows.robot.dynamics import Dynamics
from narrows.robot.kinematics import GRAVITY
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import applied, solve_in_place
from narrows.support.vectors import cross, dot, plus, rotation, times, transposed_times, turned, vector

# Two feet cannot make every wrench. Horizontal force gives way, since the next step can mend a wrong speed but not a
# tilt. The scales are for force [1/N], moment [1/(N·m)] and a swing foot's acceleration [s²/m].
_FORCE_SCALES, _MOMENT_SCALE, _SWING_SCALE = (0.02, 0.02, 0.1), 1.0, 10.0
_STOPPED_SCALE = _SWING_SCALE / 50  # of a foot whose leg is at a limit
_STOP_HORIZON = 0.04  # a joint at full speed needs about this long to stop [s]
UNBOUNDED = 1e30
_UNIT = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_FORCES, _CONTACTS = c.FORCES.start, c.CONTACTS.start
_FOOT_POSITIONS, _FOOT_VELOCITIES = c.FOOT_POSITIONS.start, c.FOOT_VELOCITIES.start


@kernel
def affine_dynamics(dynamics: Dynamics, target: Array) -> tuple[Array, Array]:
    """Accelerations (18, 13) and torques (12, 13) as maps of [y, 1].

    M a + h = [0, τ] + Jᵀ f  and  J a + J' v = the feet's accelerations, which are zero in stance.
    """
    system, accelerations, outer = np.empty((18, 18)), np.zeros((18, 13)), np.empty((18, 13))
    for i in range(18):
        outer[i, 12] = -dynamics.bias[i]
        for j in range(12):
            outer[i, j] = dynamics.jacobian[j, i] * target[_CONTACTS + j // 3]
        for j in range(18):
            system[i, j] = dynamics.inertia[i, j] if i < 6 else dynamics.jacobian[i - 6, j]
        if i < 6:
            for j in range(13):
                accelerations[i, j] = outer[i, j]
        else:
            accelerations[i, i - 6] = 1 - target[_CONTACTS + (i - 6) // 3]
            accelerations[i, 12] = -dynamics.drifts[i - 6]
    solve_in_place(system, accelerations)
    torques = np.empty((12, 13))
    for i in range(12):
        for j in range(13):
            torques[i, j] = -outer[6 + i, j]
            for k in range(18):
                torques[i, j] += dynamics.inertia[6 + i, k] * accelerations[k, j]
    return accelerations, torques


@kernel
def base_spring(dynamics: Dynamics, q: Array, target: Array, stiffness: float, extra_mass: float) -> tuple[float, ...]:
    """The wrench that draws the base's pose to the target, and holds up the extra mass [N, N·m].

    Its moment is k R I log(Rᵀ R_target). For a turn θ about n, half the sum of the axes' cross products is n sin θ.
    """
    axes, sine, cosine = rotation(q, 3), (0.0, 0.0, 0.0), -0.5
    for i in range(3):
        wanted = _UNIT[i]
        for k in range(3):
            wanted = turned(wanted, _UNIT[k], math.cos(target[c.ROLL - k]), math.sin(target[c.ROLL - k]))
        sine, cosine = plus(sine, 0.5, cross(axes[i], wanted)), cosine + dot(axes[i], wanted) / 2
    size = math.sqrt(dot(sine, sine)) + 1e-300
    turn = transposed_times(axes, plus((0.0, 0.0, 0.0), stiffness * math.atan2(size, cosine) / size, sine))
    inertia = vector(dynamics.inertia[3], 3), vector(dynamics.inertia[4], 3), vector(dynamics.inertia[5], 3)
    weight, pull = (0.0, 0.0, extra_mass * GRAVITY), plus(vector(target, c.X), -1.0, vector(q, 0))
    return plus(weight, stiffness * dynamics.inertia[0, 0], pull) + times(axes, times(inertia, turn))


@kernel
def tasks(
    dynamics: Dynamics, v: Array, target: Array, foot_accelerations: Array, spring: tuple, gains: tuple
) -> tuple[Task, Task]:
    """The task of the base and the swing feet, and that of the planned forces.

    The momentum's rate is the feet's wrench about the centre of mass, so the base's task is one on forces: the planned
    wrench, the (6,) `spring` and a damper. `gains` is the mass, the base's damping and the swing's PD gains.
    """
    mass, base_damping, stiffness, damping = gains
    motion, forces = Task(np.zeros((18, 12)), np.zeros(18)), Task(np.zeros((12, 12)), np.zeros(12))
    foot_velocities = applied(dynamics.jacobian, v)
    for i in range(12):
        foot, axis = i // 3, i % 3
        if target[_CONTACTS + foot]:
            second, third = (axis + 1) % 3, (axis + 2) % 3
            motion.matrix[axis, i] = _FORCE_SCALES[axis]
            motion.matrix[3 + second, i] = _MOMENT_SCALE * (dynamics.feet[foot, third] - dynamics.center[third])
            motion.matrix[3 + third, i] = -_MOMENT_SCALE * (dynamics.feet[foot, second] - dynamics.center[second])
            forces.matrix[i, i], forces.target[i] = 1.0, target[_FORCES + i]
        else:
            wanted = foot_accelerations[i] + stiffness * (target[_FOOT_POSITIONS + i] - dynamics.feet[foot, axis])
            wanted += damping * (target[_FOOT_VELOCITIES + i] - foot_velocities[i])
            motion.matrix[6 + i, i], motion.target[6 + i] = _SWING_SCALE, _SWING_SCALE * wanted
    for row in range(6):
        feedback = spring[row] + base_damping * (mass * target[row] - dynamics.momentum[row])
        motion.target[row] = (_FORCE_SCALES[row] if row < 3 else _MOMENT_SCALE) * feedback
        for i in range(12):
            motion.target[row] += motion.matrix[row, i] * forces.target[i]
    return motion, forces


@kernel
def limits(torques: Array, target: Array, max_torques: Array, friction: float) -> tuple[Array, Array, Array]:
    """Rows and bounds: |τ| <= the limit, and for each stance foot a friction pyramid that turns with the robot."""
    rows, lower, upper = np.zeros((28, 12)), np.empty(28), np.empty(28)
    for i in range(12):
        lower[i], upper[i] = -max_torques[i] - torques[i, 12], max_torques[i] - torques[i, 12]
        for j in range(12):
            rows[i, j] = torques[i, j]
    for side in range(16):
        foot, angle = side // 4, target[c.YAW] + side * math.pi / 2
        rows[12 + side, 3 * foot], rows[12 + side, 3 * foot + 1] = math.cos(angle), math.sin(angle)
        rows[12 + side, 3 * foot + 2] = -friction
        lower[12 + side], upper[12 + side] = -UNBOUNDED, 0.0 if target[_CONTACTS + foot] else UNBOUNDED
    return rows, lower, upper


@kernel
def joint_stops(accelerations: Array, q: Array, v: Array, joint_limits: Array, target: Array, motion: Task) -> Task:
    """The task of each swinging joint that is about to pass one of its (2, 12) limits. It has no rows if none is.

    Such a joint gets the acceleration a with which q + T q' + T² a / 2 is at the limit, T from now. Its foot can then
    follow the plan only if the trunk is thrown up or dropped, so that foot's rows of `motion` give way.
    """
    matrix, wanted, count = np.empty((12, 12)), np.empty(12), 0
    for i in range(12):
        ahead = q[7 + i] + _STOP_HORIZON * v[6 + i]
        excess = ahead - min(max(ahead, joint_limits[0, i]), joint_limits[1, i])
        if excess and not target[_CONTACTS + i // 3]:
            for j in range(12):
                matrix[count, j] = accelerations[6 + i, j]
            wanted[count], count = -2 * excess / _STOP_HORIZON**2 - accelerations[6 + i, 12], count + 1
            for row in range(i - i % 3, i - i % 3 + 3):
                share = _STOPPED_SCALE / motion.matrix[6 + row, row]
                motion.matrix[6 + row, row], motion.target[6 + row] = _STOPPED_SCALE, share * motion.target[6 + row]
    return Task(matrix[:count], wanted[:count])
