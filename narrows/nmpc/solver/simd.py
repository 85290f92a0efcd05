"""Matrix rows as single SIMD values, for the solver's kernels.

Every matrix that the solver multiplies has rows of WIDTH numbers. Held in vector registers, such a row makes a small
product several times faster than BLAS. In a kernel, `row_of` and `set_row` move one, and a * x + y computes with them.
"""

import functools
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from narrows.nmpc.layout import WIDTH
from narrows.support.arrays import Array
from narrows.support.jit import kernel

PART, TILE = 8, 6
"""A product is made in tiles of TILE rows and one part of a row, which is PART numbers."""
LAST_PART = WIDTH // PART - 1


def row_of(matrix: Array, i: int) -> Array:
    """Row i of a contiguous (n, WIDTH) matrix."""
    return matrix[i].copy()


def set_row(matrix: Array, i: int, row: Array) -> None:
    """Replace row i of a contiguous (n, WIDTH) matrix."""
    matrix[i] = row


def zero_row() -> Array:
    """A row of zeros."""
    return np.zeros(WIDTH)


def row_dot(first: Array, second: Array) -> float:
    """The scalar product of two rows."""
    return float(first @ second)


def part_of(matrix: Array, i: int, part: int) -> Array:
    """One part of row i."""
    return matrix[i, PART * part : PART * (part + 1)].copy()


def set_part(matrix: Array, i: int, part: int, values: Array) -> None:
    """Replace one part of row i."""
    matrix[i, PART * part : PART * (part + 1)] = values


def zero_part() -> Array:
    """A part of zeros."""
    return np.zeros(PART)


def new_rows(count: int) -> Array:
    """A (count, WIDTH) matrix of zeros whose rows start on cache lines."""
    storage = np.zeros(count * WIDTH + 8)
    first = (8 - storage.ctypes.data // 8 % 8) % 8
    return storage[first : first + count * WIDTH].reshape(count, WIDTH)


@kernel
def multiply_rows(left: Array, right: Array, product: Array, first: int, first_part: int, last_part: int) -> None:
    """TILE rows of product = left @ right, from row `first`, for the parts of a row from `first_part` to `last_part`.

    The six sums fill AVX2's registers, so each number that is loaded is used in several multiplications.
    """
    for part in range(first_part, last_part + 1):
        a = b = c = d = e = f = zero_part()
        for j in range(len(right)):
            x = part_of(right, j, part)
            a, b, c = a + left[first, j] * x, b + left[first + 1, j] * x, c + left[first + 2, j] * x
            d, e, f = d + left[first + 3, j] * x, e + left[first + 4, j] * x, f + left[first + 5, j] * x
        set_part(product, first, part, a)
        set_part(product, first + 1, part, b)
        set_part(product, first + 2, part, c)
        set_part(product, first + 3, part, d)
        set_part(product, first + 4, part, e)
        set_part(product, first + 5, part, f)


@kernel
def multiply(left: Array, right: Array, product: Array) -> None:
    """product = left @ right, over as much of `left` as the other two need. `product` has a multiple of TILE rows."""
    for first in range(0, len(product), TILE):
        multiply_rows(left, right, product, first, 0, LAST_PART)


# The rest teaches Numba the functions at the top, and the arithmetic. LLVM splits a vector to fit any processor.

_VECTOR = ir.VectorType(ir.DoubleType(), PART)
_FUSABLE = ("contract",)


class _VectorsType(types.Type):
    def __init__(self, count: int) -> None:
        super().__init__(f"Vectors{count}")
        self.vectors = ir.ArrayType(_VECTOR, count)


_ROW, _PART = _VectorsType(WIDTH // PART), _VectorsType(1)
_MATRIX = types.Array(types.float64, 2, "C")
register_model(_VectorsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vectors))


def _addresses(context: Any, builder: Any, matrix: Any, i: Any, *part: Any) -> list[Any]:
    first = builder.gep(context.make_array(_MATRIX)(context, builder, matrix).data, [builder.mul(i, i.type(WIDTH))])
    parts = part or map(i.type, range(WIDTH // PART))
    return [builder.gep(builder.bitcast(first, _VECTOR.as_pointer()), [each]) for each in parts]


def _load(context: Any, builder: Any, *place: Any) -> Any:
    return cgutils.pack_array(builder, [builder.load(at, align=8) for at in _addresses(context, builder, *place)])


def _store(context: Any, builder: Any, *arguments: Any) -> Any:
    *place, value = arguments
    for part, at in zip(cgutils.unpack_tuple(builder, value), _addresses(context, builder, *place), strict=True):
        builder.store(part, at, align=8)
    return context.get_dummy_value()


def _combine(builder: Any, instruction: Any, first: Any, second: Any) -> Any:
    parts = zip(cgutils.unpack_tuple(builder, first), cgutils.unpack_tuple(builder, second), strict=True)
    return cgutils.pack_array(builder, [instruction(x, y, flags=_FUSABLE) for x, y in parts])


def _scale(context: Any, builder: Any, number: Any, value: Any) -> Any:
    lanes = builder.insert_element(_VECTOR(None), number, cgutils.int32_t(0))
    lanes = builder.shuffle_vector(lanes, lanes, ir.VectorType(cgutils.int32_t, PART)(None))
    return _combine(builder, builder.fmul, cgutils.pack_array(builder, [lanes] * value.type.count), value)


def _dot(context: Any, builder: Any, first: Any, second: Any) -> Any:
    products = cgutils.unpack_tuple(builder, _combine(builder, builder.fmul, first, second))
    total = functools.reduce(functools.partial(builder.fadd, flags=_FUSABLE), products)
    while half := total.type.count // 2:
        halves = (ir.VectorType(cgutils.int32_t, half)(list(range(start, start + half))) for start in (0, half))
        total = builder.fadd(*(builder.shuffle_vector(total, total, lanes) for lanes in halves))
    return builder.extract_element(total, cgutils.int32_t(0))


def _define(function: Any, result: types.Type, arguments: tuple[types.Type, ...], build: Any) -> None:
    def typer(*given: types.Type) -> Any:
        return result(*arguments) if tuple(map(types.unliteral, given)) == arguments else None

    by_count = {0: lambda: typer(), 2: lambda a, b: typer(a, b), 3: lambda a, b, c: typer(a, b, c)}
    type_callable(function)(lambda context: by_count.get(len(arguments), lambda a, b, c, d: typer(a, b, c, d)))
    lower_builtin(function, *arguments)(lambda context, builder, signature, values: build(context, builder, *values))


_define(zero_row, _ROW, (), lambda c, b: _ROW.vectors(None))
_define(zero_part, _PART, (), lambda c, b: _PART.vectors(None))
_define(row_of, _ROW, (_MATRIX, types.intp), _load)
_define(part_of, _PART, (_MATRIX, types.intp, types.intp), _load)
_define(set_row, types.none, (_MATRIX, types.intp, _ROW), _store)
_define(set_part, types.none, (_MATRIX, types.intp, types.intp, _PART), _store)
_define(row_dot, types.float64, (_ROW, _ROW), _dot)
for _kind in (_ROW, _PART):
    _define(operator.mul, _kind, (types.float64, _kind), _scale)
    _define(operator.add, _kind, (_kind, _kind), lambda c, b, x, y: _combine(b, b.fadd, x, y))
    _define(operator.sub, _kind, (_kind, _kind), lambda c, b, x, y: _combine(b, b.fsub, x, y))
