"""Messages: named, shaped fields that travel as one Arrow array.

A message of fixed size is a flat float64 array, which dora moves twice as fast as a struct. Any other is a struct of
one row, whose arrays are read in place.

A released message may only gain fields at its end, each with a default. Older senders and recordings then still fit.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
import pyarrow as pa

from narrows.errors import ArgumentError
from narrows.support.arrays import Array


@dataclass(frozen=True)
class Field:
    """One field. A -1 in `shape` is a free length; `dtype` is a NumPy type, or float, int, bool or str for a scalar."""

    doc: str
    shape: tuple[int, ...]
    dtype: Any
    default: Any

    def coerce(self, value: Any, label: str) -> Any:
        """The value as it will arrive: a scalar, or a read-only copy of the right type and shape."""
        if not self.shape:
            return self.dtype(value)
        array = np.array(value, dtype=self.dtype, order="C")
        if array.shape != self.shape:
            if array.size == 0 and array.ndim != len(self.shape) and -1 in self.shape:
                array = array.reshape([max(length, 0) for length in self.shape])
            if array.ndim != len(self.shape) or any(
                wanted not in (-1, length) for wanted, length in zip(self.shape, array.shape, strict=True)
            ):
                raise ArgumentError(f"{label} must have shape {self.shape}, not {array.shape}")
        array.setflags(write=False)
        return array


def field(doc: str, *shape: int, dtype: Any = float, default: Any = None) -> Any:
    """Declare a field. `doc` gives its meaning, frame and unit; without a default it is required."""
    return Field(doc, shape, dtype, default)


@dataclass_transform(kw_only_default=True, field_specifiers=(field,))
class _Declared:
    """Tells type checkers that the fields of a subclass are its constructor's keywords."""


class Message(_Declared):
    """Base of all messages. Treat one as immutable once it is sent."""

    stamp: float = field("The time that the content describes; by default, when it is sent [s]", default=math.nan)
    seq: int = field("Counts the messages of one output from 0, so that a loss shows", dtype=int, default=0)

    fields: ClassVar[dict[str, Field]]
    flat: ClassVar[bool]
    _spans: ClassVar[list[tuple[str, Field, int, int]]]

    def __init_subclass__(cls) -> None:
        declared = [item for base in reversed(cls.__mro__) for item in vars(base).items()]
        cls.fields = {name: value for name, value in declared if isinstance(value, Field)}
        cls.flat = all(
            -1 not in spec.shape and spec.dtype in ((float,) if spec.shape else (float, int, bool))
            for spec in cls.fields.values()
        )
        cls._spans, start = [], 0
        for name, spec in cls.fields.items() if cls.flat else ():
            cls._spans.append((name, spec, start, start := start + math.prod(spec.shape)))

    def __init__(self, **values: Any) -> None:
        for name, spec in self.fields.items():
            value = values.pop(name, spec.default)
            if value is None:
                raise TypeError(f"{type(self).__name__} needs the field {name!r}")
            self.__dict__[name] = spec.coerce(value, name)
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))!r}: use {', '.join(self.fields)}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return type(self)(**{**vars(self), **changes})

    def to_arrow(self) -> pa.Array:
        """The message as it travels."""
        values = self.__dict__
        if self.flat:
            data = np.empty(self._spans[-1][3])
            for name, spec, start, stop in self._spans:
                data[start:stop] = values[name].ravel() if spec.shape else values[name]
            return pa.Array.from_buffers(pa.float64(), len(data), [None, pa.py_buffer(data)])
        columns = [_to_column(values[name], spec) for name, spec in self.fields.items()]
        return pa.StructArray.from_arrays(columns, names=list(self.fields))

    @classmethod
    def from_arrow(cls, array: pa.Array) -> Self:
        """The message in `array`. Its arrays are read-only views of Arrow's memory, not copies."""
        message = object.__new__(cls)
        values = message.__dict__
        if cls.flat:
            data = array.to_numpy()
            if len(data) != cls._spans[-1][3]:
                data = cls._completed(data)
            for name, spec, start, stop in cls._spans:
                values[name] = data[start:stop].reshape(spec.shape) if spec.shape else spec.dtype(data[start])
        else:
            for name, spec in cls.fields.items():
                is_newer = spec.default is not None and array.type.get_field_index(name) < 0
                values[name] = spec.coerce(spec.default, name) if is_newer else _from_column(array.field(name), spec)
        return message

    @classmethod
    def _completed(cls, data: Array) -> Array:
        """The numbers of a sender that predates the last fields, with the defaults of those."""
        missing = [(spec, start) for _, spec, start, stop in cls._spans if stop > len(data)]
        if not missing or missing[0][1] != len(data) or any(spec.default is None for spec, _ in missing):
            raise ValueError(f"{cls.__name__} has {cls._spans[-1][3]} numbers, not {len(data)}")
        completed = np.concatenate([data, *(np.ravel(spec.default) for spec, _ in missing)])
        completed.setflags(write=False)
        return completed


def _to_column(value: Any, spec: Field) -> pa.Array:
    """One row: a scalar, or lists nested once for each axis."""
    if not spec.shape:
        return pa.array([value])
    column = pa.array(value.ravel())
    for axis in reversed(range(value.ndim)):
        offsets = np.arange(math.prod(value.shape[:axis]) + 1, dtype=np.int32) * value.shape[axis]
        fixed = spec.shape[axis] > 0
        column = (
            pa.FixedSizeListArray.from_arrays(column, spec.shape[axis])
            if fixed
            else pa.ListArray.from_arrays(offsets, column)
        )
    return column


def _from_column(column: pa.Array, spec: Field) -> Any:
    if not spec.shape:
        return column[0].as_py()
    shape = []
    for length in spec.shape:
        rows, column = len(column), column.flatten()
        shape.append(length if length > 0 else len(column) // max(rows, 1))
    return column.to_numpy().reshape(shape)
