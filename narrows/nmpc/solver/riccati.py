"""Kernels that solve the linear-quadratic problem: Riccati's recursion, inside an active-set loop.

A quadratic in w = [δx, 1, z] is a matrix H whose column ONE is the gradient, and whose row ONE is not used. Of its
block in δx, only the upper triangle is computed. `model` is a `LinearModel`, and `costs` a `Costs`.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from narrows.nmpc.layout import FIRST_FREE, FREE, JOINTS, ONE, RATES, ROW_WIDTH, ROWS_PER_PAIR, VALUE, VARIABLES
from narrows.nmpc.solver.penalty import add_penalty, revise_active
from narrows.nmpc.solver.simd import (
    LAST_PART,
    PART,
    TILE,
    entry_of,
    multiply,
    multiply_rows,
    new_rows,
    row_dot,
    row_of,
    set_row,
    zero_row,
)
from narrows.robot.centroidal import STATES
from narrows.support.arrays import Array
from narrows.support.jit import kernel


class Workspace(NamedTuple):
    """The solution, and the arrays in which it is found."""

    steps: Array
    """(N + 1, WIDTH) the best w."""
    velocity_steps: Array
    """(N, 12) its δv."""
    factors: Array
    to_go: Array
    spare: Array
    pushed: Array
    total: Array
    scratch: Array

    @classmethod
    def zeros(cls, nodes: int) -> Self:
        """For so many intervals."""
        factors, squares = new_rows(nodes * FREE).reshape(nodes, FREE, -1), map(new_rows, [STATES] * 3 + [VARIABLES])
        to_go, spare, pushed, total = squares
        scratch = np.zeros((ROW_WIDTH, ROW_WIDTH))
        return cls(new_rows(nodes + 1), np.zeros((nodes, JOINTS)), factors, to_go, spare, pushed, total, scratch)


@kernel
def _multiply_upper(left: Array, right: Array, product: Array) -> None:
    """The first 24 rows of leftᵀ right, from the diagonal to column ONE."""
    for first in range(0, STATES, TILE):
        multiply_rows(left.T, right, product, first, first // PART, STATES // PART - 1)
    gradient = zero_row()
    for j in range(len(right)):
        gradient = gradient + right[j, ONE] * row_of(left, j)
    for i in range(STATES):
        product[i, ONE] = entry_of(gradient, i)


@kernel
def _look_ahead(own: Array, defects: Array, step: float, weights: Array, slopes: Array, work: tuple) -> None:
    """H = Fᵀ S F + Pᵀ W P: the cost to go at δx_next = F w, and the cost ½ δvᵀ W δv + slopesᵀ δv of δv = P w.

    F's last 12 rows are [0, I] + step P, so both terms come from one product with the node's `own` G = [F's first, P].
    """
    to_go, spare, pushed, total = work
    for i in range(RATES):
        set_row(spare, i, row_of(own, i))
        set_row(spare, RATES + i, step * row_of(own, RATES + i))
        spare[RATES + i, RATES + i] += 1
        spare[RATES + i, ONE] += defects[i]
    multiply(to_go.T, spare, pushed)  # S is symmetric
    for i in range(STATES):
        pushed[i, ONE] += to_go[i, ONE]
    for i in range(JOINTS):
        row = row_of(pushed, RATES + i)
        set_row(spare, i, row)
        row = step * row
        for j in range(JOINTS):
            if weights[i, j]:  # each leg's joints are weighed apart
                row = row + weights[i, j] * row_of(own, RATES + j)
        set_row(pushed, RATES + i, row)
        pushed[RATES + i, ONE] += slopes[i]
    _multiply_upper(own, pushed, total)
    for first in range(FIRST_FREE, VARIABLES, TILE):
        multiply_rows(own.T, pushed, total, first, 0, LAST_PART)
    for i in range(JOINTS):
        set_row(total, RATES + i, row_of(total, RATES + i) + row_of(spare, i))


@kernel
def _add_force_costs(hessians: Array, gradients: Array, contacts: Array, total: Array) -> None:
    for foot in range(4):
        first = FIRST_FREE + 3 * foot
        if contacts[foot]:
            for a in range(3):
                total[first + a, ONE] += gradients[foot, a]
                for b in range(3):
                    total[first + a, first + b] += hessians[foot, a, b]
        else:
            total[first + 2, first + 2] += 1  # the unused entry


@kernel
def _factor(total: Array, factor: Array) -> None:
    """With the z block of `total` = L Lᵀ, write L⁻¹ (its z rows) to (FREE, WIDTH) `factor`, whose z block is Lᵀ."""
    for i in range(FREE):
        row, diagonal = row_of(total, FIRST_FREE + i), total[FIRST_FREE + i, FIRST_FREE + i]
        for earlier in range(i):
            below = factor[earlier, FIRST_FREE + i]
            if below:
                row, diagonal = row - below * row_of(factor, earlier), diagonal - below * below
        set_row(factor, i, 1 / math.sqrt(diagonal) * row)


@kernel
def _sweep_backward(
    model: tuple, costs: tuple, contacts: Array, pairs: tuple, active: Array, weight: float, work: tuple
) -> None:
    """From the last node to the first: add the cost to go, ½ δxᵀ S δx + sᵀ δx, and minimise over z."""
    (maps, defects, step), (first_pair, legs, rows) = model, pairs
    state_hessians, state_gradients, force_hessians, force_gradients, velocity_hessian, velocity_gradients = costs
    _, _, factors, to_go, spare, pushed, total, scratch = work
    for i in range(STATES):
        set_row(total, i, zero_row())
        set_row(spare, i, zero_row())
    for k in range(len(maps), -1, -1):
        if k < len(maps):
            _look_ahead(
                maps[k], defects[k], step, velocity_hessian, velocity_gradients[k], (to_go, spare, pushed, total)
            )
            _add_force_costs(force_hessians[k], force_gradients[k], contacts[k], total)
        for i in range(STATES):
            total[i, i] += state_hessians[k, i]
            total[i, ONE] += state_gradients[k, i]
        for pair in range(first_pair[k], first_pair[k + 1]):
            add_penalty(rows[pair], active[pair], legs[pair], weight, scratch, total)
        if k < len(maps):
            _factor(total, factors[k])
            _multiply_upper(factors[k], factors[k], spare)
        for i in range(STATES):  # S = H_xx - H_xz H_zz⁻¹ H_zx, with s in column ONE
            set_row(to_go, i, row_of(total, i) - row_of(spare, i))
            for j in range(i):
                to_go[i, j] = to_go[j, i]


@kernel
def _sweep_forward(model: tuple, factors: Array, steps: Array, velocity_steps: Array) -> None:
    """From δx = 0 at the first node: Lᵀ z = -L⁻¹ (H_zx δx + h_z), and then the next δx."""
    maps, defects, step = model
    for k in range(len(maps)):
        own, factor, steps[k, ONE] = maps[k], factors[k], 1.0
        for i in range(FREE):
            steps[k, FIRST_FREE + i] = 0.0
        known = row_of(steps, k)
        for i in range(FREE - 1, -1, -1):
            total = row_dot(row_of(factor, i), known)
            for j in range(FIRST_FREE + i + 1, VARIABLES):
                total += factor[i, j] * steps[k, j]
            steps[k, FIRST_FREE + i] = -total * (1 / factor[i, FIRST_FREE + i])
        w = row_of(steps, k)
        for i in range(RATES):
            steps[k + 1, i], velocity_steps[k, i] = row_dot(row_of(own, i), w), row_dot(row_of(own, RATES + i), w)
            steps[k + 1, RATES + i] = steps[k, RATES + i] + step * velocity_steps[k, i] + defects[k, i]


@kernel
def solve_quadratic(
    model: tuple, costs: tuple, contacts: Array, pairs: tuple, weight: float, tolerance: float, passes: int, work: tuple
) -> float:
    """Find in a `Workspace` the w that minimises the cost and the penalty, and return its largest change of a state.

    It repeats until no ignored row is violated by more than `tolerance` [m]. Rows are released only in the first half
    of the `passes`, which rules out cycling.
    """
    (first_pair, legs, rows), steps = pairs, work[0]
    active, values = np.empty((first_pair[-1], ROWS_PER_PAIR), np.bool_), np.empty(ROWS_PER_PAIR)
    for pair in range(len(active)):
        for row in range(ROWS_PER_PAIR):
            active[pair, row] = rows[pair, row, VALUE] < 0
    for done in range(passes):
        _sweep_backward(model, costs, contacts, pairs, active, weight, work)
        _sweep_forward(model, work[2], steps, work[1])
        if not _revise(first_pair, legs, rows, active, steps, tolerance, 2 * (done + 1) <= passes, values):
            break
    change, total = 0.0, 0.0
    for k in range(len(steps)):
        for i in range(STATES):
            change, total = max(change, abs(steps[k, i])), total + steps[k, i]
    return change if math.isfinite(total) else math.nan


@kernel
def _revise(
    first_pair: Array,
    legs: Array,
    rows: Array,
    active: Array,
    steps: Array,
    tolerance: float,
    release: bool,
    values: Array,
) -> bool:
    """`revise_active` for every pair at every node. True if another pass is needed."""
    changed = False
    for k in range(len(steps)):
        for pair in range(first_pair[k], first_pair[k + 1]):
            changed |= revise_active(rows[pair], active[pair], legs[pair], steps[k], tolerance, release, values)
    return changed


@kernel
def take_step(steps: Array, velocity_steps: Array, contacts: Array, share: float, states: Array, inputs: Array) -> None:
    """Add `share` of the step to the trajectory."""
    for k in range(len(states)):
        for i in range(STATES):
            states[k, i] += share * steps[k, i]
    for k in range(len(inputs)):
        for i in range(12):
            inputs[k, i] += share * (steps[k, FIRST_FREE + i] if contacts[k, i // 3] else -inputs[k, i])
            inputs[k, 12 + i] += share * velocity_steps[k, i]
