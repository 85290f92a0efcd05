"""Kernels that solve the linear-quadratic problem: Riccati's recursion, inside an active-set loop."""

import math

import numpy as np

from narrows.nmpc.layout import FIRST_FREE, FREE, ONE, ROW_WIDTH, ROWS_PER_PAIR, VALUE, VARIABLES, WIDTH
from narrows.nmpc.solver.penalty import add_penalty, revise_active
from narrows.nmpc.solver.simd import multiply_transposed, new_rows, row_of, set_row
from narrows.robot.centroidal import INPUTS, STATES
from narrows.support.arrays import Array
from narrows.support.jit import kernel


@kernel
def _factor(total: Array, factor: Array) -> None:
    """With the z block of `total` = L Lᵀ, write L⁻¹ (its z rows) to (FREE, WIDTH) `factor`, whose z block is Lᵀ."""
    for i in range(FREE):
        row = row_of(total, FIRST_FREE + i)
        for earlier in range(i):
            row = row - factor[earlier, FIRST_FREE + i] * row_of(factor, earlier)
        set_row(factor, i, row)
        set_row(factor, i, 1 / math.sqrt(factor[i, FIRST_FREE + i]) * row)


@kernel
def _sweep_backward(
    maps: Array, hessians: Array, pairs: tuple[Array, Array, Array], active: Array, weight: float, factors: Array
) -> None:
    """From the last node to the first: add the cost to go, ½ δxᵀ S δx + sᵀ δx, and minimise over z."""
    first_pair, legs, rows = pairs
    to_go, pushed, total, removed = new_rows(STATES), new_rows(STATES), new_rows(VARIABLES), new_rows(STATES)
    scratch = np.empty((ROW_WIDTH, ROW_WIDTH))
    for k in range(len(maps), -1, -1):
        if k < len(maps):
            multiply_transposed(to_go, maps[k], pushed)
            for i in range(STATES):
                pushed[i, ONE] += to_go[i, ONE]
            multiply_transposed(maps[k], pushed, total)
        hessian = hessians[k]
        for i in range(VARIABLES):
            set_row(total, i, row_of(total, i) + row_of(hessian, i))
        for pair in range(first_pair[k], first_pair[k + 1]):
            add_penalty(rows[pair], active[pair], legs[pair], weight, scratch, total)
        if k < len(maps):
            _factor(total, factors[k])
            multiply_transposed(factors[k], factors[k], removed)
        for i in range(STATES):  # S, with s in column ONE
            set_row(to_go, i, row_of(total, i) - row_of(removed, i))
            for j in range(i):
                to_go[j, i] = to_go[i, j]


@kernel
def _sweep_forward(maps: Array, factors: Array, steps: Array) -> None:
    """From δx = 0 at the first node, write the best (N + 1, WIDTH) w."""
    for k in range(len(maps)):
        w = steps[k]
        for i in range(FREE):
            w[FIRST_FREE + i] = 0.0
        for i in range(FREE - 1, -1, -1):
            total = 0.0
            for j in range(WIDTH):
                total += factors[k, i, j] * w[j]
            w[FIRST_FREE + i] = -total / factors[k, i, FIRST_FREE + i]
        for i in range(STATES):
            total = 0.0
            for j in range(WIDTH):
                total += maps[k, i, j] * w[j]
            steps[k + 1, i] = total


@kernel
def solve_quadratic(
    maps: Array, hessians: Array, pairs: tuple[Array, Array, Array], weight: float, tolerance: float, max_passes: int
) -> Array:
    """The (N + 1, WIDTH) w that minimises the cost and the penalty.

    It repeats until no ignored row is violated by more than `tolerance` [m]. Rows are released only in the first half
    of the passes, which rules out cycling.
    """
    first_pair, legs, rows = pairs
    active = np.empty((first_pair[-1], ROWS_PER_PAIR), np.bool_)
    for pair in range(len(active)):
        for row in range(ROWS_PER_PAIR):
            active[pair, row] = rows[pair, row, VALUE] < 0
    factors = new_rows(len(maps) * FREE).reshape(len(maps), FREE, WIDTH)
    steps, values = new_rows(len(hessians)), np.empty(ROWS_PER_PAIR)
    for k in range(len(steps)):
        steps[k, ONE] = 1.0
    for done in range(max_passes):
        _sweep_backward(maps, hessians, pairs, active, weight, factors)
        _sweep_forward(maps, factors, steps)
        changed, release = False, 2 * (done + 1) <= max_passes
        for k in range(len(steps)):
            for pair in range(first_pair[k], first_pair[k + 1]):
                changed |= revise_active(rows[pair], active[pair], legs[pair], steps[k], tolerance, release, values)
        if not changed:
            break
    return steps


@kernel
def take_step(steps: Array, input_maps: Array, share: float, states: Array, inputs: Array) -> None:
    """Add `share` of the step to the trajectory."""
    for k in range(len(states)):
        for i in range(STATES):
            states[k, i] += share * steps[k, i]
    for k in range(len(inputs)):
        for i in range(INPUTS):
            total = 0.0
            for j in range(WIDTH):
                total += input_maps[k, i, j] * steps[k, j]
            inputs[k, i] += share * total
