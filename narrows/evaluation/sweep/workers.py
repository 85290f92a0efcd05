"""Reused worker processes, of which a crashed or hung job costs only its own."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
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
    killed: bool = False
    """Whether its process died, perhaps by no fault of the job."""


class Workers:
    """Up to `count` processes, which start with the first job and last until `close`."""

    def __init__(self, count: int) -> None:
        os.environ.update(dict.fromkeys(ONE_THREAD, "1"))
        self._count, self._closed, self._lock = count, False, threading.Lock()
        self._pool: ProcessPool | None = None

    def run(
        self, function: Callable[[Job], Result], jobs: Iterable[Job], pulse: Callable[[Job], object], patience: float
    ) -> Iterator[tuple[Job, Result | Failure]]:
        """Yield what `function` gives for each job. One is hung once `pulse(job)` stands still for `patience` [s]."""
        waiting, running = iter(jobs), dict[Future, tuple[Job, object, float]]()
        while True:
            with self._lock:
                if self._closed:
                    return
                for job in islice(waiting, self._count - len(running)):
                    running[self._working_pool().schedule(function, [job])] = job, None, time.monotonic()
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

    def close(self) -> None:
        """Kill the processes. Another thread's `run` then ends."""
        with self._lock:
            self._closed = True
            self._stop_pool()

    def _working_pool(self) -> ProcessPool:
        """Pebble gives a pool up when a process dies between jobs."""
        if self._pool is None or not self._pool.active:
            self._stop_pool()
            spawn = multiprocessing.get_context("spawn")
            self._pool = ProcessPool(self._count, initializer=_end_with_parent, context=spawn)
        return self._pool

    def _stop_pool(self) -> None:
        if self._pool is not None:
            self._pool.stop()
            self._pool.join()
            self._pool = None


def _outcome(future: Future, patience: float) -> Any:
    if future.cancelled():
        return Failure(f"The trial made no progress for {patience:g} s and was killed.")
    if isinstance(error := future.exception(), ProcessExpired):
        cause = signal.strsignal(-error.exitcode) if error.exitcode < 0 else f"exit status {error.exitcode}"
        return Failure(f"The trial's process died ({cause}).", killed=True)
    if isinstance(error, BrokenExecutor):
        return Failure("The trial's process died before it could begin.", killed=True)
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
