"""Kernels that turn the linearised model into a linear-quadratic problem with no foot constraints left.

At each node, with w = [δx, 1, z]:  δu = P w,  δx_next = F w,  cost = ½ wᵀ H w.
"""

from narrows.nmpc.layout import (
    FIRST_FREE,
    FOOT_HEIGHT,
    FOOT_POSITION,
    FOOT_VELOCITY,
    ONE,
    RATES,
    SWING_GAIN,
)
from narrows.nmpc.solver.simd import multiply, multiply_transposed, new_rows, row_of, set_row, zero_row
from narrows.robot.centroidal import INPUTS, STATES
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_JOINTS = 12
_JOINT_COLUMNS = STATES + 12  # where the joint velocities start in the model's Jacobian


@kernel
def _solve(matrix: Array, sides: Array) -> None:
    """Replace the 12 rows of `sides` with matrix⁻¹ sides, by Gauss-Jordan with row pivoting."""
    for column in range(_JOINTS):
        pivot = column
        for row in range(column + 1, _JOINTS):
            if abs(matrix[row, column]) > abs(matrix[pivot, column]):
                pivot = row
        scale = 1 / matrix[pivot, column]
        left, right = scale * row_of(matrix, pivot), scale * row_of(sides, pivot)
        set_row(matrix, pivot, row_of(matrix, column))
        set_row(sides, pivot, row_of(sides, column))
        for row in range(_JOINTS):
            factor = matrix[row, column]
            set_row(matrix, row, row_of(matrix, row) - factor * left)
            set_row(sides, row, row_of(sides, row) - factor * right)
        set_row(matrix, column, left)
        set_row(sides, column, right)


@kernel
def eliminate_feet(
    values: Array, jacobians: Array, inputs: Array, contacts: Array, swing_targets: Array, input_maps: Array
) -> None:
    """Write each node's (24, WIDTH) P, so that δu = P w meets the linearised foot constraints for any z.

    A stance foot is still, and its force is free. A swing foot has no force, follows its height, and is free across.
    The 12 foot velocities then fix the 12 joint velocities.
    """
    by_joints = new_rows(_JOINTS)
    for k in range(len(inputs)):
        value, jacobian, input_map, wanted = values[k], jacobians[k], input_maps[k], input_maps[k, 12:]
        for row in range(12):
            foot, stance, vertical = row // 3, contacts[k, row // 3], row % 3 == 2
            input_map[row, FIRST_FREE + row] = 1.0 if stance else 0.0
            input_map[row, ONE] = 0.0 if stance else -inputs[k, row]
            gain = SWING_GAIN if vertical and not stance else 0.0
            set_row(wanted, row, zero_row())
            for j in range(STATES):
                wanted[row, j] = -jacobian[FOOT_VELOCITY + row, j] - gain * jacobian[FOOT_HEIGHT + foot, j]
            wanted[row, FIRST_FREE + row] = 0.0 if stance or vertical else 1.0
            wanted[row, ONE] = -value[FOOT_VELOCITY + row] if stance or vertical else 0.0
            if gain:
                wanted[row, ONE] += swing_targets[k, foot] - gain * value[FOOT_POSITION + row]
            for j in range(_JOINTS):
                by_joints[row, j] = jacobian[FOOT_VELOCITY + row, _JOINT_COLUMNS + j]
        _solve(by_joints, wanted)


@kernel
def discretize(
    states: Array, rates: Array, jacobians: Array, end_jacobians: Array, input_maps: Array, step: float, maps: Array
) -> None:
    """Write each node's (24, WIDTH) F for Heun's rule: x_next = x + step (f(x, u) + f(x + step f(x, u), u)) / 2.

    `rates` (N, 24) is that mean of the two slopes, and the Jacobians are those of f at the two points.
    """
    identity, moved = new_rows(STATES), new_rows(STATES + INPUTS)  # δx and [δx, δu] as maps of w
    first, second = new_rows(RATES), new_rows(RATES)
    for i in range(STATES):
        identity[i, i] = 1.0
    for k in range(len(maps)):
        input_map, state_map = input_maps[k], maps[k]
        for i in range(STATES):
            set_row(moved, i, row_of(identity, i))
            set_row(moved, STATES + i, row_of(input_map, i))
        multiply(jacobians[k], moved, first)
        for i in range(RATES):
            set_row(moved, i, row_of(identity, i) + step * row_of(first, i))
            set_row(moved, RATES + i, row_of(identity, RATES + i) + step * row_of(input_map, RATES + i))
        multiply(end_jacobians[k], moved, second)
        for i in range(RATES):
            set_row(state_map, i, step / 2 * (row_of(first, i) + row_of(second, i)))
            set_row(state_map, RATES + i, step * row_of(input_map, RATES + i))
        for i in range(STATES):
            state_map[i, i] += 1
            state_map[i, ONE] += states[k, i] + step * rates[k, i] - states[k + 1, i]


@kernel
def condense_costs(costs: tuple[Array, ...], contacts: Array, input_maps: Array, hessians: Array) -> None:
    """Write a `Costs` as the (N + 1, VARIABLES, WIDTH) H. Its column ONE is the gradient; its row ONE is not used."""
    state_hessians, state_gradients, force_hessians, force_gradients = costs[:4]
    joint_velocity_hessian, joint_velocity_gradients = costs[4:]
    changes, weighted = new_rows(_JOINTS), new_rows(_JOINTS)
    for k in range(len(input_maps)):
        hessian = hessians[k]
        for i in range(_JOINTS):
            set_row(changes, i, row_of(input_maps[k], 12 + i))
        multiply(joint_velocity_hessian, changes, weighted)
        for i in range(_JOINTS):
            weighted[i, ONE] += joint_velocity_gradients[k, i]
        multiply_transposed(changes, weighted, hessian)
        for foot in range(4):
            first = FIRST_FREE + 3 * foot
            if contacts[k, foot]:
                for a in range(3):
                    hessian[first + a, ONE] += force_gradients[k, foot, a]
                    for b in range(3):
                        hessian[first + a, first + b] += force_hessians[k, foot, a, b]
            else:
                hessian[first + 2, first + 2] += 1  # the unused entry
    for k in range(len(hessians)):
        for i in range(STATES):
            if k == len(input_maps):
                set_row(hessians[k], i, zero_row())
            hessians[k, i, i] += state_hessians[k, i]
            hessians[k, i, ONE] += state_gradients[k, i]
