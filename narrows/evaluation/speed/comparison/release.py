"""The graph through dora beside that of another version of Narrows, each with its own defaults."""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from narrows.errors import NarrowsError
from narrows.evaluation.speed.comparison.rows import Row, summary
from narrows.evaluation.speed.observed_run import ObservedRun
from narrows.runs.call_times import read_call_times

_PEER, _MISSING = "The release", "give --release to compare"


class _Walk(NamedTuple):
    pace: float
    """Wall time for each simulated second [s]."""
    nmpc: float
    tick: float
    """Medians while the robot walks [ms]."""
    tail: float
    """The NMPC's p99 over its median."""


def graph_rows(release: Path | None, turns: int) -> list[Row]:
    """`straight` with the recorder, on warm caches. `release` is the Python of the other version."""
    pythons = _pythons(release)
    for python in pythons:
        _first_step(python, {})  # warms the caches
    walks = np.array([[_walk(python) for python in pythons] for _ in range(turns)])
    ours, theirs = walks[:, 0].T.tolist(), walks[:, 1].T.tolist() if release else [[]] * 4
    tails = f"its p99 is {summary(ours[3])} times its median" + f"; the release's, {summary(theirs[3])}" * bool(release)
    return [
        Row(
            "The whole graph, for each simulated second", "s", ours[0], _PEER, theirs[0], "2", _MISSING * (not release)
        ),
        Row("An NMPC call in that graph", "ms", ours[1], _PEER, theirs[1], "2, and p99 under 2 medians", tails),
        Row("The estimator and the WBC in that graph", "ms", ours[2], _PEER, theirs[2], "3"),
    ]


def cold_start_row(release: Path | None, turns: int) -> Row:
    """From the command to the first step, with an empty cache."""
    times = []
    for python in _pythons(release) * turns:
        with TemporaryDirectory() as cache:
            times.append(_first_step(python, {"XDG_CACHE_HOME": cache}))
    ours, theirs = (times[::2], times[1::2]) if release else (times, [])
    return Row("From the command to the first step, with an empty cache", "s", ours, _PEER, theirs, "2")


def _pythons(release: Path | None) -> list[str]:
    return [sys.executable] + [str(release)] * bool(release)


def _first_step(python: str, env: dict[str, str]) -> float:
    with TemporaryDirectory() as scratch, ObservedRun(Path(scratch, "run"), "straight", env=env, python=python) as run:
        run.wait_for(0.0)
        return time.monotonic() - run.started


def _walk(python: str) -> _Walk:
    with TemporaryDirectory() as scratch, ObservedRun(Path(scratch, "run"), "straight", python=python) as run:
        status, result, calls = run.launcher.wait(), run.result, read_call_times(run.folder)
        if status or not (result.time_s and result.wall_time_s and result.first_motion_s):
            raise NarrowsError(f"the run to be measured went wrong:\n{run.output}")
    nmpc, estimator, wbc = (
        calls[name][(result.first_motion_s < calls[name][:, 0]) & (calls[name][:, 0] < result.goal_times_s[-1]), 1]
        for name in ("nmpc", "estimator", "wbc")
    )
    middle, tail = np.percentile(nmpc, (50, 99))
    return _Walk(result.wall_time_s / result.time_s, middle, float(np.median(estimator + wbc)), tail / middle)
