"""The rules of the BARN benchmark (Perille, Truong, Xiao and Stone, 2020), for the user's copy of its worlds."""

import io
import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from narrows.errors import InputError
from narrows.params.robot import RobotParams
from narrows.scene import Scene, load_scene
from narrows.support.files.text import MEGABYTE, read_bytes

START = (-2.25, 3.0, math.pi / 2)
GOAL = (-2.25, 13.0, math.nan)
GOAL_TOLERANCE = 1.0
TIME_LIMIT = 100.0
"""From the first 0.1 m of motion to the goal [s]."""

_UNTIMED = 10.0
"""Allowed for standing up before the clock starts and for stopping after it [s]."""
_REFERENCE_SPEED = 2.0
_CELL, _FIRST_CELL = 0.15, (-4.575, 5.075)
_TEST_WORLDS = range(0, 300, 6)
_WORLD = re.compile(r"world_([0-9]+)\.world")


def is_world(path: Path) -> bool:
    """Whether a file is named and placed as BARN's worlds are."""
    return bool(_WORLD.fullmatch(path.name)) and (path.parent / "path_files").is_dir()


def worlds(folder: Path) -> list[Path]:
    """BARN's 50 test worlds if the folder has them all; otherwise every BARN world in it, if any."""
    found = {_number(path): path for path in folder.glob("world_*.world") if is_world(path)}
    return [found[number] for number in (_TEST_WORLDS if found.keys() >= {*_TEST_WORLDS} else sorted(found))]


def load_world(world: Path, robot: RobotParams) -> Scene:
    """The world with BARN's start, goal, tolerance and time limit."""
    scene = load_scene(world, START, [GOAL], robot)
    return replace(scene, goal_tolerance=GOAL_TOLERANCE, time_limit=TIME_LIMIT + _UNTIMED)


def reference_length(world: Path) -> float:
    """Length of the way from the start through the world's reference path to the goal [m]."""
    path = world.parent / "path_files" / f"path_{_number(world)}.npy"
    with suppress(ValueError, TypeError, MemoryError):
        cells = np.lib.format.read_array(io.BytesIO(read_bytes(path, MEGABYTE)), allow_pickle=False)
        points = np.vstack([START[:2], _CELL * cells.astype(float) + _FIRST_CELL, GOAL[:2]])
        length = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
        if cells.shape[1:] == (2,) and math.isfinite(length):
            return length
    raise InputError(f"{path}: is truncated, or is not an array of (n, 2) cells")


def score(time_taken: float | None, reference_length: float) -> float:
    """OT / clip(AT, 2 OT, 8 OT), with AT the time taken and OT the reference length at 2 m/s; 0 for no success."""
    if time_taken is None or time_taken >= TIME_LIMIT:
        return 0.0
    optimal = reference_length / _REFERENCE_SPEED
    return optimal / min(max(time_taken, 2 * optimal), 8 * optimal)


def _number(world: Path) -> int:
    return int(world.stem.removeprefix("world_"))
