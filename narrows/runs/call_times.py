"""How long each call of each operator took: one CSV file for each, under timing/ in the run's folder."""

import io
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from narrows.messages import Message, field
from narrows.runs.file_worker import Defer, at_once
from narrows.runs.folder import CALL_TIMES
from narrows.support.arrays import Array

CALLS = ".calls"
"""After an operator's name, the topic of its calls."""


class Call(Message):
    """One call of an operator, at `stamp`."""

    duration: float = field("Wall time of the call [s]")
    inputs: str = field("Only on the wall clock: the connected inputs, with spaces between", dtype=str, default="")
    seen: Array = field("`seq` of the newest message on each of them; -1 for none", -1, dtype=np.int64, default=())


class CallLog:
    """Appends the calls of one operator to its file."""

    def __init__(self, run_folder: Path, name: str) -> None:
        self.path = run_folder / CALL_TIMES / f"{name}.csv"
        self.path.parent.mkdir(exist_ok=True)
        self.path.write_text("t,duration_ms\n")
        self.pending: list[tuple[float, float]] = []
        """Time of each call and its duration [s]."""

    def flush(self, defer: Defer = at_once) -> None:
        """Write what is pending. A full disk loses it, and does not stop the operator."""
        calls, self.pending = self.pending, []
        defer(partial(self._append, calls))

    def _append(self, calls: list[tuple[float, float]]) -> None:
        with suppress(OSError), self.path.open("a") as file:
            file.write("%.4f,%.4f\n" * len(calls) % tuple((np.array(calls) * (1, 1000)).ravel().tolist()))


def read_call_times(run_folder: Path) -> dict[str, Array]:
    """For each operator that was called, (n, 2): the run's time [s] and the call's duration [ms]."""
    found = {}
    for path in sorted((run_folder / CALL_TIMES).glob("*.csv")):
        whole_lines = path.read_text().partition("\n")[2].rpartition("\n")[0]
        with suppress(ValueError):
            if whole_lines:
                found[path.stem] = np.loadtxt(io.StringIO(whole_lines), delimiter=",", ndmin=2)
    return found
