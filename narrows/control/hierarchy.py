"""Least-squares tasks in strict priority, under shared inequalities."""

from collections.abc import Sequence
from typing import NamedTuple

import daqp
import numpy as np
from scipy.linalg.lapack import dsyev

from narrows.arrays import Array
from narrows.errors import SolverError

_RANK_TOLERANCE = 1e-9
_TIE_BREAK = 1e-7  # weight on the directions that a task leaves free, to keep its QP strictly convex


class Task(NamedTuple):
    """Minimise |matrix y - target|²."""

    matrix: Array
    target: Array


def solve_hierarchy(tasks: Sequence[Task], rows: Array, lower: Array, upper: Array) -> Array:
    """The y with lower <= rows y <= upper that is best for each task in turn.

    A task moves y only in the null space of those before it, so it cannot change what they achieve.
    """
    y, basis = np.zeros(rows.shape[1]), np.eye(rows.shape[1])
    for level, task in enumerate(tasks):
        matrix = task.matrix @ basis
        hessian = matrix.T @ matrix
        values, vectors, _ = dsyev(hessian)
        free = vectors[:, : np.searchsorted(values, _RANK_TOLERANCE * values[-1], side="right")]
        hessian += _TIE_BREAK * (free @ free.T)
        gradient = (task.matrix @ y - task.target) @ matrix

        reached = rows @ y
        above, below = upper - reached, lower - reached
        if level:  # standing still is feasible, whatever the last level's rounding
            above, below = np.maximum(above, 0), np.minimum(below, 0)
        step, _, flag, _ = daqp.solve(hessian, gradient, rows @ basis, above, below)
        if flag < 1:
            if level == 0:
                raise SolverError(f"the whole-body QP failed with DAQP's flag {flag}")
            break
        y += basis @ step
        basis = basis @ free
        if not basis.size:
            break
    return y
