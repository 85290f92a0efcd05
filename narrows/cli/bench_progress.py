"""A benchmark on the terminal: a bar, a line for each trial, and the table."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import psutil
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from narrows.cli.terminal import say
from narrows.evaluation.sweep.cluster.client import connected
from narrows.evaluation.sweep.local import run_locally
from narrows.evaluation.sweep.output.files import write_output
from narrows.evaluation.sweep.session import Runner, claimed, finished_rows, run_trials
from narrows.evaluation.sweep.trials import Row, Trial


def sweep(
    trials: Sequence[Trial], root: Path, jobs: int | None, address: str | None, redo: bool, is_quiet: bool = False
) -> list[Row]:
    """Run the trials that `root` does not hold yet, on the cluster at `address` if there is one.

    The tables are written even after an interruption, and printed unless `is_quiet`.
    """
    with _runner(jobs, address) as runner, claimed(root):
        done = finished_rows(root, trials, redo)
        waiting = [trial for trial in trials if trial.place not in done]
        resumed = f" ({len(done)} of {len(trials)} were done before)" if done else ""
        say(f"Running {len(waiting)} trials into {root}{resumed}", sys.stderr)
        try:
            with _bar() as bar, closing(run_trials(root, waiting, runner)) as finished:
                task = bar.add_task("", total=len(trials), completed=len(done))
                for trial, row in finished:
                    done[trial.place] = row
                    bar.advance(task)
                    say(f"{len(done)}/{len(trials)} {_describe(row)}", sys.stderr)
        finally:
            rows = [done[trial.place] for trial in trials if trial.place in done]
            if rows:
                tables = write_output(root, rows, len(trials), trials[0].params)
                if not is_quiet:
                    say(f"{tables}\n{root / 'index.html'}")
            if len(rows) < len(trials):
                say(f"Stopped after {len(rows)} of {len(trials)} trials. The same command resumes.", sys.stderr)
    return rows


@contextmanager
def _runner(jobs: int | None, address: str | None) -> Iterator[Runner]:
    if address is None:
        yield partial(run_locally, jobs or _cores())
    else:
        with connected(address) as cluster:
            yield partial(cluster.run, jobs)


def _bar() -> Progress:
    console = Console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "left:", TimeRemainingColumn()
    return Progress(
        *columns, console=console, transient=True, speed_estimate_period=3600, disable=not console.is_terminal
    )


def _cores() -> int:
    return len(psutil.Process().cpu_affinity()) if sys.platform == "linux" else psutil.cpu_count() or 1


def _describe(row: Row) -> str:
    method = " ".join(filter(None, (Path(row["controller"]).name, row["planner"], row["variant"])))
    name = f"{row['suite']}/{row['scene']} {method} seed {row['seed']}"
    name += f" with {row['fault']} at {row['fault_time_s']:g} s" if "fault" in row else ""
    if row["travel_time_s"] is None:
        return f"{name}: {row['outcome']}: {row['reason']}"
    clearance = "" if row["min_clearance_m"] is None else f", {100 * row['min_clearance_m']:.1f} cm clear"
    return f"{name}: arrived in {row['travel_time_s']:.1f} s{clearance}"
