"""Recorded inputs for the stages' benchmarks, and the clock that times them."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from narrows.errors import NarrowsError
from narrows.graph.launch.in_process import run_in_process
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene import Scene

Figures = dict[str, float]


@contextmanager
def recorded(scene: Scene, overrides: Mapping[str, Any] | None = None) -> Iterator[Run]:
    """A walk of the scene, in a folder that lasts as long as the block. It may miss or time out, but no worse."""
    with TemporaryDirectory() as scratch:
        run = Run(Path(scratch), scene, Params().updated(overrides or {}))
        if (result := run_in_process(run)).outcome not in ("arrived", "missed", "timeout"):
            raise NarrowsError(f"the run to be measured went wrong: {result.reason}")
        yield run


def milliseconds(call: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    """Wall time of one call."""
    started = time.perf_counter()
    call(*arguments, **keywords)
    return 1e3 * (time.perf_counter() - started)


def spread(name: str, times: list[float]) -> Figures:
    """The median and the 99th percentile of times [ms]."""
    return {f"{name}, median [ms]": float(np.median(times)), f"{name}, p99 [ms]": float(np.percentile(times, 99))}
