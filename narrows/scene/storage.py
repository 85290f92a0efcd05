"""The copy of a scene in a run's folder: exact, and independent of the files that it came from."""

import json
import math
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from narrows.errors import InputError
from narrows.messages import PriorMap
from narrows.messages.visits import Stop
from narrows.scene.model import Cylinder, Obstacle, Prism, Scene
from narrows.scene.motion import Motion
from narrows.support.files.text import MEGABYTE, read_text

FORMAT = 1
SCENE_FILE, PRIOR_FILE = "scene.json", "scene-prior.npz"
_MAX_BYTES = 128 * MEGABYTE


def write_scene(scene: Scene, folder: Path) -> None:
    """Write scene.json, in metres and radians, and the cells of the prior map if there is one."""
    (folder / SCENE_FILE).write_text(json.dumps(describe(scene)), encoding="utf-8")
    if scene.prior is not None:
        np.savez_compressed(folder / PRIOR_FILE, cells=scene.prior.cells)


def describe(scene: Scene) -> dict[str, Any]:
    """All of a scene but the cells of its prior map, as JSON data. A free yaw is null."""
    prior = scene.prior
    return {
        "format": FORMAT,
        "name": scene.name,
        "start": scene.start,
        "goals": [(x, y, None if math.isnan(yaw) else yaw) for x, y, yaw in scene.goals],
        "time_limit": scene.time_limit,
        "goal_tolerance": scene.goal_tolerance,
        "simulation": scene.simulation,
        "prior": None if prior is None else {"origin": prior.origin.tolist(), "resolution": prior.resolution},
        "obstacles": [_entry(obstacle) for obstacle in scene.obstacles],
        "keep_outs": [np.asarray(polygon).tolist() for polygon in scene.keep_outs],
    } | ({"stops": [stop._asdict() for stop in scene.stops]} if scene.stops else {})


def _entry(obstacle: Obstacle) -> dict[str, Any]:
    entry = {key: value for key, value in vars(obstacle).items() if key not in ("moves", "transparent")}
    if isinstance(obstacle, Prism):
        entry["vertices"] = obstacle.vertices.tolist()
    entry |= {"transparent": True} if obstacle.transparent else {}
    return entry | ({"moves": asdict(obstacle.moves)} if obstacle.moves else {})


def read_scene(folder: Path) -> Scene:
    """The scene that `write_scene` left in `folder`. Raises `InputError`."""
    path = folder / SCENE_FILE
    try:
        data = json.loads(read_text(path, _MAX_BYTES))
        if data["format"] != FORMAT:
            raise InputError(f"{path}: has format {data['format']!r}, and this version of Narrows reads {FORMAT}")
        return Scene(
            name=data["name"],
            start=tuple(data["start"]),
            goals=tuple((x, y, math.nan if yaw is None else yaw) for x, y, yaw in data["goals"]),
            obstacles=tuple(_obstacle(item) for item in data["obstacles"]),
            time_limit=data["time_limit"],
            goal_tolerance=data["goal_tolerance"],
            prior=data["prior"] and PriorMap(cells=_read_cells(folder / PRIOR_FILE), **data["prior"]),
            simulation=data["simulation"],
            keep_outs=tuple(np.array(polygon, dtype=float) for polygon in data.get("keep_outs", ())),
            stops=tuple(Stop(**stop) for stop in data.get("stops", ())),
        )
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged ({type(error).__name__}: {error})") from None


def _obstacle(item: dict[str, Any]) -> Obstacle:
    moves = item.get("moves") if isinstance(item, dict) else None
    motion = moves and Motion(tuple((x, y) for x, y in moves["offsets"]), moves["speed"], moves["start_time"])
    shared = item["bottom"], item["top"], motion, bool(item.get("transparent"))
    if "radius" in item:
        return Cylinder(tuple(item["center"]), item["radius"], *shared)
    return Prism(np.array(item["vertices"], dtype=float), *shared)


def _read_cells(path: Path) -> np.ndarray:
    try:
        with np.load(path) as arrays:
            return arrays["cells"]
    except (OSError, ValueError, KeyError, EOFError, BadZipFile, zlib.error):
        raise InputError(f"{path}: is missing or damaged") from None
