"""Matrix rows as single SIMD values, for the solver's kernels.

Every matrix that the solver multiplies has rows of WIDTH numbers. Held in vector registers, such a row makes a small
product several times faster than BLAS. In a kernel, `row_of` and `set_row` move one, and a * x + y computes with them.
"""

import functools
import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable

from narrows.nmpc.layout import WIDTH
from narrows.support.arrays import Array
from narrows.support.jit import kernel

PART, TILE = 8, 12 if "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2] else 6
"""A product is made in tiles of TILE rows and one part of a row, which is PART numbers. A tile stays in registers."""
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


def entry_of(row: Array, j: int) -> float:
    """Entry j of a row."""
    return float(row[j])


def with_entry(row: Array, j: int, value: float) -> Array:
    """The row with entry j replaced. Loading a row just after storing one of its numbers would stall the processor."""
    return np.where(np.arange(WIDTH) == j, value, row)


def part_of(matrix: Array, i: int, part: int) -> Array:
    """One part of row i, of a matrix of any width whose rows are each contiguous."""
    return matrix[i, PART * part : PART * (part + 1)].copy()


def set_part(matrix: Array, i: int, part: int, values: Array) -> None:
    """Replace one part of row i."""
    matrix[i, PART * part : PART * (part + 1)] = values


def outer(matrix: Array, first: int, j: int, part: Array) -> Array:
    """A tile: `part` times each of TILE numbers of column j, from row `first`. The matrix may have any layout."""
    return np.outer(matrix[first : first + TILE, j], part)


def set_tile(matrix: Array, first: int, part: int, tile: Array) -> None:
    """Replace one part of TILE rows."""
    matrix[first : first + TILE, PART * part : PART * (part + 1)] = tile


def zero_tile() -> Array:
    """A tile of zeros."""
    return np.zeros((TILE, PART))


