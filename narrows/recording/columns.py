"""Many messages of one type as Arrow columns, one for each field, and the schema that describes them."""

import json
import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
import pyarrow as pa

from narrows import messages
from narrows.messages.base import Field, Message, packed, packed_size, places

T = TypeVar("T")
_SCALARS = {"float": float, "int": int, "bool": bool, "str": str}


def _per_kind(function: Callable[[type[Message]], T]) -> Callable[[type[Message]], T]:
    """`functools.cache`, which type checkers do not let take a message's class."""
    return cast(Callable[[type[Message]], T], cache(function))


@_per_kind
def schema_of(kind: type[Message]) -> pa.Schema:
    """A row is one delivery. Its `message` is null where the sender had nothing to send but the time of its next."""
    columns = [pa.field(name, _arrow_type(spec), metadata=_describe(spec)) for name, spec in kind.fields.items()]
    times = [pa.field(name, pa.int64()) for name in ("sent_ns", "due_ns", "next_due_ns")]
    return pa.schema([*times, pa.field("message", pa.struct(columns))], metadata={"type": kind.__name__})


@cache
def kind_of(serialized_schema: bytes) -> type[Message]:
    """Narrows' own class if the schema is its, or an earlier version of it; otherwise a class made from the schema."""
    schema = pa.ipc.read_schema(pa.py_buffer(serialized_schema))
    name = schema.metadata[b"type"].decode()
    own = getattr(messages, name, None)
    if isinstance(own, type) and issubclass(own, Message) and _has_grown_from(own, schema):
        return own
    fields = {}
    for column in schema.field("message").type:
        dtype, shape = column.metadata[b"dtype"].decode(), tuple(json.loads(column.metadata[b"shape"]))
        fields[column.name] = Field(
            column.metadata[b"doc"].decode(), shape, _SCALARS.get(dtype) or np.dtype(dtype).type, None
        )
    return type(name, (Message,), fields)


def _has_grown_from(kind: type[Message], schema: pa.Schema) -> bool:
    recorded, present = (list(each.field("message").type) for each in (schema, schema_of(kind)))
    newer = list(kind.fields.values())[len(recorded) :]
    return recorded == present[: len(recorded)] and all(spec.default is not None for spec in newer)


def to_columns(kind: type[Message], items: list[Message | None]) -> pa.StructArray:
    """One row for each message, and a null one for each None."""
    layout = schema_of(kind).field("message").type
    if kind.flat:
        blank = np.zeros(packed_size(kind))
        numbers = np.array([blank if item is None else packed(item) for item in items]).reshape(len(items), len(blank))
        fields = np.split(numbers, places(kind, *kind.fields)[1:], axis=1)
        columns = [fixed_column(values, spec) for values, spec in zip(fields, kind.fields.values(), strict=True)]
    else:
        rows = [_blank(kind) if item is None else item.__dict__ for item in items]
        columns = [
            _to_column([row[name] for row in rows], spec, column.type)
            for (name, spec), column in zip(kind.fields.items(), layout, strict=True)
        ]
    valid = np.packbits([item is not None for item in items], bitorder="little")
    return pa.Array.from_buffers(layout, len(items), [pa.py_buffer(valid)], children=columns)


def fixed_column(values: np.ndarray, spec: Field) -> pa.Array:
    """The column of a field of a fixed shape, from an array with a row for each message."""
    column = pa.array(values.astype(spec.dtype).ravel())
    for length in reversed(spec.shape):
        column = pa.FixedSizeListArray.from_arrays(column, length)
    return column


def completed(kind: type[Message], rows: pa.StructArray) -> pa.StructArray:
    """The rows with every field of `kind`. A field that they lack takes its default, so older recordings still open."""
    columns = {column.name: rows.field(column.name) for column in rows.type}
    for name in kind.fields.keys() - columns.keys():
        spec = kind.fields[name]
        columns[name] = _to_column([spec.coerce(spec.default, name)] * len(rows), spec, _arrow_type(spec))
    if len(columns) == rows.type.num_fields:
        return rows
    fields = list(schema_of(kind).field("message").type)
    return pa.StructArray.from_arrays([columns[name] for name in kind.fields], fields=fields, mask=rows.is_null())


def from_columns(kind: type[Message], rows: pa.StructArray) -> list[Message]:
    """The message of each row."""
    columns = [column_values(rows.field(name), spec) for name, spec in kind.fields.items()]
    items = [object.__new__(kind) for _ in range(len(rows))]
    for item, values in zip(items, zip(*columns, strict=True), strict=True):
        item.__dict__.update(zip(kind.fields, values, strict=True))
    return items


def column_values(column: pa.Array, spec: Field) -> Any:
    """A list of scalars; one array, with a row for each message, of a fixed shape; or else a list of arrays."""
    if not spec.shape:
        return column.to_pylist()
    counts, lengths = np.ones(len(column), dtype=np.int64), []
    for length in spec.shape:
        if length > 0:
            totals = counts * length
        else:
            totals = np.diff(column.offsets.to_numpy()[np.concatenate([[0], np.cumsum(counts)])]).astype(np.int64)
        lengths.append(np.full_like(counts, length) if length > 0 else totals // np.maximum(counts, 1))
        counts, column = totals, column.flatten()
    values = column.to_numpy(zero_copy_only=False)
    if -1 not in spec.shape:
        return values.reshape(-1, *spec.shape)
    ends, shapes = np.cumsum(counts).tolist(), np.transpose(lengths).tolist()
    return [values[end - math.prod(shape) : end].reshape(shape) for end, shape in zip(ends, shapes, strict=True)]


@_per_kind
def _blank(kind: type[Message]) -> dict[str, Any]:
    """The values that fill the columns where a row has no message."""
    return {
        name: np.zeros([max(length, 0) for length in spec.shape], spec.dtype) if spec.shape else spec.dtype()
        for name, spec in kind.fields.items()
    }


def _to_column(values: list[Any], spec: Field, arrow_type: pa.DataType) -> pa.Array:
    if not spec.shape:
        return pa.array(values, arrow_type)
    column = pa.array(np.concatenate(values, axis=None, dtype=spec.dtype))
    shapes = np.array([value.shape for value in values]) if -1 in spec.shape else np.empty(0)
    for axis in reversed(range(len(spec.shape))):
        if spec.shape[axis] > 0:
            column = pa.FixedSizeListArray.from_arrays(column, spec.shape[axis])
        else:
            lengths = np.repeat(shapes[:, axis], shapes[:, :axis].prod(axis=1))
            column = pa.ListArray.from_arrays(np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32), column)
    return column


def _arrow_type(spec: Field) -> pa.DataType:
    arrow_type = pa.string() if spec.dtype is str else pa.from_numpy_dtype(np.dtype(spec.dtype))
    for length in reversed(spec.shape):
        arrow_type = pa.list_(arrow_type, length)
    return arrow_type


def _describe(spec: Field) -> dict[str, str]:
    dtype = spec.dtype.__name__ if spec.dtype in _SCALARS.values() else np.dtype(spec.dtype).name
    return {"doc": spec.doc, "shape": json.dumps(spec.shape), "dtype": dtype}
