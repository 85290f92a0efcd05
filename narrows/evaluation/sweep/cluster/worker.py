"""The part of a sweep that runs on a Dask worker.

Each of the worker's threads runs its trials in a process of its own, as `narrows bench` does locally. So a trial that
crashes or hangs leaves the worker alive, and one sweep's modules never meet another's.
"""

import multiprocessing
import pickle
import shutil
import tempfile
import threading
from functools import partial
from multiprocessing.util import Finalize
from pathlib import Path

from narrows.evaluation.sweep.cluster.parcels import Reply, mirrored, pack, unwrap
from narrows.evaluation.sweep.fingerprints import installation
from narrows.evaluation.sweep.local import PATIENCE, progress, run_trial
from narrows.evaluation.sweep.workers import Failure, Workers

_ENDED = Failure("The sweep was ended.")


class _Desk:
    """What one thread keeps from trial to trial of a sweep: the user's files, and a process with the kernels loaded."""

    def __init__(self, sweep: str, files: dict[str, bytes], scratch: str) -> None:
        self.sweep, self.sent = sweep, set(files)
        self.folder = Path(tempfile.mkdtemp(prefix="narrows-", dir=scratch))
        for name, content in files.items():
            path = mirrored(name, self.folder / "files")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        multiprocessing.current_process().daemon = False  # Dask's nanny starts a daemon, which may have no children
        self.workers = Workers(1)
        self.close = Finalize(None, self._close, exitpriority=0)  # also at the worker's exit, which awaits children

    def run(self, parcel: bytes) -> Reply:
        trial = unwrap(pickle.loads(parcel), self.sent, self.folder / "files")
        ended = self.workers.run(partial(run_trial, self.folder), [trial], partial(progress, self.folder), PATIENCE)
        outcome = next((outcome for _, outcome in list(ended)), _ENDED)
        archive = pack(self.folder / trial.place)
        shutil.rmtree(self.folder / trial.place, ignore_errors=True)
        return Reply(outcome, archive)

    def _close(self) -> None:
        self.workers.close()
        shutil.rmtree(self.folder, ignore_errors=True)


_desks: dict[int, _Desk] = {}
"""By thread."""
_ended: set[str] = set()
_lock = threading.Lock()
_LOADED = installation()


def identify() -> str:
    """Which Narrows a trial would get here. Dask's process has the code that it loaded, and a new one that on disk."""
    return _LOADED if installation() == _LOADED else "a Narrows that has changed since the worker started"


def serve(sweep: str, files: bytes, parcel: bytes, scratch: str) -> bytes:
    """Run one trial. The `files`, the `Parcel` and the `Reply` are pickled, so that the scheduler needs no Narrows."""
    thread = threading.get_ident()
    with _lock:
        if sweep in _ended:  # the trial was on its way here
            return pickle.dumps(Reply(_ENDED))
        if thread in _desks and _desks[thread].sweep != sweep:
            _desks.pop(thread).close()
        desk = _desks[thread] = _desks.get(thread) or _Desk(sweep, pickle.loads(files), scratch)
    return pickle.dumps(desk.run(parcel))


def release(sweep: str) -> None:
    """End a sweep's processes, and delete its files."""
    with _lock:
        _ended.add(sweep)
        for thread in [thread for thread, desk in _desks.items() if desk.sweep == sweep]:
            _desks.pop(thread).close()
