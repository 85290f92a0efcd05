"""Messages: named, shaped fields that travel as one Arrow array.

A message of fixed size is a flat float64 array, which dora moves twice as fast as a struct. Any other is a struct of
one row, whose arrays are read in place.

A released message may only gain fields at its end, each with a default. Older senders and recordings then still fit.
"""

import math
from operator import methodcaller
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np
import pyarrow as pa

from narrows.messages.fields import Field, field
from narrows.messages.structs import from_column, to_struct
from narrows.support.arrays import Array


def _reader(spec: Field, start: int, stop: int) -> tuple[int | slice, Any]:
    """Where a field lies among a flat message's numbers, and the function, if any, that makes its value of them."""
    if not spec.shape:
        return start, spec.dtype
    return slice(start, stop), methodcaller("reshape", spec.shape) if len(spec.shape) > 1 else None


@dataclass_transform(kw_only_default=True, field_specifiers=(field,))
class _Declared:
    """Tells type checkers that the fields of a subclass are its constructor's keywords."""


class Message(_Declared):
    """Base of all messages. Treat one as immutable once it is sent."""

    __slots__ = ("_numbers",)  # of a flat message, once they are known

    stamp: float = field("The time that the content describes; by default, when it is sent [s]", default=math.nan)
    seq: int = field("Counts the messages of one output from 0, so that a loss shows", dtype=int, default=0)

    fields: ClassVar[dict[str, Field]]
    flat: ClassVar[bool]
    _spans: ClassVar[list[tuple[str, Field, int, int]]]
    _readers: ClassVar[list[tuple[str, int | slice, Any]]]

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
        cls._readers = [(name, *_reader(spec, start, stop)) for name, spec, start, stop in cls._spans]

    def __init__(self, **values: Any) -> None:
        own = self.__dict__
        for name, spec in self.fields.items():
            value = values.pop(name, spec.default)
            if value is None:
                raise TypeError(f"{type(self).__name__} needs the field {name!r}")
            own[name] = spec.coerce(value, name) if spec.shape else spec.dtype(value)
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))!r}: use {', '.join(self.fields)}")

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        _set_numbers(self, None)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return type(self)(**{**vars(self), **changes})

    def to_arrow(self) -> pa.Array:
        """The message as it travels."""
        if self.flat:
            data = packed(self)
            return _from_buffers(_FLOAT, len(data), [None, pa.py_buffer(data)], 0)
        return to_struct(self.fields, self.__dict__)

    @classmethod
    def from_arrow(cls, array: pa.Array) -> Self:
        """The message in `array`. Its arrays are read-only views of Arrow's memory, not copies."""
        if cls.flat:
            data = array.to_numpy()
            return unpacked(cls, data if len(data) == cls._spans[-1][3] else cls._completed(data))
        message, kind = object.__new__(cls), array.type
        values = message.__dict__
        for name, spec in cls.fields.items():
            is_newer = spec.default is not None and kind.get_field_index(name) < 0
            values[name] = spec.coerce(spec.default, name) if is_newer else from_column(array.field(name), spec)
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


M = TypeVar("M", bound=Message)
_set_numbers, _from_buffers, _FLOAT = vars(Message)["_numbers"].__set__, pa.Array.from_buffers, pa.float64()


def places(kind: type[Message], *names: str) -> list[int]:
    """Where some fields begin among the `packed` numbers."""
    starts = {name: start for name, _, start, _ in kind._spans}
    return [starts[name] for name in names]


def packed_size(kind: type[Message]) -> int:
    """How many numbers a flat message has."""
    return kind._spans[-1][3]


def packed(message: Message) -> Array:
    """A flat message's fields, end to end in one read-only array. That is how it travels, and how kernels take it."""
    data = getattr(message, "_numbers", None)
    if data is None:
        data, values = np.empty(message._spans[-1][3]), message.__dict__
        for name, spec, start, stop in message._spans:
            data[start:stop] = values[name].ravel() if spec.shape else values[name]
        data.setflags(write=False)
    return data


def unpacked(kind: type[M], data: Array) -> M:
    """The flat message of some `packed` numbers, which it takes over."""
    data.setflags(write=False)
    message = object.__new__(kind)
    values = message.__dict__
    for name, place, convert in kind._readers:
        values[name] = convert(data[place]) if convert else data[place]
    _set_numbers(message, data)
    return message


def restamped(message: M, stamp: float, seq: int) -> M:
    """A copy with another stamp and number."""
    copy, data = object.__new__(type(message)), getattr(message, "_numbers", None)
    copy.__dict__.update(message.__dict__, stamp=stamp, seq=seq)
    if data is not None:
        data = data.copy()
        data[0], data[1] = stamp, seq
        data.setflags(write=False)
        _set_numbers(copy, data)
    return copy