def new_rows(count: int) -> Array:
    """A (count, WIDTH) matrix of zeros whose rows start on cache lines."""
    storage = np.zeros(count * WIDTH + 8)
    first = (8 - storage.ctypes.data // 8 % 8) % 8
    return storage[first : first + count * WIDTH].reshape(count, WIDTH)


@kernel
def multiply_rows(left: Array, right: Array, product: Array, first: int, first_part: int, last_part: int) -> None:
    """TILE rows of product = left @ right, from row `first`, for the parts of a row from `first_part` to `last_part`.

    It is quickest if `left` is a transpose, since a tile's factors then lie side by side.
    """
    for part in range(first_part, last_part + 1):
        tile = zero_tile()
        for j in range(len(right)):
            tile = tile + outer(left, first, j, part_of(right, j, part))
        set_tile(product, first, part, tile)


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


_ROW, _PART, _TILE = _VectorsType(WIDTH // PART), _VectorsType(1), _VectorsType(TILE)
_MATRIX, _ANY_MATRIX, _INDEX = types.Array(types.float64, 2, "C"), types.Array(types.float64, 2, "A"), types.intp
register_model(_VectorsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vectors))


class _Code(NamedTuple):
    """Where a call is being compiled. `kinds` are the types of its arguments."""

    context: Any
    builder: Any
    kinds: tuple[types.Type, ...]

    def address(self, matrix: Any, i: Any, j: Any) -> Any:
        """Of an entry of the first argument."""
        array = self.context.make_array(self.kinds[0])(self.context, self.builder, matrix)
        return cgutils.get_item_pointer(self.context, self.builder, self.kinds[0], array, [i, j])

    def parts(self, matrix: Any, i: Any, offsets: Iterable[Any]) -> list[Any]:
        """The addresses so many parts after the start of row i, in an (n, WIDTH) first argument."""
        data = self.context.make_array(_MATRIX)(self.context, self.builder, matrix).data
        first = self.builder.bitcast(self.builder.gep(data, [self.builder.mul(i, i.type(WIDTH))]), _VECTOR.as_pointer())
        return [self.builder.gep(first, [offset]) for offset in offsets]

    def load(self, addresses: list[Any]) -> Any:
        return cgutils.pack_array(self.builder, [self.builder.load(at, align=8) for at in addresses])

    def store(self, value: Any, addresses: list[Any]) -> Any:
        for part, at in zip(cgutils.unpack_tuple(self.builder, value), addresses, strict=True):
            self.builder.store(part, at, align=8)
        return self.context.get_dummy_value()

    def spread(self, number: Any) -> Any:
        """The number in every lane."""
        lanes = self.builder.insert_element(ir.VectorType(number.type, PART)(None), number, cgutils.int32_t(0))
        return self.builder.shuffle_vector(lanes, lanes, ir.VectorType(cgutils.int32_t, PART)(None))

    def combine(self, instruction: str, first: Any, second: Any) -> Any:
        builder = self.builder
        parts = zip(cgutils.unpack_tuple(builder, first), cgutils.unpack_tuple(builder, second), strict=True)
        return cgutils.pack_array(builder, [getattr(builder, instruction)(x, y, flags=_FUSABLE) for x, y in parts])


def _row(code: _Code, matrix: Any, i: Any) -> list[Any]:
    return code.parts(matrix, i, map(i.type, range(WIDTH // PART)))


def _part_of(code: _Code, matrix: Any, i: Any, part: Any) -> Any:
    start = code.builder.bitcast(code.address(matrix, i, i.type(0)), _VECTOR.as_pointer())
    return code.load([code.builder.gep(start, [part])])


def _set_parts(code: _Code, matrix: Any, first: Any, part: Any, value: Any) -> Any:
    offsets = (code.builder.add(part, part.type(row * WIDTH // PART)) for row in range(value.type.count))
    return code.store(value, code.parts(matrix, first, offsets))


def _entry_of(code: _Code, row: Any, j: Any) -> Any:
    numbers = code.builder.bitcast(cgutils.alloca_once_value(code.builder, row), _VECTOR.element.as_pointer())
    return code.builder.load(code.builder.gep(numbers, [j]))


def _with_entry(code: _Code, row: Any, j: Any, value: Any) -> Any:
    builder, wanted, values, parts = code.builder, code.spread(j), code.spread(value), []
    for start, part in zip(range(0, WIDTH, PART), cgutils.unpack_tuple(builder, row), strict=True):
        is_wanted = builder.icmp_signed("==", wanted, wanted.type(list(range(start, start + PART))))
        parts.append(builder.select(is_wanted, values, part))
    return cgutils.pack_array(builder, parts)


def _outer(code: _Code, matrix: Any, first: Any, j: Any, part: Any) -> Any:
    builder = code.builder
    numbers = (builder.load(code.address(matrix, builder.add(first, first.type(row)), j)) for row in range(TILE))
    factors, parts = map(code.spread, numbers), cgutils.unpack_tuple(builder, part) * TILE
    return code.combine("fmul", cgutils.pack_array(builder, list(factors)), cgutils.pack_array(builder, parts))


def _scale(code: _Code, number: Any, value: Any) -> Any:
    return code.combine("fmul", cgutils.pack_array(code.builder, [code.spread(number)] * value.type.count), value)


def _dot(code: _Code, first: Any, second: Any) -> Any:
    builder = code.builder
    products = cgutils.unpack_tuple(builder, code.combine("fmul", first, second))
    total = functools.reduce(functools.partial(builder.fadd, flags=_FUSABLE), products)
    while half := total.type.count // 2:
        halves = (ir.VectorType(cgutils.int32_t, half)(list(range(start, start + half))) for start in (0, half))
        total = builder.fadd(*(builder.shuffle_vector(total, total, lanes) for lanes in halves))
    return builder.extract_element(total, cgutils.int32_t(0))


def _define(function: Any, result: types.Type, arguments: tuple[types.Type, ...], build: Any) -> None:
    def typer(*given: types.Type) -> Any:
        kinds = tuple(map(types.unliteral, given))
        return result(*kinds) if all(map(_fits, kinds, arguments)) else None

    by_count = {0: lambda: typer(), 2: lambda a, b: typer(a, b), 3: lambda a, b, c: typer(a, b, c)}
    type_callable(function)(lambda context: by_count.get(len(arguments), lambda a, b, c, d: typer(a, b, c, d)))
    patterns = (types.Array if it is _ANY_MATRIX else it for it in arguments)
    lower_builtin(function, *patterns)(lambda c, b, signature, values: build(_Code(c, b, signature.args), *values))


def _fits(kind: types.Type, wanted: types.Type) -> bool:
    return wanted == (kind.copy(layout="A") if wanted is _ANY_MATRIX and isinstance(kind, types.Array) else kind)


_define(zero_row, _ROW, (), lambda code: _ROW.vectors(None))
_define(zero_tile, _TILE, (), lambda code: _TILE.vectors(None))
_define(row_of, _ROW, (_MATRIX, _INDEX), lambda code, *place: code.load(_row(code, *place)))
_define(part_of, _PART, (_ANY_MATRIX, _INDEX, _INDEX), _part_of)
_define(set_row, types.none, (_MATRIX, _INDEX, _ROW), lambda code, matrix, i, x: code.store(x, _row(code, matrix, i)))
_define(set_part, types.none, (_MATRIX, _INDEX, _INDEX, _PART), _set_parts)
_define(set_tile, types.none, (_MATRIX, _INDEX, _INDEX, _TILE), _set_parts)
_define(entry_of, types.float64, (_ROW, _INDEX), _entry_of)
_define(with_entry, _ROW, (_ROW, _INDEX, types.float64), _with_entry)
_define(outer, _TILE, (_ANY_MATRIX, _INDEX, _INDEX, _PART), _outer)
_define(row_dot, types.float64, (_ROW, _ROW), _dot)
for _kind in (_ROW, _PART, _TILE):
    _define(operator.mul, _kind, (types.float64, _kind), _scale)
    _define(operator.add, _kind, (_kind, _kind), lambda code, x, y: code.combine("fadd", x, y))
    _define(operator.sub, _kind, (_kind, _kind), lambda code, x, y: code.combine("fsub", x, y))
