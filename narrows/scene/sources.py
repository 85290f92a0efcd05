"""Telling which kind of file a scene is in, and reading it. A map or a world has no start and no goals."""

import os
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from narrows.errors import ArgumentError, InputError
from narrows.scene.briefing import named_prior
from narrows.scene.catalogue import built_in_scenes, named_scenes
from narrows.scene.gazebo import WORLD_SUFFIXES, read_world
from narrows.scene.model import Layout, Pose
from narrows.scene.ros_map import is_ros_map, read_map_layout
from narrows.scene.schema import SceneFile
from narrows.support.files.validation import suggest, validate
from narrows.support.files.xml_reader import is_xml
from narrows.support.files.yaml_reader import read_yaml

_NOT_SCENES = {
    **dict.fromkeys((".pgm", ".png"), "is an image: give the map's YAML file, which names it"),
    **dict.fromkeys((".dae", ".stl", ".obj"), "is a mesh: give a Gazebo world or model that names it"),
    **dict.fromkeys(
        (".mcap", ".bag", ".db3"), "is a recording, not a scene: see `narrows report` and `narrows import`"
    ),
}


@dataclass(frozen=True)
class Source:
    """What one file says. `kind` is "scene", "ROS map" or "Gazebo world"."""

    name: str
    path: Path
    kind: str
    settings: SceneFile
    layout: Layout


def read_source(name_or_path: str | Path, model_paths: Sequence[str | Path] = (), start: Pose | None = None) -> Source:
    """A built-in scene or a file. `start`, or else the file's own, tells which slab of a world is the floor."""
    name, path = _locate(name_or_path)
    folders = _folders(model_paths)
    if path.suffix.lower() in _NOT_SCENES:
        raise InputError(f"{path}: {_NOT_SCENES[path.suffix.lower()]}")
    if _is_world(path) or is_ros_map(data := read_yaml(path)):
        kind = "Gazebo world" if _is_world(path) else "ROS map"
        return Source(name, path, kind, SceneFile(), _read_map(path, folders, start))

    file, layout = validate(SceneFile, data, path), Layout({})
    if file.map is not None:
        try:
            folders += _folders([_beside(path, folder) for folder in file.model_paths])
            layout = _read_map(_beside(path, file.map), folders, start or file.start_pose())
        except InputError as error:
            raise InputError(f"{path}: map: {error}") from None
    own = {f"obstacles[{index}]": shape.obstacles() for index, shape in enumerate(file.obstacles)}
    layout = _briefed(replace(layout, obstacles=own | layout.obstacles), file, path)
    return Source(file.name or name, path, "scene", file, layout)


def _briefed(layout: Layout, file: SceneFile, path: Path) -> Layout:
    """With what a scene file tells the robot."""
    prior, notes = (layout.prior, []) if file.prior is None else named_prior(file.prior, path.parent, f"{path}: prior")
    keep_outs = {f"keep_out[{index}]": shape.polygons() for index, shape in enumerate(file.keep_out)}
    if any(shape.has_heights for shape in file.keep_out):
        notes.append(f"{path}: keep_out: `height` and `bottom` are not used: a keep-out holds at every height")
    return replace(layout, prior=prior, keep_outs=keep_outs, notes=(*layout.notes, *notes))


def _locate(name_or_path: Any) -> tuple[str, Path]:
    """The scene's name and its file. A built-in name wins over a file of the same name, unless written `./name`."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise ArgumentError(f"a scene should be a name or a file, not {reprlib.repr(name_or_path)}")
    word, path, built_in = str(name_or_path).lower(), Path(name_or_path), built_in_scenes()
    if isinstance(name_or_path, str) and word in built_in:
        return word, built_in[word]
    if not path.suffix and len(word) < 100 and not os.path.exists(path):  # noqa: PTH110  (Path.exists can raise)
        hint = suggest(word, built_in if "/" in word and not path.is_absolute() else named_scenes())
        raise InputError(f"{str(name_or_path)!r} is neither a file nor a built-in scene: {hint}")
    return path.stem, path


def _folders(model_paths: Any) -> list[Path]:
    """One folder may stand for a list of one."""
    several = isinstance(model_paths, Iterable) and not isinstance(model_paths, str)
    folders = list(model_paths) if several else [] if model_paths is None else [model_paths]
    for folder in folders:
        if not isinstance(folder, str | os.PathLike) or not os.path.isdir(os.path.expanduser(folder)):  # noqa: PTH111, PTH112
            raise ArgumentError(f"the model path {str(folder)!r} is not a folder")
    return [Path(folder).expanduser() for folder in folders]


def _beside(path: Path, name: str) -> Path:
    return path.parent / name.replace("\\", "/")


def _is_world(path: Path) -> bool:
    return path.suffix.lower() in WORLD_SUFFIXES or is_xml(path)


def _read_map(path: Path, model_paths: list[Path], start: Pose | None) -> Layout:
    return read_world(path, model_paths, start and start[:2]) if _is_world(path) else read_map_layout(path)
