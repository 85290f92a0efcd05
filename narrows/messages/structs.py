"""A message that is not of a fixed size, as an Arrow struct of one row."""

import functools
import math
from typing import Any

import numpy as np
import pyarrow as pa

from narrows.messages.fields import Field

_from_buffers = pa.Array.from_buffers


def to_struct(fields: dict[str, Field], values: dict[str, Any]) -> pa.Array:
    """The struct of some fields' values."""
    kind, nests = _layout(tuple((name, it.shape, it.dtype) for name, it in fields.items()))
    columns = [_to_column(values[name], spec, nest) for (name, spec), nest in zip(fields.items(), nests, strict=True)]
    return _from_buffers(kind, 1, [None], 0, 0, columns)


@functools.cache
def _layout(fields: tuple[tuple[str, tuple[int, ...], Any], ...]) -> tuple[pa.DataType, list[list[pa.DataType]]]:
    """The struct's type, and for each field the types of its nested lists from the inside out."""
    nests = []
    for _, shape, dtype in fields:
        nests.append([pa.string() if dtype is str else pa.from_numpy_dtype(np.dtype(dtype))])
        for length in reversed(shape):
            nests[-1].append(pa.list_(nests[-1][-1], length))
    return pa.struct([(name, nest[-1]) for (name, *_), nest in zip(fields, nests, strict=True)]), nests


def _to_column(value: Any, spec: Field, kinds: list[pa.DataType]) -> pa.Array:
    """One row: a scalar, or lists nested once for each axis."""
    if spec.dtype is str:
        return pa.array([value], kinds[0])
    numbers = np.ascontiguousarray(value, spec.dtype)
    data = np.packbits(numbers, bitorder="little") if numbers.dtype == bool else numbers
    column = _from_buffers(kinds[0], numbers.size, [None, pa.py_buffer(data)], 0)
    for axis, kind in zip(reversed(range(len(spec.shape))), kinds[1:], strict=True):
        rows, buffers = math.prod(value.shape[:axis]), [None]
        if spec.shape[axis] < 0:
            buffers.append(pa.py_buffer(np.arange(rows + 1, dtype=np.int32) * value.shape[axis]))
        column = _from_buffers(kind, rows, buffers, 0, 0, [column])
    return column


def from_column(column: pa.Array, spec: Field) -> Any:
    """The value in a column of one row. An array is a view of Arrow's memory."""
    if not spec.shape:
        return column[0].as_py()
    shape, start, stop = [], 0, len(column)
    for length in spec.shape:  # `flatten` would do this through Arrow's compute layer, in ten times the time
        rows = stop - start
        if isinstance(column, pa.FixedSizeListArray):
            start, stop = ((column.offset + row) * column.type.list_size for row in (start, stop))
        else:
            start, stop = column.offsets.to_numpy()[[start, stop]].tolist()
        shape.append(length if length > 0 else (stop - start) // max(rows, 1))
        column = column.values
    return column.to_numpy()[start:stop].reshape(shape)
