"""From the names and paths on the command line to the scenes of a benchmark."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from narrows.errors import InputError
from narrows.evaluation.sweep import barn
from narrows.params.robot import RobotParams
from narrows.scene import Scene, load_scene
from narrows.scene.catalogue import built_in_scenes, built_in_suites, named_scenes
from narrows.scene.ros_map import is_ros_map
from narrows.support.files.validation import suggest
from narrows.support.files.yaml_reader import read_yaml

_GAP = re.compile(r"gap-([0-9]+)")
_OUTPUT_MARKS = {"bench.json", "scene.json"}
"""A folder with one of these holds results, and its YAML files are no scenes."""


@dataclass(frozen=True)
class Case:
    """One scene of a suite. `name` is its file's stem, and unique within the suite."""

    suite: str
    name: str
    scene: Scene
    reference_length: float | None = None
    """Of a BARN world [m]."""


def gap_width(suite: str) -> float | None:
    """The width that a name such as `gap-44` states [m]."""
    match = _GAP.fullmatch(suite)
    return int(match[1]) / 100 if match else None


def find_cases(
    sources: Sequence[str], robot: RobotParams, only: Sequence[str] = (), passed_over: Sequence[Path] = ()
) -> list[Case]:
    """Load every scene of the suites, folders and files in `sources`. Raises `InputError`.

    `only` keeps the scenes whose name, or `suite/name`, fits one of its patterns. Files of `passed_over` are no
    scenes, even in a folder of scenes.
    """
    files: dict[tuple[str, str], Path] = {}
    for path in (path for source in sources for path in _scene_files(source, passed_over)):
        suite = "barn" if barn.is_world(path) else path.resolve().parent.name or "scenes"
        if files.setdefault((suite, path.stem), path).resolve() != path.resolve():
            raise InputError(f"{files[suite, path.stem]} and {path} would both be {suite}/{path.stem}: rename one")
    chosen = [key for key in files if any(fnmatch(key[1], it) or fnmatch("/".join(key), it) for it in only or ["*"])]
    if not chosen:
        raise InputError(f"--only {' '.join(only)}: no scene fits; the names are like {'/'.join(next(iter(files)))}")
    return [_load(*key, files[key], robot) for key in chosen]


def _load(suite: str, name: str, path: Path, robot: RobotParams) -> Case:
    if barn.is_world(path):
        return Case(suite, name, barn.load_world(path, robot), barn.reference_length(path))
    return Case(suite, name, load_scene(path, robot=robot))


def _scene_files(source: str, passed_over: Sequence[Path]) -> list[Path]:
    word, suites = source.lower(), built_in_suites()
    if word == "gaps":
        return [path for name in suites if gap_width(name) for path in _walk(suites[name])]
    if word in suites:
        return list(_walk(suites[word]))
    if word in built_in_scenes():
        return [built_in_scenes()[word]]
    if not os.path.exists(source):  # noqa: PTH110  (Path.exists raises on a name that is too long)
        hint = suggest(word, [*suites, "gaps", *named_scenes()])
        hint = "give the folder that holds BARN's world_0.world and path_files" if word == "barn" else hint
        raise InputError(f"{source!r} is not a suite, a scene, a file or a folder: {hint}")
    files = list(_walk(Path(source), passed_over)) if Path(source).is_dir() else [Path(source)]
    if not files:
        raise InputError(f"{source}: has no scene files (*.yml, *.yaml), and no BARN worlds beside a path_files folder")
    return files


def _walk(root: Path, passed_over: Sequence[Path] = ()) -> Iterator[Path]:
    """The scene files in and below a folder. ROS maps are passed over: scenes refer to them."""
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        if _OUTPUT_MARKS.intersection(names):
            folders.clear()
        elif worlds := barn.worlds(Path(folder)):
            yield from worlds
        else:
            paths = [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
            for path in (path for path in paths if path.suffix.lower() in (".yml", ".yaml")):
                if path.resolve() not in map(Path.resolve, passed_over) and not is_ros_map(read_yaml(path)):
                    yield path
