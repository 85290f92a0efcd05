"""All that a run's folder says of what happened. A run may have ended at any point, so any part may be missing."""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from narrows.errors import InputError
from narrows.graph.spec.dataflow import Graph, read_graph
from narrows.params import Params
from narrows.recording.reader import read_batches
from narrows.runs.call_times import read_call_times
from narrows.runs.definition import Run, read_run
from narrows.runs.folder import GRAPH_FILE, RECORDING_FILE, RESULT_FILE, RUN_FILE
from narrows.runs.result import Result, read_result
from narrows.scene.model import Scene
from narrows.support.arrays import Array
from narrows.support.files.text import MEGABYTE, read_bytes, read_text
from narrows.views.report import excerpt
from narrows.views.report.origin import IMPORTER, stand_in_result
from narrows.views.timeline import Timeline

T = TypeVar("T")

_TOPICS = ("odometry", "status", "plan", "path", "grid", "polytopes", "tracks", "goal", "progress", "mounts", "visit")
_MAX_TABLE_BYTES = 2000 * MEGABYTE
_MAX_PICTURE_BYTES = MEGABYTE


@dataclass(frozen=True)
class Track:
    """The robot's motion: `times` (n,) [s], and `configurations` (n, 19) as in trajectory.csv."""

    times: Array
    configurations: Array

    @property
    def poses(self) -> Array:
        """(n, 3) x, y [m] and yaw [rad]."""
        x, y, z, w = self.configurations[:, 3:7].T
        return np.column_stack([self.configurations[:, :2], np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))])

    def at(self, times: Array) -> Array:
        """(n, 4) x, y, z [m] and unwrapped yaw [rad], interpolated at some times [s]."""
        columns = [*self.configurations[:, :3].T, np.unwrap(self.poses[:, 2])]
        return np.transpose([np.interp(times, self.times, column) if len(times) else times for column in columns])

    def index(self, time: float) -> int:
        """The last row that is not after `time` [s], or the first."""
        return max(int(np.searchsorted(self.times, time + 1e-9, side="right")) - 1, 0)


@dataclass(frozen=True)
class Evidence:
    """`clearances` is (n, 2): time [s] and true clearance [m]. `gaps` says what could not be read.

    `comparison` is the PNG in which a replay shows its new path beside the recorded one, or empty.
    """

    run: Run
    result: Result
    truth: Track
    estimate: Track
    clearances: Array
    timeline: Timeline
    call_times: dict[str, Array]
    graph: Graph | None
    comparison: bytes
    gaps: list[str]

    @property
    def track(self) -> Track:
        """The truth, or on a real robot the estimate."""
        return self.truth if len(self.truth.times) else self.estimate

    @property
    def estimator_errors(self) -> tuple[Array, Array]:
        """The times [s] at which both tracks are known, and the estimate less the truth as in `Track.at`."""
        times, known = self.estimate.times, self.truth.times
        times = times[(known.min(initial=np.inf) <= times) & (times <= known.max(initial=0))]
        return times, self.estimate.at(times) - self.truth.at(times)

    @property
    def end(self) -> float:
        """The last time of which anything is known [s]."""
        times = [self.track.times, *(calls[:, 0] for calls in self.call_times.values())]
        return float(max((each[-1] for each in times if len(each)), default=self.timeline.end))


def read_evidence(folder: Path, whole: bool = False) -> Evidence:
    """A long recording is sampled unless `whole`. Raises `InputError` for no run's folder, or a damaged result."""
    if not any((folder / name).is_file() for name in (RUN_FILE, RESULT_FILE)):
        problem = f"is not a run's folder: it has no {RESULT_FILE}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder}: {problem}")
    result, gaps = read_result(folder) if (folder / RESULT_FILE).exists() else None, []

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
    has_graph = (folder / GRAPH_FILE).exists()
    graph = salvage(lambda: read_graph(folder / GRAPH_FILE), Graph("damaged", ())) if has_graph else None
    result = result or stand_in_result(graph, is_imported=IMPORTER in timeline.senders)
    picture = salvage(lambda: _read_picture(folder / "comparison.png"), b"")
    return Evidence(run, result, _track(rows), _track(states), clearances, timeline, call_times, graph, picture, gaps)


def _read_picture(path: Path) -> bytes:
    content = read_bytes(path, _MAX_PICTURE_BYTES) if path.exists() else b""
    if path.exists() and not content.startswith(b"\x89PNG"):
        raise InputError(f"{path}: is damaged: it is not a PNG picture")
    return content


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
