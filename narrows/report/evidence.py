"""All that a run's folder says of what happened. A run may have ended at any point, so any part may be missing."""

import io
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from narrows.arrays import Array
from narrows.errors import InputError
from narrows.files.text import MEGABYTE, read_text
from narrows.graph.call_times import read_call_times
from narrows.graph.runs import RECORDING_FILE, RESULT_FILE, RUN_FILE, read_run
from narrows.graph.service import Run
from narrows.params import Params
from narrows.recording.reader import read_batches
from narrows.report import excerpt
from narrows.scene.model import Scene
from narrows.viewer.legend import yaw_of
from narrows.viewer.timeline import Timeline

T = TypeVar("T")

_TOPICS = ("odometry", "status", "plan", "path", "grid", "polytopes", "goal", "progress")
_MAX_TABLE_BYTES = 2000 * MEGABYTE


class Result(BaseModel):
    """The keys of result.json that are shown. The defaults describe a run that left none."""

    format: Literal[1] = 1
    outcome: str = "unfinished"
    reason: str = "The run has no result: it is still going, or it was killed."
    time_s: float | None = None
    wall_time_s: float | None = None
    path_length_m: float | None = None
    min_clearance_m: float | None = None
    goal_times_s: list[float] = []
    notices: list[str] = []
    failed_node: str | None = None


@dataclass(frozen=True)
class Track:
    """The robot's motion: `times` (n,) [s], and `configurations` (n, 19) as in trajectory.csv."""

    times: Array
    configurations: Array

    @property
    def poses(self) -> Array:
        """(n, 3) x, y [m] and yaw [rad]."""
        return np.column_stack([self.configurations[:, :2], yaw_of(self.configurations[:, 3:7])])

    def index(self, time: float) -> int:
        """The last row that is not after `time` [s], or the first."""
        return max(int(np.searchsorted(self.times, time + 1e-9, side="right")) - 1, 0)


@dataclass(frozen=True)
class Evidence:
    """`clearances` is (n, 2): time [s] and true clearance [m]. `gaps` says what could not be read."""

    run: Run
    result: Result
    truth: Track
    estimate: Track
    clearances: Array
    timeline: Timeline
    call_times: dict[str, Array]
    gaps: list[str]

    @property
    def track(self) -> Track:
        """The truth, or on a real robot the estimate."""
        return self.truth if len(self.truth.times) else self.estimate

    @property
    def end(self) -> float:
        """The last time of which anything is known [s]."""
        times = [self.track.times, *(calls[:, 0] for calls in self.call_times.values())]
        return float(max((each[-1] for each in times if len(each)), default=0.0))


def read_evidence(folder: Path, whole: bool = False) -> Evidence:
    """A long recording is sampled unless `whole`. Raises `InputError` for no run's folder, or a damaged result."""
    if not any((folder / name).is_file() for name in (RUN_FILE, RESULT_FILE)):
        problem = f"is not a run's folder: it has no {RESULT_FILE}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder}: {problem}")
    result, gaps = _read_result(folder / RESULT_FILE), []

    def salvage(read: Callable[[], T], otherwise: T) -> T:
        try:
            return read()
        except (InputError, OSError, ValueError) as error:
            gaps.append(str(error).removeprefix(f"{folder}/"))
            return otherwise

    run = salvage(lambda: read_run(folder), Run(folder, Scene(folder.absolute().name, (0, 0, 0), ()), Params()))
    rows = salvage(lambda: _read_table(folder / "trajectory.csv", 20), np.empty((0, 20)))
    clearances = salvage(lambda: _read_table(folder / "clearance.csv", 2), np.empty((0, 2)))
    tightest = float(clearances[clearances[:, 1].argmin(), 0]) if len(clearances) else 0.0
    timeline = salvage(lambda: _read_recording(folder / RECORDING_FILE, whole, tightest, gaps), Timeline())
    states = np.column_stack(timeline.series("odometry", "position_in_world", "orientation_xyzw", "joint_angles"))
    call_times: dict[str, Array] = salvage(lambda: read_call_times(folder), {})
    return Evidence(run, result, _track(rows), _track(states), clearances, timeline, call_times, gaps)


def _read_recording(path: Path, whole: bool, focus: float, gaps: list[str]) -> Timeline:
    if not path.exists():
        raise InputError("There is no recording, so what the robot perceived, estimated and planned is not shown.")
    if not whole and path.stat().st_size > excerpt.WHOLE_BYTES:
        with suppress(ValueError):
            timeline = Timeline.recorded(excerpt.excerpt(path, focus), _TOPICS)
            gaps.append(
                f"The recording is long, so before its last {excerpt.ENDING:g} s it was only sampled: events there may"
                " be late or missing. `narrows report --whole` reads all of it."
            )
            return timeline
    return Timeline.recorded(read_batches(path), _TOPICS)


def _read_result(path: Path) -> Result:
    if not path.exists():
        return Result()
    try:
        return Result.model_validate(json.loads(read_text(path, 16 * MEGABYTE)))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(": ".join([str(path), *map(str, first["loc"]), first["msg"]])) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON: {error}") from None


def _read_table(path: Path, columns: int) -> Array:
    """The whole lines under the header. A killed run leaves half of its last."""
    lines = read_text(path, _MAX_TABLE_BYTES).partition("\n")[2].rpartition("\n")[0] if path.exists() else ""
    if not lines.strip():
        return np.empty((0, columns))
    try:
        return np.loadtxt(io.StringIO(lines), delimiter=",", ndmin=2, usecols=range(columns))
    except ValueError as error:
        raise InputError(f"{path}: is damaged: {error}") from None


def _track(rows: Array) -> Track:
    rows = rows[(np.abs(rows) < 1e9).all(axis=1)]  # a diverged simulation or estimate ends in NaN
    return Track(rows[:, 0], rows[:, 1:])
