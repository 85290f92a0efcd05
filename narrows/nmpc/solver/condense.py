"""Kernels that turn the linearised model into linear dynamics with no foot constraints left.

At each node, with w = [δx, 1, z], one (24, WIDTH) map G holds all that is not trivial. Its first 12 rows give the next
change of momentum and base pose, and the other 12 give δv, the change of the joint velocities. The next change of the
joint angles is then δq + step δv + defect. A stance foot's force changes by its z, and a swing foot's goes to zero.
"""

from typing import NamedTuple, Self

import numpy as np

from narrows.nmpc.layout import FIRST_FREE, FOOT_HEIGHT, FOOT_POSITION, FOOT_VELOCITY, JOINTS, ONE, RATES, SWING_GAIN
from narrows.nmpc.solver.simd import (
    LAST_PART,
    PART,
    TILE,
    multiply,
    multiply_rows,
    new_rows,
    part_of,
    row_of,
    set_part,
    set_row,
    with_entry,
    zero_row,
)
from narrows.robot.centroidal import STATES
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_FORCE_COLUMNS, _JOINT_COLUMNS = STATES, STATES + 12  # where the inputs start in the model's Jacobian
_STATE_PARTS = STATES // PART


class LinearModel(NamedTuple):
    """Over N intervals of `step` [s]."""

    maps: Array
    """(N, 24, WIDTH) G."""
    defects: Array
    """(N, 12) of the joint angles [rad]."""
    step: float

    @classmethod
    def zeros(cls, nodes: int, step: float) -> Self:
        """One to be filled."""
        return cls(new_rows(nodes * STATES).reshape(nodes, STATES, -1), np.zeros((nodes, JOINTS)), float(step))


@kernel
def _invert(rows: Array, pivots: Array) -> None:
    """12 rows [B, M], where M is the z block, become [M⁻¹ B, M⁻¹], by Gauss-Jordan in place with row pivoting."""
    for i in range(JOINTS):
        column, pivot = FIRST_FREE + i, i
        for row in range(i + 1, JOINTS):
            pivot = row if abs(rows[row, column]) > abs(rows[pivot, column]) else pivot
        scale, pivots[i] = 1 / rows[pivot, column], pivot
        leading = with_entry(scale * row_of(rows, pivot), column, scale)  # the spent column takes over the identity's
        set_row(rows, pivot, row_of(rows, i))
        for row in range(JOINTS):
            factor = rows[row, column]
            set_row(rows, row, with_entry(row_of(rows, row), column, 0.0) - factor * leading)
        set_row(rows, i, leading)
    for i in range(JOINTS - 1, -1, -1):
        a, b = FIRST_FREE + i, FIRST_FREE + pivots[i]
        for row in range(JOINTS if a != b else 0):
            rows[row, a], rows[row, b] = rows[row, b], rows[row, a]


@kernel
def _eliminate_feet(value: Array, jacobian: Array, contacts: Array, lifts: Array, rows: Array, pivots: Array) -> None:
    """Write the 12 rows of δv that meet the linearised foot constraints for any z.

    A stance foot is still. A swing foot follows its height, and its z is its velocity across. The 12 foot velocities
    then fix the 12 joint velocities.
    """
    for row in range(12):
        foot, stance, vertical = row // 3, contacts[row // 3], row % 3 == 2
        gain = SWING_GAIN if vertical and not stance else 0.0
        for part in range(_STATE_PARTS):
            velocity, height = part_of(jacobian, FOOT_VELOCITY + row, part), part_of(jacobian, FOOT_HEIGHT + foot, part)
            set_part(rows, row, part, -gain * height - velocity)
        rows[row, ONE] = -value[FOOT_VELOCITY + row] if stance or vertical else 0.0
        if gain:
            rows[row, ONE] += lifts[foot] - gain * value[FOOT_POSITION + row]
        for j in range(JOINTS):
            rows[row, FIRST_FREE + j] = jacobian[FOOT_VELOCITY + row, _JOINT_COLUMNS + j]
    _invert(rows, pivots)
    for j in range(JOINTS):
        if contacts[j // 3] or j % 3 == 2:
            for row in range(JOINTS):
                rows[row, FIRST_FREE + j] = 0.0


@kernel
def _add_direct(jacobian: Array, inputs: Array, contacts: Array, slopes: Array) -> None:
    """Add f_x δx + f_force δforce to the 12 `slopes`, as maps of w."""
    for i in range(RATES):
        for part in range(_STATE_PARTS):
            set_part(slopes, i, part, part_of(slopes, i, part) + part_of(jacobian, i, part))
    for j in range(12):
        column, change = (FIRST_FREE + j, 1.0) if contacts[j // 3] else (ONE, -inputs[j])
        for i in range(RATES):
            slopes[i, column] += change * jacobian[i, _FORCE_COLUMNS + j]


@kernel
def euler_step(states: Array, inputs: Array, values: Array, step: float, arguments: Array) -> None:
    """Write each node's [x + step f(x, u), u]."""
    for k in range(len(inputs)):
        for i in range(STATES):
            arguments[k, i] = states[k, i] + step * (values[k, i] if i < RATES else inputs[k, i])
            arguments[k, STATES + i] = inputs[k, i]


@kernel
def linearize(trajectory: tuple, start: tuple, end: tuple, gait: tuple, model: tuple, scratch: tuple) -> None:
    """Fill a `LinearModel` for Heun's rule: x_next = x + step (f(x, u) + f(x + step f(x, u), u)) / 2.

    `start` and `end` are the values and Jacobians of f at those two points. `gait` is the contacts and swing targets.
    """
    (states, inputs), (values, jacobians), (end_values, end_jacobians) = trajectory, start, end
    (contacts, swing_targets), (maps, defects, step), (second, chain, pivots) = gait, model, scratch
    for k in range(len(maps)):
        own, jacobian, end_jacobian = maps[k], jacobians[k], end_jacobians[k]
        _eliminate_feet(values[k], jacobian, contacts[k], swing_targets[k], own[RATES:], pivots)
        for i in range(RATES):  # the first slope, of which only the base's pose depends on δv
            set_row(own, i, zero_row())
        multiply_rows(jacobian[:, _JOINT_COLUMNS:], own[RATES:], own, RATES - TILE, 0, LAST_PART)
        _add_direct(jacobian, inputs[k], contacts[k], own)
        for i in range(RATES):  # the second slope, at a state that has moved by step [first slope, δv]
            for part in range(_STATE_PARTS):
                set_part(chain, i, part, step * part_of(end_jacobian, i, part))
            for j in range(JOINTS):
                chain[i, RATES + j] += end_jacobian[i, _JOINT_COLUMNS + j]
        multiply(chain, own, second)
        _add_direct(end_jacobian, inputs[k], contacts[k], second)
        for i in range(RATES):
            set_row(own, i, step / 2 * (row_of(own, i) + row_of(second, i)))
            own[i, i] += 1
            own[i, ONE] += states[k, i] + step * (values[k, i] + end_values[k, i]) / 2 - states[k + 1, i]
            defects[k, i] = states[k, RATES + i] + step * inputs[k, RATES + i] - states[k + 1, RATES + i]
