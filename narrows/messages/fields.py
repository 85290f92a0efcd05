"""The declaration of one field of a message."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from narrows.errors import ArgumentError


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
            if not _fits(array.shape, self.shape):
                raise ArgumentError(f"{label} must have shape {self.shape}, not {array.shape}")
        array.setflags(write=False)
        return array


@lru_cache(maxsize=4096)
def _fits(shape: tuple[int, ...], wanted: tuple[int, ...]) -> bool:
    return len(shape) == len(wanted) and all(it in (-1, length) for it, length in zip(wanted, shape, strict=True))


def field(doc: str, *shape: int, dtype: Any = float, default: Any = None) -> Any:
    """Declare a field. `doc` gives its meaning, frame and unit; without a default it is required."""
    return Field(doc, shape, dtype, default)
