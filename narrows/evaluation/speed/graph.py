"""The whole graph through dora: its speed, its memory, its start, its recording, and how it ends under faults."""

import json
import os
import signal
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil

from narrows.errors import NarrowsError
from narrows.evaluation.speed.inputs import Figures
from narrows.evaluation.speed.observed_run import ObservedRun
from narrows.graph.spec.dataflow import read_graph
from narrows.runs.call_times import read_call_times
from narrows.runs.folder import RECORDING_FILE
from narrows.support.arrays import Array

_MEGABYTE = 1e6
_MEMORY = "Memory of all processes [MB]"
_MEMORY_PERIOD = 5.0
"""Summing the processes' pages slows them, so it is done seldom [s]."""


class _Walk(NamedTuple):
    speed: float
    """Simulated seconds for each second on the wall."""
    recording: float
    """For each simulated second [MB]."""
    first_step_s: float
    series: dict[str, Array]
    """Each operator's calls [ms], and the `_MEMORY` of all processes, as rows of the run's time and a value."""


def measure(scene: str = "straight", repeats: int = 3) -> Figures:
    """Through dora on warm caches: medians of three pairs of runs, with and without the recorder."""
    _walk(scene)  # warms the caches
    recorded, plain = zip(*[(_walk(scene), _walk(scene, "--no-record")) for _ in range(repeats)], strict=True)
    with_recorder, without = (median(walk.speed for walk in walks) for walks in (recorded, plain))
    return {
        "Speed while recording [times real time]": with_recorder,
        "The recorder's share of wall time [%]": 100 * (1 - with_recorder / without),
        "Recording, for each simulated second [MB]": recorded[-1].recording,
        _MEMORY: max(walk.series[_MEMORY][:, 1].max() for walk in recorded),
        "From the command to the first step [s]": median(walk.first_step_s for walk in recorded),
        "NMPC call, median [ms]": median(median(walk.series["nmpc [ms]"][:, 1]) for walk in recorded),
    }


def cold_start() -> Figures:
    """From the command to the first step, with an empty cache."""
    with TemporaryDirectory() as cache, _started(env={"XDG_CACHE_HOME": cache}) as run:
        return {"First step [s]": time.monotonic() - run.started}


def long_walk(minutes: float = 30.0) -> Figures:
    """Medians over the second, the fifth and the last tenth of half an hour's walk down an avenue of poles."""
    length = 0.5 * 60 * minutes
    poles = [{"cylinder": {"center": [x, 0.9 * (-1) ** x], "radius": 0.15}} for x in range(1, int(length))]
    goals = [{"x": x, "y": 0} for x in np.linspace(0, length, int(length / 10) + 2)[1:].tolist()]
    scene = {"start": {"x": 0, "y": 0}, "goals": goals, "obstacles": poles, "time_limit": 60 * minutes}
    scene["goal_tolerance"] = 1.0  # the estimate drifts, and may carry a goal onto a pole
    with TemporaryDirectory() as scratch:
        Path(scratch, "avenue.yml").write_text(json.dumps(scene))
        walk = _walk(f"{scratch}/avenue.yml", outcomes=("arrived", "missed", "timeout", "stuck"))
    memory = walk.series[_MEMORY]
    figures = {"Speed [times real time]": walk.speed, "Walked for [min]": memory[-1, 0] / 60}
    figures[f"{_MEMORY}, greatest"] = memory[:, 1].max()
    for name, samples in walk.series.items():
        tenths = np.array_split(samples[:, 1], min(10, len(samples)))
        for label, tenth in (("early", 1), ("middle", len(tenths) * 4 // 10), ("late", -1)):
            figures[f"{name}, {label}"] = median(tenths[tenth])
    return figures


def faults() -> Figures:
    """Kill and hang each node in turn: the seconds until the command has ended, with status 3 and the node's name."""
    figures = {}
    for node in read_graph().nodes:
        for label, number in (("killed", signal.SIGKILL), ("hung", signal.SIGSTOP)):
            with _started() as run:
                run.wait_for(1.5)
                segments, struck = run.shared_memory(), time.monotonic()
                os.kill(run.beats()[node.id].pid, number)
                status = run.launcher.wait()
                figures[f"{node.id} {label} [s]"] = time.monotonic() - struck
                left = [*run.processes(), *filter(Path.exists, segments)]
                if status != 3 or run.result.failed_node != node.id or left:
                    raise NarrowsError(f"{node.id} was {label}; the status is {status}, {left} remain:\n{run.output}")
    return figures


@contextmanager
def _started(*arguments: str, env: Mapping[str, str] | None = None) -> Iterator[ObservedRun]:
    """`narrows run` in a scratch folder, once it has taken its first step."""
    with TemporaryDirectory() as scratch, ObservedRun(Path(scratch, "run"), *arguments, env=env) as run:
        run.wait_for(0.0)
        yield run


def _walk(*arguments: str, outcomes: tuple[str, ...] = ("arrived", "missed")) -> _Walk:
    with _started(*arguments) as run:
        first_step, memory = time.monotonic() - run.started, []
        while run.running:
            with suppress(psutil.Error):
                if now := run.time():
                    memory.append((now, sum(each.memory_full_info().pss for each in run.processes()) / _MEGABYTE))
            with suppress(psutil.TimeoutExpired):
                run.launcher.wait(_MEMORY_PERIOD)
        result = run.result
        if result.outcome not in outcomes or not result.time_s or not result.wall_time_s:
            raise NarrowsError(f"the run to be measured went wrong:\n{run.output}")
        size = sum(file.stat().st_size for file in run.folder.glob(RECORDING_FILE)) / _MEGABYTE
        series = {_MEMORY: np.array(memory)}
        series |= {f"{name} [ms]": calls for name, calls in read_call_times(run.folder).items()}
    return _Walk(result.time_s / result.wall_time_s, size / result.time_s, first_step, series)
