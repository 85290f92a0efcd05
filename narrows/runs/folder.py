"""A run's folder: the names of its files, and making one without losing a user's files."""

import os
import re
import shutil
from collections.abc import Iterator
from datetime import datetime
from itertools import count
from pathlib import Path

from narrows.errors import InputError
from narrows.scene.storage import PRIOR_FILE, SCENE_FILE

RUN_FILE, PARAMS_FILE, GRAPH_FILE = "run.json", "params.yml", "dataflow.yml"
RESULT_FILE, RECORDING_FILE = "result.json", "run.mcap"
LOGS, CALL_TIMES, LIVE = "logs", "timing", ".live"
DEFINITION = (RUN_FILE, PARAMS_FILE, GRAPH_FILE, SCENE_FILE, PRIOR_FILE)
"""The files that define a run. A recording carries them too."""
FOLDER_VARIABLE = "NARROWS_RUN"
_PRODUCTS = (
    RESULT_FILE,
    RECORDING_FILE,
    "trajectory.csv",
    "clearance.csv",
    "report.html",
    "comparison.png",
    LOGS,
    CALL_TIMES,
    LIVE,
    "out",
)


def claim_folder(out: Path | None, name: str, overwrite: bool = False) -> Path:
    """A folder for a new run: `out`, or a new one under runs/. Raises `InputError` rather than lose a file."""
    try:
        if out is None:
            return next(_new_folders(name))
        out.mkdir(parents=True, exist_ok=True)
        in_the_way = [entry for entry in DEFINITION + _PRODUCTS if os.path.lexists(out / entry)]
        if in_the_way and RUN_FILE not in in_the_way:
            raise InputError(
                f"{out}: is not a run's folder, and a run would replace its {in_the_way[0]}: choose another"
            )
        if in_the_way and not overwrite:
            raise InputError(f"{out}: holds an earlier run: choose another folder, or add --overwrite")
        _remove(out, in_the_way)
        (out / RUN_FILE).touch(exist_ok=False)
        return out.absolute()
    except OSError as error:
        raise InputError(f"{out or 'runs'}: cannot hold the run: {error.strerror}") from None


def clear_products(folder: Path) -> None:
    """Remove whatever an earlier run made in the folder."""
    _remove(folder, [entry for entry in _PRODUCTS if (folder / RUN_FILE).exists()])


def _new_folders(name: str) -> Iterator[Path]:
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-" + re.sub(r"[^\w-]+", "-", name).strip("-")[:40]
    Path("runs").mkdir(exist_ok=True)
    for number in count(1):
        folder = Path("runs", stem if number == 1 else f"{stem}-{number}").absolute()
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        yield folder


def _remove(folder: Path, entries: list[str]) -> None:
    for path in (folder / entry for entry in entries):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
