"""All that defines a run, and the files from which each of its processes reads the same definition."""

import json
from dataclasses import dataclass
from pathlib import Path

from narrows.errors import InputError
from narrows.params import Params
from narrows.params.loading import load_params, write_params
from narrows.runs.folder import PARAMS_FILE, RUN_FILE, clear_products
from narrows.scene import Scene, read_scene, write_scene
from narrows.support.files.text import MEGABYTE, read_text

FORMAT = 1
_OPTIONS = {"seed": int, "interactive": bool, "wall_clock": bool, "clock_rate": float}


@dataclass(frozen=True)
class Run:
    """All that defines one run."""

    folder: Path
    scene: Scene
    params: Params
    seed: int = 0
    interactive: bool = False
    """Wait for further goals after the last, with no time limit."""
    wall_clock: bool = False
    """Nobody waits for logical time: the hardware graph. The mission then ends by lying down."""
    clock_rate: float = 1.0
    """Seconds of the run for each second on the wall; below 1 only with the emulator."""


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


def prepare_folder(run: Run) -> None:
    """Write the run's definition, and clear whatever an earlier run made in the same folder."""
    clear_products(run.folder)
    write_run(run)
