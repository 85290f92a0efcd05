"""Reused worker processes, of which a crashed or hung job costs only its own."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from pebble import ProcessExpired, ProcessPool

from narrows.graph.spec.resolved import ONE_THREAD

Job = TypeVar("Job")
Result = TypeVar("Result")


class Failure(NamedTuple):
    """Why a job gave no result."""

    reason: str
    traceback: str = ""


def run_jobs(
    function: Callable[[Job], Result], jobs: Iterable[Job], count: int, pulse: Callable[[Job], object], patience: float
) -> Generator[tuple[Job, Result | Failure], None, None]:
    """Yield what `function` gives for each job, from `count` processes. Closing the generator kills them.

    A job is hung once `pulse(job)` has not changed for `patience` seconds.
    """
    os.environ.update(dict.fromkeys(ONE_THREAD, "1"))
    waiting, running = iter(jobs), dict[Future, tuple[Job, object, float]]()
    pool = ProcessPool(count, initializer=_end_with_parent, context=multiprocessing.get_context("spawn"))
    try:
        while True:
            for job in islice(waiting, count - len(running)):
                running[pool.schedule(function, [job])] = job, None, time.monotonic()
            if not running:
                return
            wait(running, min(1.0, patience / 4), FIRST_COMPLETED)
            for future, (job, last, changed_at) in list(running.items()):
                if (now := pulse(job)) != last:
                    running[future] = job, now, time.monotonic()
                elif time.monotonic() - changed_at > patience:
                    future.cancel()
                if future.done():
                    yield running.pop(future)[0], _outcome(future, patience)
    finally:
        pool.stop()
        pool.join()


def _outcome(future: Future, patience: float) -> Any:
    if future.cancelled():
        return Failure(f"The trial made no progress for {patience:g} s and was killed.")
    if isinstance(error := future.exception(), ProcessExpired):
        cause = signal.strsignal(-error.exitcode) if error.exitcode < 0 else f"exit status {error.exitcode}"
        return Failure(f"The trial's process died ({cause}).")
    if error:
        return Failure(f"The trial raised {type(error).__name__}: {error}", getattr(error, "traceback", ""))
    return future.result()


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # Pebble's handler would wait for a compiled kernel to return
    threading.Thread(target=watch, daemon=True).start()
