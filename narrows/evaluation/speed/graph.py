"""The whole graph through dora: its speed, its memory, its start, its recording, and how it ends under faults."""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from narrows.errors import NarrowsError
from narrows.evaluation.speed.inputs import Figures
from narrows.evaluation.speed.observed_run import ObservedRun
from narrows.graph.spec.dataflow import read_graph
from narrows.recording.reader import read_batches
from narrows.recording.writer import RecordingWriter
from narrows.runs.call_times import read_call_times
from narrows.runs.folder import RECORDING_FILE
from narrows.runs.result import Result

_MEGABYTE = 1e6
_MEMORY_PERIOD = 5.0
"""Summing the processes' pages slows them, so it is done seldom [s]."""
_READ_ALL = (
    "import sys, pathlib; from narrows.recording import read_messages; sum(1 for _ in read_messages(sys.argv[1]));"
    "print(pathlib.Path('/proc/self/status').read_text().split('VmHWM:')[1].split()[0])"
)


@dataclass(frozen=True)
class _Walk:
    result: Result
    first_step_s: float
    memory: list[tuple[float, float]]
    """The run's time [s], and the proportional set size of all processes together [MB]."""

    @property
    def factor(self) -> float:
        assert self.result.time_s and self.result.wall_time_s
        return self.result.time_s / self.result.wall_time_s


def measure(scene: str = "straight", repeats: int = 3) -> Figures:
    """Medians over pairs of runs with and without the recorder, on warm caches. About a minute for each pair."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, recorded, plain = Path(scratch, "recorded"), [], []
        _first_step(Path(scratch, "warm-up"))
        for _ in range(repeats):
            recorded.append(_walk(folder, scene, "--overwrite"))
            plain.append(_walk(Path(scratch, "plain"), scene, "--overwrite", "--no-record"))
        with_recorder, without = (statistics.median(walk.factor for walk in walks) for walks in (recorded, plain))
        duration = recorded[-1].result.time_s
        assert duration
        return {
            "real_time_factor": with_recorder,
            "real_time_factor_unrecorded": without,
            "recording_share_of_wall_time": 1 - with_recorder / without,
            "recording_mb_per_s": (folder / RECORDING_FILE).stat().st_size / _MEGABYTE / duration,
            "memory_mb": max(size for walk in recorded for _, size in walk.memory),
            "first_step_warm_s": statistics.median(walk.first_step_s for walk in recorded),
            "nmpc_median_ms": statistics.median(walk.result.timing_ms["nmpc"].median for walk in recorded),
            "reading_mb": _reading_memory(folder),
            "reading_mb_ten_times_longer": _reading_memory(_repeated(folder, Path(scratch, "long"), 10, duration)),
        }


def cold_start() -> Figures:
    """From the command to the first step, with an empty cache."""
    with tempfile.TemporaryDirectory() as scratch:
        return {"first_step_cold_s": _first_step(Path(scratch, "run"), {"XDG_CACHE_HOME": f"{scratch}/cache"})}


def long_walk(minutes: float = 10.0) -> Figures:
    """An avenue of poles, so that the area seen grows all the time: the second tenth of the walk against the last."""
    length = 0.5 * 60 * minutes
    poles = [{"cylinder": {"center": [x, 0.9 * (-1) ** x], "radius": 0.15}} for x in range(1, int(length))]
    goals = [{"x": x, "y": 0} for x in np.linspace(0, length, int(length / 10) + 2)[1:].tolist()]
    scene = {"start": {"x": 0, "y": 0}, "goals": goals, "obstacles": poles, "time_limit": 60 * minutes}
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "avenue.yml").write_text(json.dumps(scene))
        walk = _walk(Path(scratch, "run"), f"{scratch}/avenue.yml", outcomes=("arrived", "timeout", "stuck"))
        series = {f"{name}_ms": calls for name, calls in read_call_times(Path(scratch, "run")).items()}
    figures = {key: getattr(walk.result, key) for key in ("time_s", "path_length_m")} | {
        "real_time_factor": walk.factor
    }
    for name, samples in (series | {"memory_mb": np.array(walk.memory)}).items():
        tenths = np.array_split(samples[:, 1], min(10, len(samples)))
        figures |= {f"{name}_early": float(np.median(tenths[1])), f"{name}_late": float(np.median(tenths[-1]))}
    return figures


def faults() -> Figures:
    """Kill and hang each node in turn: the seconds until the command has ended, with status 3 and the node's name."""
    figures = {}
    for node in read_graph().nodes:
        for label, number in (("killed", signal.SIGKILL), ("hung", signal.SIGSTOP)):
            with tempfile.TemporaryDirectory() as scratch, ObservedRun(Path(scratch, "run")) as run:
                run.wait_for(1.5)
                segments, struck = run.shared_memory(), time.monotonic()
                os.kill(run.beats()[node.id].pid, number)
                status = run.launcher.wait()
                figures[f"{node.id}_{label}_s"] = time.monotonic() - struck
                left = [*run.processes(), *filter(Path.exists, segments)]
                if status != 3 or run.result.failed_node != node.id or left:
                    raise NarrowsError(f"{node.id} was {label}; the status is {status}, {left} remain:\n{run.output}")
    return figures


def _first_step(folder: Path, env: Mapping[str, str] | None = None) -> float:
    with ObservedRun(folder, env=env) as run:
        run.wait_for(0.0)
        return time.monotonic() - run.started


def _walk(folder: Path, *arguments: str, outcomes: tuple[str, ...] = ("arrived",)) -> _Walk:
    with ObservedRun(folder, *arguments) as run:
        run.wait_for(0.0)
        first_step, memory = time.monotonic() - run.started, []
        while run.running:
            with suppress(psutil.Error):
                if now := run.time():
                    memory.append((now, sum(each.memory_full_info().pss for each in run.processes()) / _MEGABYTE))
            with suppress(psutil.TimeoutExpired):
                run.launcher.wait(_MEMORY_PERIOD)
        if run.result.outcome not in outcomes:
            raise NarrowsError(f"the run to be measured went wrong:\n{run.output}")
        return _Walk(run.result, first_step, memory)


def _repeated(source: Path, folder: Path, times: int, duration: float) -> Path:
    """A recording of the same run over and over."""
    folder.mkdir()
    with RecordingWriter(folder, print) as writer:
        for lap in range(times):
            for batch in read_batches(source):
                deliveries = batch.deliveries()
                for delivery in deliveries:
                    delivery.sent_ns += round(lap * (duration + 1) * 1e9)
                writer.write([batch.of(batch.topic, batch.kind, deliveries)])
    return folder


def _reading_memory(recording: Path) -> float:
    """Peak resident memory of a process that reads every message [MB]."""
    return int(subprocess.check_output([sys.executable, "-c", _READ_ALL, recording])) * 1024 / _MEGABYTE
