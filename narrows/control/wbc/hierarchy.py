"""Least-squares tasks in strict priority, under shared inequalities."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import daqp
import numpy as np

from narrows.errors import SolverError
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import applied, product, solve_in_place

_RANK_TOLERANCE = 1e-12
_TIE_BREAK = 1e-7  # weight on the directions that a task leaves free, to keep its QP strictly convex


class Task(NamedTuple):
    """Minimise |matrix y - target|²."""

    matrix: Array
    target: Array


@kernel
def _row_space(matrix: Array, least: float) -> Array:
    """Orthonormal rows that span those of `matrix`, by pivoted Gram-Schmidt. A squared norm below `least` is zero."""
    basis = np.empty((matrix.shape[1], matrix.shape[1]))
    return basis[: _orthonormalise(matrix.copy(), least, basis)]


@kernel
def _orthonormalise(rest: Array, least: float, basis: Array) -> int:
    rank = 0
    while rank < len(basis):
        pivot, greatest = -1, least
        for i in range(len(rest)):
            norm = 0.0
            for j in range(len(basis)):
                norm += rest[i, j] ** 2
            if norm > greatest:
                pivot, greatest = i, norm
        if pivot < 0:
            break
        for j in range(len(basis)):
            basis[rank, j] = rest[pivot, j] / math.sqrt(greatest)
        for i in range(len(rest)):
            share = 0.0
            for j in range(len(basis)):
                share += rest[i, j] * basis[rank, j]
            for j in range(len(basis)):
                rest[i, j] -= share * basis[rank, j]
        rank += 1
    return rank


@kernel
def _level(task: Task, y: Array, basis: Array, rows: Array, lower: Array, upper: Array, is_first: bool) -> tuple:
    """DAQP's arguments for a step from y along the rows of `basis`, and the rows that this task leaves free."""
    matrix, residual = product(task.matrix, basis.T), applied(task.matrix, y)
    for i in range(len(residual)):
        residual[i] -= task.target[i]
    hessian, trace = product(matrix.T, matrix), 0.0
    for i in range(len(hessian)):
        trace += hessian[i, i]
    taken = _row_space(matrix, _RANK_TOLERANCE * trace)
    unused = product(taken.T, taken)
    for i in range(len(hessian)):
        for j in range(len(hessian)):
            unused[i, j] = (i == j) - unused[i, j]
            hessian[i, j] += _TIE_BREAK * unused[i, j]
    above, below = applied(rows, y), np.empty(len(rows))
    for i in range(len(rows)):
        above[i], below[i] = upper[i] - above[i], lower[i] - above[i]
        if not is_first:  # standing still is feasible, whatever the last level's rounding
            above[i], below[i] = max(above[i], 0.0), min(below[i], 0.0)
    problem = hessian, applied(matrix.T, residual), product(rows, basis.T), above, below
    return problem, product(_row_space(unused, 1e-6), basis)


@kernel
def _best_step(task: Task, y: Array, free: Array) -> int:
    """Move y to the task's optimum in the range of the projector `free`, which loses that rank. Returns the rank."""
    size, residual = len(y), applied(task.matrix, y)
    matrix, trace = product(task.matrix, free), 0.0
    for value in matrix.ravel():
        trace += value * value
    taken = _row_space(matrix, _RANK_TOLERANCE * trace)
    reduced = product(matrix, taken.T)
    hessian, step = product(reduced.T, reduced), np.zeros((len(taken), 1))
    for a in range(len(taken)):
        for i in range(len(residual)):
            step[a, 0] += reduced[i, a] * (task.target[i] - residual[i])
    solve_in_place(hessian, step)
    for a in range(len(taken)):
        for i in range(size):
            y[i] += step[a, 0] * taken[a, i]
            for j in range(size):
                free[i, j] -= taken[a, i] * taken[a, j]
    return len(taken)


@kernel
def solve_freely(first: Task, second: Task) -> Array:
    """`solve_hierarchy` for two tasks and no inequality."""
    size = first.matrix.shape[1]
    y, free = np.zeros(size), np.zeros((size, size))
    for i in range(size):
        free[i, i] = 1.0
    if _best_step(first, y, free) < size:
        _best_step(second, y, free)
    return y


def solve_hierarchy(tasks: Sequence[Task], rows: Array, lower: Array, upper: Array) -> Array:
    """The y with lower <= rows y <= upper that is best for each task in turn.

    A task moves y only in the null space of those before it, so it cannot change what they achieve.
    """
    y, basis = np.zeros(rows.shape[1]), np.eye(rows.shape[1])
    for level, task in enumerate(tasks):
        problem, free = _level(task, y, basis, rows, lower, upper, level == 0)
        step, _, flag, _ = daqp.solve(*problem)
        if flag < 1:
            if level == 0:
                raise SolverError(f"the whole-body QP failed with DAQP's flag {flag}")
            break
        y += step @ basis
        basis = free
        if not basis.size:
            break
    return y
