"""A thread that reads and writes files for a loop on the wall clock, which must never wait for a disk."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

Job = Callable[[], object]
Defer = Callable[[Job], None]
"""Has a job done, after every job that it was given before."""


def at_once(job: Job) -> None:
    """The `Defer` of logical time, which can afford to wait."""
    job()


class FileWorker:
    """Does jobs in order. One that raises is logged, and does not stop the rest."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1, "files")
        self._pool.submit(int).result()  # starts the thread now, and not in the loop

    def defer(self, job: Job) -> None:
        """Return without waiting for the job."""
        self._pool.submit(job).add_done_callback(_log_failure)

    def close(self) -> None:
        """Wait until every job is done."""
        self._pool.shutdown()


def _log_failure(done: Future) -> None:
    if error := done.exception():
        logging.error("A file of the run could not be read or written.", exc_info=error)
