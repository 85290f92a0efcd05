"""The user's end of a sweep on a Dask cluster."""

import logging
import pickle
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from narrows.errors import InputError, NarrowsError
from narrows.evaluation.sweep.cluster.parcels import Reply, unpack, wrap
from narrows.evaluation.sweep.fingerprints import installation
from narrows.evaluation.sweep.local import Outcomes
from narrows.evaluation.sweep.trials import Trial
from narrows.evaluation.sweep.workers import Failure
from narrows.graph.spec.resolved import write_graph
from narrows.params.loading import write_params
from narrows.runs.folder import GRAPH_FILE, PARAMS_FILE
from narrows.support.extras import import_extra

_CONNECT_TIMEOUT = 15.0
"""[s]"""
_POLL = 1.0
"""How often the workers are counted while no trial ends [s]."""
_MAX_SENT_BYTES = 256_000_000


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    """The cluster of the scheduler at `address`. Raises `InputError` if none answers, or a worker is refused."""
    distributed = import_extra("distributed", "cluster")
    try:
        if not distributed.comm.get_address_host_port(address, strict=False)[0]:
            raise ValueError("write it as tcp://HOST:PORT")
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT)
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"--cluster {address}: no Dask scheduler answers there: {error}") from None
    with client:
        cluster = Cluster(client)
        cluster.check_workers()
        yield cluster


class Cluster:
    """Hands trials to a scheduler. Dask itself gives the trial of a lost worker to another."""

    def __init__(self, client: Any) -> None:
        self._client, self._dask = client, import_extra("distributed", "cluster")
        self._sweep, self._narrows = uuid.uuid4().hex, installation()
        self._identify, self._serve, self._release = _remote_functions()
        self._had_workers = True

    def check_workers(self) -> None:
        """Refuse a cluster that has a worker with another Narrows."""
        for worker, theirs in self._client.run(self._identify, on_error="ignore").items():
            self._require_same(worker, theirs)

    def run(self, jobs: int | None, root: Path, trials: Sequence[Trial]) -> Outcomes:
        """Run the trials, one for each thread of the workers or at most `jobs` at once, into their places in `root`."""
        running: dict[Any, Trial] = {}
        try:
            for trial, reply in self._replies(jobs, trials, running):
                _deliver(reply, trial, root / trial.place)
                yield trial, reply.outcome
        except Exception as error:
            if self._is_lost(error):
                raise NarrowsError("--cluster: the scheduler was lost") from None
            raise
        finally:
            if self._client.status == "running":
                with suppress(OSError):
                    self._client.cancel(list(running))
                    self._client.run(self._release, self._sweep, on_error="ignore")

    def _replies(
        self, jobs: int | None, trials: Sequence[Trial], running: dict[Any, Trial]
    ) -> Iterator[tuple[Trial, Reply]]:
        files = self._client.submit(bytes, _read_files(trials), key=f"narrows-files-{self._sweep}")
        waiting, rerun = deque(trials), set[Path]()
        while waiting or running:
            room = self._room(jobs)
            while waiting and len(running) < room:
                parcel, key = pickle.dumps(wrap(waiting[0])), f"narrows-trial-{uuid.uuid4().hex}"
                future = self._client.submit(self._serve, self._narrows, self._sweep, files, parcel, key=key)
                running[future] = waiting.popleft()
            with suppress(TimeoutError):
                self._dask.wait(list(running), _POLL, "FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                trial, reply = running.pop(future), self._reply(future)
                if isinstance(reply.outcome, Failure) and reply.outcome.killed and trial.place not in rerun:
                    rerun.add(trial.place)  # a machine that is shut down may lose the trial before the worker
                    waiting.appendleft(trial)
                else:
                    yield trial, reply

    def _room(self, jobs: int | None) -> int:
        """How many trials may be out. One waits at the scheduler even if there is no worker."""
        threads = sum(self._client.nthreads().values())
        if self._had_workers and not threads:
            logging.warning("The cluster has no worker. Waiting for one.")
        self._had_workers = threads > 0
        return max(min(threads, jobs or threads), 1)

    def _reply(self, future: Any) -> Reply:
        try:
            worker, theirs, reply = future.result()
        except self._dask.KilledWorker:
            return Reply(Failure("Every worker that took the trial was lost."))
        except Exception as error:  # such as a full disk at the worker's
            if self._is_lost(error):
                raise
            return Reply(Failure(f"The worker raised {type(error).__name__}: {error}"))
        self._require_same(worker, theirs)
        return pickle.loads(reply)

    def _is_lost(self, error: Exception) -> bool:
        """Whether an error means that the scheduler has gone."""
        return isinstance(error, CancelledError | self._dask.comm.CommClosedError) or self._client.status != "running"

    def _require_same(self, worker: str, theirs: str) -> None:
        if theirs != self._narrows:
            raise InputError(
                f"--cluster: the worker {worker} has {theirs}, and this is {self._narrows}: "
                "install the same there and restart the worker, or take it out of the cluster"
            )


def _remote_functions() -> tuple[Callable[[], str], Callable[..., tuple[str, str, bytes]], Callable[[str], None]]:
    """Dask sends a nested function's code and not its name, so these also run where Narrows is old or missing."""

    def identify() -> str:
        try:
            from narrows.evaluation.sweep.cluster import worker

            return worker.identify()
        except Exception as error:
            return f"no Narrows that can serve a cluster ({error})"

    def serve(expected: str, sweep: str, files: bytes, parcel: bytes) -> tuple[str, str, bytes]:
        from distributed import get_worker

        here, found = get_worker(), identify()
        if found != expected:  # a worker may join at any time
            return here.address, found, b""
        from narrows.evaluation.sweep.cluster import worker

        return here.address, found, worker.serve(sweep, files, parcel, here.local_directory)

    def release(sweep: str) -> None:
        from narrows.evaluation.sweep.cluster import worker

        worker.release(sweep)

    return identify, serve, release


def _read_files(trials: Sequence[Trial]) -> bytes:
    paths = {path for trial in trials for path in trial.files}
    try:
        if (size := sum(path.stat().st_size for path in paths)) > _MAX_SENT_BYTES:
            raise InputError(
                f"--cluster: the files to send have {size / 1e6:.0f} MB; at most {_MAX_SENT_BYTES / 1e6:.0f} can go"
            )
        return pickle.dumps({str(path): path.read_bytes() for path in paths})
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None


def _deliver(reply: Reply, trial: Trial, folder: Path) -> None:
    """Fill the trial's folder. Its parameters and graph then name the user's files, and not the worker's copies."""
    unpack(reply.archive, folder)
    write_params(trial.params, folder / PARAMS_FILE)
    write_graph(trial.graph, folder / GRAPH_FILE)
