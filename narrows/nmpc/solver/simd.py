"""Matrix rows as single SIMD values, for the solver's kernels.

Every matrix that the solver multiplies has rows of WIDTH numbers. Held in vector registers, such a row makes a small
product several times faster than BLAS. In a kernel, `row_of` and `set_row` move one, and a * x + y computes with them.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from narrows.nmpc.layout import WIDTH
from narrows.support.arrays import Array
from narrows.support.jit import kernel


def row_of(matrix: Array, i: int) -> Array:
    """Row i of a contiguous (n, WIDTH) matrix."""
    return matrix[i].copy()


def set_row(matrix: Array, i: int, row: Array) -> None:
    """Replace row i of a contiguous (n, WIDTH) matrix."""
    matrix[i] = row


def zero_row() -> Array:
    """A row of zeros."""
    return np.zeros(WIDTH)


@kernel
def new_rows(count: int) -> Array:
    """A (count, WIDTH) matrix of zeros whose rows start on cache lines."""
    storage = np.zeros(count * WIDTH + 8)
    first = (8 - np.int64(storage.ctypes.data) // 8 % 8) % 8
    return storage[first : first + count * WIDTH].reshape(count, WIDTH)


@kernel
def multiply(left: Array, right: Array, product: Array) -> None:
    """product = left @ right, over as many rows and columns of `left` as the other two need."""
    for i in range(len(product)):
        total = zero_row()
        for j in range(len(right)):
            if left[i, j] != 0:  # the model's Jacobians and the weights are mostly zeros, in a fixed pattern
                total = total + left[i, j] * row_of(right, j)
        set_row(product, i, total)


@kernel
def multiply_transposed(left: Array, right: Array, product: Array) -> None:
    """product = leftᵀ @ right, over as many columns of `left` as `product` has rows."""
    for i in range(len(product)):
        total = zero_row()
        for j in range(len(right)):
            total = total + left[j, i] * row_of(right, j)
        set_row(product, i, total)


# The rest teaches Numba the three functions at the top, and the arithmetic.

_VECTOR = ir.VectorType(ir.DoubleType(), 8)
_VECTORS = ir.ArrayType(_VECTOR, WIDTH // 8)
_FUSABLE = ("contract",)


class _RowType(types.Type):
    pass


_ROW = _RowType("Row")
_MATRIX = types.Array(types.float64, 2, "C")
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTORS))


def _addresses(context: Any, builder: Any, matrix: Any, i: Any) -> list[Any]:
    first = builder.gep(context.make_array(_MATRIX)(context, builder, matrix).data, [builder.mul(i, i.type(WIDTH))])
    return [builder.gep(builder.bitcast(first, _VECTOR.as_pointer()), [i.type(part)]) for part in range(_VECTORS.count)]


def _load(context: Any, builder: Any, matrix: Any, i: Any) -> Any:
    return cgutils.pack_array(builder, [builder.load(at, align=8) for at in _addresses(context, builder, matrix, i)])


def _store(context: Any, builder: Any, matrix: Any, i: Any, row: Any) -> Any:
    for part, at in zip(cgutils.unpack_tuple(builder, row), _addresses(context, builder, matrix, i), strict=True):
        builder.store(part, at, align=8)
    return context.get_dummy_value()


def _combine(builder: Any, instruction: Any, first: Any, second: Any) -> Any:
    parts = zip(cgutils.unpack_tuple(builder, first), cgutils.unpack_tuple(builder, second), strict=True)
    return cgutils.pack_array(builder, [instruction(x, y, flags=_FUSABLE) for x, y in parts])


def _spread(builder: Any, number: Any) -> Any:
    lanes = builder.insert_element(_VECTOR(None), number, cgutils.int32_t(0))
    lanes = builder.shuffle_vector(lanes, lanes, ir.VectorType(cgutils.int32_t, _VECTOR.count)(None))
    return cgutils.pack_array(builder, [lanes] * _VECTORS.count)


def _define(function: Any, result: types.Type, arguments: tuple[types.Type, ...], build: Any) -> None:
    def typer(*given: types.Type) -> Any:
        return result(*arguments) if tuple(map(types.unliteral, given)) == arguments else None

    by_count = [lambda: typer(), None, lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c)]
    type_callable(function)(lambda context: by_count[len(arguments)])
    lower_builtin(function, *arguments)(lambda context, builder, signature, values: build(context, builder, *values))


_define(zero_row, _ROW, (), lambda c, b: _VECTORS(None))
_define(row_of, _ROW, (_MATRIX, types.intp), _load)
_define(set_row, types.none, (_MATRIX, types.intp, _ROW), _store)
_define(operator.mul, _ROW, (types.float64, _ROW), lambda c, b, factor, x: _combine(b, b.fmul, _spread(b, factor), x))
_define(operator.add, _ROW, (_ROW, _ROW), lambda c, b, x, y: _combine(b, b.fadd, x, y))
_define(operator.sub, _ROW, (_ROW, _ROW), lambda c, b, x, y: _combine(b, b.fsub, x, y))
