"""A benchmark's folder: which trials are done, running the rest, and never mixing two sets of settings."""

import json
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from narrows.errors import InputError
from narrows.evaluation.sweep.local import LOG_FILE, Outcomes
from narrows.evaluation.sweep.trials import Row, Trial
from narrows.evaluation.sweep.workers import Failure
from narrows.runs.folder import RECORDING_FILE
from narrows.runs.result import Result
from narrows.support.cache import digest

FORMAT = 1
_MARK, _RECORD = "bench.json", "trial.json"

Runner = Callable[[Path, Sequence[Trial]], Outcomes]
"""Runs trials, here or on a cluster, into their places in a folder."""


def default_folder(trials: Sequence[Trial]) -> Path:
    """A folder under runs/ that is the same for the same trials, so that a repeated command resumes."""
    suites = re.sub(r"[^\w-]+", "-", "-".join(dict.fromkeys(trial.case.suite for trial in trials)))[:40]
    key = digest(*(json.dumps([str(trial.place), trial.settings]) for trial in trials))
    return Path("runs", f"bench-{suites}-{key[:8]}")


@contextmanager
def claimed(root: Path, mark: str = _MARK) -> Iterator[None]:
    """Hold a folder that is new, empty or an earlier benchmark's, which the file `mark` shows."""
    try:
        if root.exists() and not (root / mark).is_file() and any(root.iterdir()):
            raise InputError(f"--out {root}: is not empty, and is no benchmark's folder")
        if not (root / mark).exists():
            write_json(root / mark, {"format": FORMAT})
        lock = FileLock(root / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(f"--out {root}: another benchmark is running there") from None
    except OSError as error:
        raise InputError(f"--out {root}: cannot be written: {error.strerror}") from None
    with lock:
        yield


def finished_rows(root: Path, trials: Sequence[Trial], redo: bool) -> dict[Path, Row]:
    """The rows of the trials that need not run again, by their place. A trial that failed gets another try.

    A result made with other settings is an `InputError`, unless `redo` allows it to be replaced.
    """
    rows = {}
    for trial in trials:
        folder, settings = root / trial.place, trial.settings
        try:
            record = json.loads((folder / _RECORD).read_bytes())
            changed = [name for name, value in settings.items() if record["settings"][name] != value]
            if record["format"] != FORMAT or record["row"]["outcome"] == "failed":
                continue
        except (OSError, ValueError, KeyError, TypeError):
            continue  # never begun, or cut short
        if changed and not redo:
            raise InputError(
                f"{folder}: the {' and the '.join(changed)} changed since this trial ran: "
                "choose another --out, or replace such trials with --redo"
            )
        if not changed and (not trial.record or (folder / RECORDING_FILE).exists()):
            rows[trial.place] = record["row"]
    return rows


def run_trials(root: Path, trials: Sequence[Trial], runner: Runner) -> Generator[tuple[Trial, Row], None, None]:
    """Run trials afresh, and keep each one's row as soon as it is known."""
    with closing(runner(root.absolute(), trials)) as outcomes:
        for trial, result in outcomes:
            row = trial.row(Result(outcome="failed", reason=result.reason) if isinstance(result, Failure) else result)
            write_json(root / trial.place / _RECORD, {"format": FORMAT, "settings": trial.settings, "row": row})
            with (root / trial.place / LOG_FILE).open("a", errors="replace") as log:
                log.write(result.traceback if isinstance(result, Failure) else "")
            yield trial, row


def write_json(path: Path, data: Any) -> None:
    """Write a file that is whole or absent, whenever the process is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(json.dumps(data, indent=2) + "\n", encoding="utf-8")
    draft.replace(path)
