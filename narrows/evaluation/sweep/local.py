"""Running trials in worker processes on this machine."""

import os
import shutil
import sys
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from narrows.evaluation.sweep.trials import Trial
from narrows.evaluation.sweep.workers import Failure, Workers
from narrows.graph.launch.in_process import run_in_process
from narrows.runs.definition import Run
from narrows.runs.result import Result

Outcomes = Generator[tuple[Trial, Result | Failure], None, None]
"""The trials in the order in which they end, each with its folder filled. Closing the generator ends the others."""

LOG_FILE = "trial.log"
PATIENCE = 600.0
"""A trial whose time stands still for this long is hung. It covers compiling on a slow, busy machine [s]."""


def run_locally(jobs: int, root: Path, trials: Sequence[Trial]) -> Outcomes:
    """Run up to `jobs` trials at once, into their places in `root`."""
    with closing(Workers(min(jobs, len(trials)))) as workers:
        yield from workers.run(partial(run_trial, root), trials, partial(progress, root), PATIENCE)


def run_trial(root: Path, trial: Trial) -> Result:
    """In a worker, whose output goes to the trial's log from now on."""
    folder = root / trial.place
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with (folder / LOG_FILE).open("w") as log:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(log.fileno(), stream.fileno())
    result = run_in_process(Run(folder, trial.case.scene, trial.params, trial.seed), trial.graph, record=trial.record)
    if trial.record:
        from narrows.views.report import try_report  # Matplotlib would slow the start of every worker

        try_report(folder)
    sys.stdout.flush()
    return result


def progress(root: Path, trial: Trial) -> int | None:
    """A number that changes as long as the trial's simulated time goes on."""
    with suppress(OSError):
        return (root / trial.place / "trajectory.csv").stat().st_size
    return None
