"""A run on the terminal: a line that shows how it goes, and a summary of how it went."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, Self

import typer
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from narrows.cli.terminal import FAILURE, INTERRUPTED, MISSED, SUCCESS, printable, say
from narrows.graph.launch.updates import Update, Watcher
from narrows.runs.definition import Run
from narrows.runs.folder import LOGS, RECORDING_FILE
from narrows.runs.result import KINEMATIC, Result, find_result

_LOG_PERIOD = 5.0
"""Between two lines of progress where there is no terminal to redraw one [s]."""
_RATE_WINDOW = 30
"""The updates over which the real-time factor is taken."""


def walk(run: Run, runner: Callable[[Watcher], Result], report: bool = True) -> NoReturn:
    """Show `runner(watch)` to its end, print the summary, and leave the command with the run's exit status."""
    say(f"Running {run.scene.name} into {_short(run.folder)}", sys.stderr)
    try:
        with ProgressLine() as line:
            result: Result | None = runner(line.show)
        assert result
        status = {"arrived": SUCCESS, "failed": FAILURE}.get(result.outcome, MISSED)
    except KeyboardInterrupt:
        result = find_result(run.folder)  # Ctrl-C is the usual end of a run that waits for orders
        status = SUCCESS if run.interactive and result and result.outcome == "arrived" else INTERRUPTED
    if result and report:
        from narrows.views.report import try_report

        try_report(run.folder)
    if result:
        say(summary(result, run.folder))
    raise typer.Exit(status)


def summary(result: Result, folder: Path) -> str:
    """A few lines on a finished run."""
    rows = {"locomotion": KINEMATIC} if result.locomotion == "kinematic" else {}
    if result.time_s and result.wall_time_s:
        factor = result.time_s / result.wall_time_s
        rows["time"] = f"{result.time_s:.1f} s, at {factor:.2f} times real time"
    if result.path_length_m is not None:
        clearance = result.min_clearance_m
        nearest = "" if clearance is None else f", never nearer than {clearance * 100:.1f} cm to an obstacle"
        rows["path"] = f"{result.path_length_m:.2f} m{nearest}"
    if timing := result.timing_ms:
        rows["median ms"] = ", ".join(f"{name} {times.median:.2f}" for name, times in timing.items())
    log = f"{LOGS}/{result.failed_node}.log"
    for label, name in (("log", log), ("report", "report.html"), ("recording", RECORDING_FILE)):
        if (folder / name).exists():
            rows[label] = _short(folder / name)
    lines = [f"  {label:<10} {value}" for label, value in rows.items()]
    return "\n".join([f"{result.outcome}: {result.reason}", *lines])


class ProgressLine:
    """Redrawn in place on a terminal; in a log, a new line every few seconds."""

    def __init__(self) -> None:
        self._console = Console(stderr=True)
        self._spinner = Spinner("dots", _describe(Update(None)))
        self._live = Live(self._spinner, console=self._console, transient=True, auto_refresh=False)
        self._history: deque[tuple[float, float]] = deque(maxlen=_RATE_WINDOW)
        self._logged = -math.inf

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._live.stop()

    def show(self, update: Update) -> None:
        """The watcher of a run."""
        now, text = time.monotonic(), _describe(update)
        for notice in update.notices:
            say(notice, sys.stderr)
        if update.time is not None:
            self._history.append((now, update.time))
            if (elapsed := now - self._history[0][0]) > 0:
                text += f", {(update.time - self._history[0][1]) / elapsed:.2f} times real time"
        self._spinner.update(text=Text(printable(text)))
        if self._console.is_terminal:
            with suppress(OSError):
                self._live.refresh()  # not from a thread, which would draw over a debugger's prompt
        elif now - self._logged >= _LOG_PERIOD:
            self._logged = now
            say(text, sys.stderr)


def _describe(update: Update) -> str:
    if update.compiling:
        return f"Compiling for {', '.join(update.starting)}. It is cached, so only the first run waits for this"
    if update.time is not None:
        return f"t = {update.time:.1f} s"
    return (
        f"Starting {', '.join(update.starting)}. A first run takes longer, to compile"
        if update.starting
        else "Starting"
    )


def _short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
