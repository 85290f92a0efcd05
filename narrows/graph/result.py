"""Completing result.json, whoever wrote its verdict and however the run ended."""

import json
import logging
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from narrows.graph.board import Board
from narrows.graph.call_times import read_call_times
from narrows.graph.runs import RESULT_FILE
from narrows.graph.service import Run

Result = dict[str, Any]


def read_result(run_folder: Path) -> Result:
    """The content of result.json, or nothing if it is missing or was cut short."""
    with suppress(OSError, ValueError):
        return json.loads((run_folder / RESULT_FILE).read_text(encoding="utf-8"))
    return {}


def complete_result(run: Run, interrupted: bool, fallback: Result | None = None) -> Result:
    """Add the call times, the notices and any failure to the verdict. It may be done again as more is known.

    `fallback` supplies keys that no judge wrote.
    """
    board = Board(run.folder)
    with board.lock():
        call_times = read_call_times(run.folder)
        result = _unjudged(run, interrupted) | (fallback or {}) | read_result(run.folder)
        if result["time_s"] is None:
            result["time_s"] = max((float(times[-1, 0]) for times in call_times.values()), default=0.0)
        result["timing_ms"] = {name: _statistics(times[:, 1]) for name, times in call_times.items()}
        result["notices"] = list(dict.fromkeys(board.notices()))
        if failure := board.failure():
            result |= {"outcome": "failed", "reason": failure.reason, "failed_node": failure.node}
        draft = board.folder / RESULT_FILE
        try:
            draft.write_text(json.dumps(result, indent=2) + "\n")
            draft.replace(run.folder / RESULT_FILE)
        except OSError as error:
            logging.warning("%s cannot be written: %s", run.folder / RESULT_FILE, error.strerror)
    return result


def conclude(run: Run, interrupted: bool, report: bool, fallback: Result | None = None) -> Result:
    """Once no process of the run is left: complete its result, tidy its folder and write its report."""
    result = complete_result(run, interrupted, fallback)
    shutil.rmtree(Board(run.folder).folder, ignore_errors=True)
    if report:
        write_report(run.folder)
    return result


def write_report(run_folder: Path) -> None:
    """Write report.html. The run's outcome stands even if that fails."""
    try:
        from narrows import report

        report.write_report(run_folder)
    except Exception as error:
        logging.warning("There is no report: %s: %s", type(error).__name__, error)


def _unjudged(run: Run, interrupted: bool) -> Result:
    return {
        "format": 1,
        "outcome": "stopped" if interrupted else "failed",
        "reason": "The run was interrupted." if interrupted else "The graph ended with no verdict: see its logs.",
        **dict.fromkeys(("time_s", "wall_time_s", "path_length_m", "min_clearance_m", "first_motion_s")),
        "scene": run.scene.name,
        "seed": run.seed,
        "goal_times_s": [],
    }


def _statistics(durations: np.ndarray) -> dict[str, float]:
    values = np.percentile(durations, [50, 99, 100])
    return {name: round(float(value), 4) for name, value in zip(("median", "p99", "max"), values, strict=True)}
