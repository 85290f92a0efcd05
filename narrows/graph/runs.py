"""A run's folder: making one, and the files from which every process reads the same `Run`."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock

from narrows.errors import InputError
from narrows.files.text import MEGABYTE, read_text
from narrows.graph.node_config import node_config
from narrows.graph.service import Run
from narrows.params import Params
from narrows.params.loading import load_params, write_params
from narrows.scene import load_scene, read_scene, write_scene
from narrows.scene.storage import PRIOR_FILE, SCENE_FILE

FORMAT = 1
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
    LOGS,
    CALL_TIMES,
    LIVE,
    "out",
)
_OPTIONS = {"seed": int, "interactive": bool, "wall_clock": bool, "clock_rate": float}


def write_run(run: Run) -> None:
    """Write all that defines the run into its folder."""
    run.folder.mkdir(parents=True, exist_ok=True)
    write_scene(run.scene, run.folder)
    write_params(run.params, run.folder / PARAMS_FILE)
    options = {name: kind(getattr(run, name)) for name, kind in _OPTIONS.items()}
    (run.folder / RUN_FILE).write_text(json.dumps({"format": FORMAT, **options}, indent=2) + "\n")


def read_run(folder: Path) -> Run:
    """The run that `write_run` left in a folder. Raises `InputError`."""
    path = folder / RUN_FILE
    try:
        data = json.loads(read_text(path, MEGABYTE))
        if data["format"] != FORMAT:
            raise InputError(f"{path}: has format {data['format']!r}, and this version of Narrows reads {FORMAT}")
        options = {name: kind(data[name]) for name, kind in _OPTIONS.items()}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is damaged ({type(error).__name__}: {error})") from None
    return Run(folder, read_scene(folder), load_params(folder / PARAMS_FILE), **options)


def current_run() -> Run:
    """The run that this node of a dataflow belongs to.

    A graph that dora starts by itself walks the straight course with the defaults, into a new folder under runs/.
    """
    if FOLDER_VARIABLE in os.environ:
        return read_run(Path(os.environ[FOLDER_VARIABLE]).absolute())
    identity = node_config().dataflow_id.replace("-", "")
    started = datetime.fromtimestamp(int(identity[:12], 16) / 1000)  # a version 7 UUID begins with its time in ms
    folder = Path("runs", f"{started:%Y%m%d-%H%M%S}-straight-{identity[-4:]}").absolute()
    (folder / LIVE).mkdir(parents=True, exist_ok=True)
    with FileLock(folder / LIVE / "lock"):
        if not (folder / RUN_FILE).exists():
            write_run(Run(folder, load_scene("straight"), Params()))
    return read_run(folder)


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


def prepare_folder(run: Run) -> None:
    """Write the run's definition, and clear whatever an earlier run made in the same folder."""
    _remove(run.folder, [entry for entry in _PRODUCTS if (run.folder / RUN_FILE).exists()])
    write_run(run)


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
