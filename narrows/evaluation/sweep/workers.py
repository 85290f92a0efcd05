"""A pool of reused processes that outlives a crashed or hung job, which the standard library's pools do not."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Failure:
    """Why a job gave no result."""

    reason: str


def run_jobs(
    function: Callable[[Job], Result], jobs: Iterable[Job], count: int, pulse: Callable[[Job], object], patience: float
) -> Generator[tuple[Job, Result | Failure], None, None]:
    """Call `function` on each job in up to `count` processes, and yield the outcomes as they come.

    A job is hung once `pulse(job)` has not changed for `patience` seconds. A worker that fails in any way is replaced.
    Closing the generator kills the workers.
    """
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
    waiting = deque(jobs)
    workers: list[_Worker[Job]] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < count:
                workers.append(_Worker(function))
                workers[-1].begin(waiting.popleft())
            wait([worker.pipe for worker in workers], timeout=min(1.0, patience / 4))
            for worker in list(workers):
                job = worker.job
                for outcome in worker.outcome(pulse(job), patience):
                    yield job, outcome
                    if waiting and not isinstance(outcome, Failure):
                        worker.begin(waiting.popleft())
                    else:
                        worker.kill()
                        workers.remove(worker)
    finally:
        for worker in workers:
            worker.kill()


class _Worker(Generic[Job]):
    def __init__(self, function: Callable[[Job], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(function, theirs))
        self.process.start()
        theirs.close()

    def begin(self, job: Job) -> None:
        self.job, self.changed_at = job, time.monotonic()
        self.last_pulse: object = None
        with suppress(OSError):  # it has died, which `outcome` will find
            self.pipe.send(job)

    def outcome(self, pulse: object, patience: float) -> list[Any]:
        """The job's result or `Failure` as a list of one, or an empty list while it runs."""
        if self.pipe.poll():
            try:
                return [self.pipe.recv()]
            except (EOFError, OSError):
                self.process.join(5)
                code = self.process.exitcode or 0
                cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
                return [Failure(f"The trial's process died ({cause}).")]
        if pulse != self.last_pulse:
            self.last_pulse, self.changed_at = pulse, time.monotonic()
        if time.monotonic() - self.changed_at > patience:
            return [Failure(f"The trial made no progress for {patience:g} s and was killed.")]
        return []

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            job = pipe.recv()
            try:
                pipe.send(function(job))
            except Exception as error:
                traceback.print_exc()
                pipe.send(Failure(f"The trial raised {type(error).__name__}: {error}"))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
