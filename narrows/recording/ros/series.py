"""Time series from a bag, such as a robot's poses: kept on disk while they are gathered, then interpolated."""

from array import array
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import IO

import numpy as np
from scipy.ndimage import median_filter

from narrows.errors import InputError
from narrows.support.arrays import Array

MAX_GAP = 2.0
"""Nothing is interpolated between two samples that are further apart [s]."""
MAX_SAMPLES = 5_000_000
"""Of one series. That is 14 hours at 100 Hz, and 320 MB for poses."""
_HOLD = 0.05  # a sample also stands for the times this near it, so that a frame just outside the poses counts [s]
_LARGEST = 1e10  # no time [s] or position [m] in a sound bag is larger
_BLOCK = 2048  # numbers that a series gathers before they are written


class Spool:
    """Rows of numbers under many keys, in a temporary file. Only the keys that turn out to matter are read back."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._pending: dict[Hashable, array[float]] = defaultdict(lambda: array("d"))
        self._blocks: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
        self._counts: dict[Hashable, int] = defaultdict(int)

    def add(self, key: Hashable, row: Sequence[float]) -> None:
        """Append a row. All rows of one key have the same length."""
        pending = self._pending[key]
        pending.extend(row)
        self._counts[key] += 1
        if len(pending) >= _BLOCK:
            self._blocks[key].append((self._file.seek(0, 2), self._file.write(pending)))
            del pending[:]

    def rows(self, key: Hashable, label: str) -> Array:
        """(n, m) all rows of a key. Raises `InputError`, which begins with `label`, if there are too many."""
        if self._counts[key] > MAX_SAMPLES:
            raise InputError(f"{label}: has more than {MAX_SAMPLES:,} samples: split the bag")
        numbers = array("d")
        for offset, length in self._blocks[key]:
            self._file.seek(offset)
            numbers.frombytes(self._file.read(length))
        numbers.extend(self._pending[key])
        return np.frombuffer(numbers).reshape(self._counts[key], -1)


class Series:
    """Values that change with time. One whose samples are all equal is constant, and holds at any time."""

    def __init__(self, rows: Array, label: str) -> None:
        """Each of the (n, 1 + m) `rows` is a time [s] and m values. Those that are not finite are left out."""
        rows = rows[(np.abs(rows) < _LARGEST).all(axis=1)]
        if not len(rows):
            raise InputError(f"{label}: has no valid value")
        self.constant = bool((rows[:, 1:] == rows[0, 1:]).all())
        self.times, first = np.unique(rows[:, 0], return_index=True)
        self.values = rows[first, 1:]
        back = -np.diff(median_filter(rows[:, 0], 3, mode="mirror")[1:-1]).min(initial=0)  # one stray stamp is forgiven
        if back > MAX_GAP and not self.constant:
            raise InputError(f"{label}: its stamps go back by {back:.1f} s: add --arrival-time to ignore them")

    def neighbours(self, times: Array) -> tuple[Array, Array, Array]:
        """For (n,) times: the (n, m) values before and after, and the (n, 1) share of the way, or NaN if unknown."""
        after = np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)
        before = np.maximum(after - 1, 0)
        since, until = times - self.times[before], self.times[after] - times
        share = np.clip(since / np.maximum(since + until, 1e-12), 0, 1)
        between = (since >= 0) & (until >= 0) & (since + until <= MAX_GAP)
        known = self.constant | between | (np.minimum(np.abs(since), np.abs(until)) <= _HOLD)
        return self.values[before], self.values[after], np.where(known, share, np.nan)[:, None]

    def at(self, times: Array) -> Array:
        """(n, m) values at (n,) times, interpolated along a line. A row is NaN where the value is not known."""
        before, after, share = self.neighbours(times)
        return before + share * (after - before)

    def span(self) -> tuple[float, float] | None:
        """The first and last time that can be interpolated [s]. A stray stamp, such as 0, does not count."""
        joined = np.flatnonzero(np.diff(self.times) <= MAX_GAP)
        return (float(self.times[joined[0]]), float(self.times[joined[-1] + 1])) if len(joined) else None
