"""The one place that decides a run's outcome and writes result.json.

Each witness of a run files what it found. The judge knows the simulator's truth, and the A1's driver knows why it let
go of the motors. They may be different processes, and either may be absent or die before it files.
"""

import logging
import shutil
from contextlib import suppress
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from narrows.runs.call_times import read_call_times
from narrows.runs.definition import Run
from narrows.runs.folder import RESULT_FILE
from narrows.runs.goals import goal_records
from narrows.runs.result import Durations, GoalRecord, Measurements, Result, Verdict
from narrows.runs.shared_state import Failure, SharedState

Witness = Literal["judge", "driver"]


class Findings(Measurements):
    """What one witness knows of a run."""

    verdict: Verdict | None = None
    cut_short_at_s: float | None = None
    """When something ended the run before the mission did: a collision, say, or the remote's stop button."""
    visited_at_s: list[float | None] | None = None
    """When the robot was truly at each of the scene's goals, if it ever was."""


def file_findings(run: Run, witness: Witness, findings: Findings) -> None:
    """Leave a witness's findings for whichever process writes the result."""
    SharedState(run.folder).store(witness, findings.model_dump_json(exclude_unset=True))


def decide(failure: Failure | None, judge: Findings, driver: Findings, interrupted: bool) -> Verdict:
    """A failed node explains a run. Otherwise the truth does, unless the driver had cut the run short before.

    A robot whose motors the driver has let go sinks to the floor, which is no fall. A contact always counts.
    """
    if failure:
        return Verdict("failed", failure.reason)
    lost_at, latched_at = judge.cut_short_at_s, driver.cut_short_at_s
    driver_was_first = latched_at is not None and (lost_at is None or latched_at <= lost_at)
    if judge.verdict and (judge.verdict.outcome == "collided" or not driver_was_first):
        return judge.verdict
    if driver.verdict:  # with a judge present, the mission's own claim of arrival does not count
        return Verdict("stopped", driver.verdict.reason) if judge.model_fields_set else driver.verdict
    if interrupted:
        return Verdict("stopped", "The run was interrupted.")
    return Verdict("failed", "The graph ended with no verdict: see its logs.")


def current_result(run: Run, interrupted: bool = False, wall_time: float | None = None) -> Result:
    """The result by all that is known so far. `wall_time` [s] stands in if no witness measured it."""
    shared, call_times = SharedState(run.folder), read_call_times(run.folder)
    judge, driver, failure = _findings(shared, "judge"), _findings(shared, "driver"), shared.failure()
    last_call = max((float(times[-1, 0]) for times in call_times.values()), default=0.0)
    measured = {"time_s": last_call, "wall_time_s": wall_time}
    for findings in (driver, judge):
        measured |= findings.model_dump(exclude_unset=True, exclude={"verdict", "cut_short_at_s", "visited_at_s"})
    verdict, end = decide(failure, judge, driver, interrupted), measured["time_s"] or 0.0
    claims = {number: GoalRecord.model_validate(it) for number, it in shared.goals().items()}
    return Result.model_validate(
        measured
        | verdict._asdict()
        | {"goals": goal_records(run.scene, claims, judge.visited_at_s, end, verdict.reason)}
        | {"scene": run.scene.name, "seed": run.seed, "folder": run.folder, "failed_node": failure and failure.node}
        | {"timing_ms": {name: spread_of(times[:, 1]) for name, times in call_times.items()}}
        | {"notices": list(dict.fromkeys(shared.notices())), "faults": shared.faults()}
    )


def write_result(run: Run, interrupted: bool = False, wall_time: float | None = None) -> Result:
    """Write `current_result` to result.json. It may be done again as more is known."""
    shared = SharedState(run.folder)
    with shared.lock():
        result, draft = current_result(run, interrupted, wall_time), shared.folder / RESULT_FILE
        try:
            draft.write_text(result.to_json())
            draft.replace(run.folder / RESULT_FILE)
        except OSError as error:
            logging.warning("%s cannot be written: %s", run.folder / RESULT_FILE, error.strerror)
    return result


def conclude(run: Run, interrupted: bool, wall_time: float | None = None) -> Result:
    """Once no process of the run is left, write its result and remove the files that the processes shared."""
    result = write_result(run, interrupted, wall_time)
    shutil.rmtree(SharedState(run.folder).folder, ignore_errors=True)
    return result


def spread_of(durations_ms: ArrayLike) -> Durations:
    """The median, the 99th percentile and the greatest of some durations."""
    median, p99, greatest = np.percentile(np.asarray(durations_ms), [50, 99, 100]).round(4).tolist()
    return Durations(median=median, p99=p99, max=greatest)


def _findings(shared: SharedState, witness: Witness) -> Findings:
    with suppress(ValueError):
        return Findings.model_validate_json(shared.stored(witness))
    return Findings()
