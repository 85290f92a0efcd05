"""Small dense linear algebra for kernels. At these sizes a call to LAPACK costs more than its arithmetic."""

import numpy as np

from narrows.support.arrays import Array
from narrows.support.jit import kernel


@kernel
def solve_in_place(system: Array, known: Array) -> None:
    """Replace (n, m) `known` by system⁻¹ known, by Gauss-Jordan elimination with pivoting. `system` is used up."""
    size = len(system)
    for column in range(size):
        pivot = column
        for i in range(column + 1, size):
            pivot = i if abs(system[i, column]) > abs(system[pivot, column]) else pivot
        scale = 1 / system[pivot, column]
        for j in range(size):
            system[pivot, j], system[column, j] = system[column, j], scale * system[pivot, j]
        for j in range(known.shape[1]):
            known[pivot, j], known[column, j] = known[column, j], scale * known[pivot, j]
        for i in range(size):
            factor = system[i, column]
            if i != column and factor != 0:
                for j in range(column, size):
                    system[i, j] -= factor * system[column, j]
                for j in range(known.shape[1]):
                    known[i, j] -= factor * known[column, j]


@kernel
def applied(matrix: Array, values: Array) -> Array:
    """matrix values. A column beyond the length of `values` is a constant term."""
    result = np.zeros(len(matrix))
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            result[i] += matrix[i, j] * (values[j] if j < len(values) else 1.0)
    return result


@kernel
def product(left: Array, right: Array) -> Array:
    """left right."""
    result = np.zeros((left.shape[0], right.shape[1]))
    _add_product(left, right, result)
    return result


@kernel
def _add_product(left: Array, right: Array, result: Array) -> None:
    for i in range(left.shape[0]):
        for k in range(left.shape[1]):
            factor = left[i, k]
            if factor:
                for j in range(right.shape[1]):
                    result[i, j] += factor * right[k, j]
