"""From the names and paths on the command line to the scenes of a benchmark."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from narrows.errors import InputError
from narrows.evaluation.sweep import barn
from narrows.evaluation.sweep.generated.catalogue import GENERATORS, as_scene, as_text, draw, named_seeds
from narrows.evaluation.sweep.generated.drawing import Given
from narrows.params.robot import RobotParams
from narrows.scene import Scene, load_scene
from narrows.scene.catalogue import built_in_scenes, built_in_suites, named_scenes
from narrows.scene.ros_map import is_ros_map
from narrows.support.files.validation import suggest
from narrows.support.files.yaml_reader import read_yaml

Key = tuple[str, str]
"""A scene's suite and name."""
Origin = Path | int
"""A scene's file, or its seed in a generated suite."""

_GAP = re.compile(r"gap-([0-9]+)")
_OUTPUT_MARKS = {"bench.json", "scene.json"}
"""A folder with one of these holds results, and its YAML files are no scenes."""


@dataclass(frozen=True)
class Case:
    """One scene of a suite. `name` is its file's stem or its seed, and is unique within the suite."""

    suite: str
    name: str
    scene: Scene
    reference_length: float | None = None
    """Of a BARN world [m]."""
    robot: str | None = None
    sensors: str | None = None
    """The `--robot` and the `--sensors` that a generated scene drew for itself, and that it must be run with."""


def gap_width(suite: str) -> float | None:
    """The width that a name such as `gap-44` states [m]."""
    match = _GAP.fullmatch(suite)
    return int(match[1]) / 100 if match else None


def find_cases(
    sources: Sequence[str],
    robot: RobotParams,
    only: Sequence[str] = (),
    passed_over: Sequence[Path] = (),
    model_paths: Sequence[Path] = (),
    given: Given | None = None,
) -> list[Case]:
    """Load every scene of the suites, folders and files in `sources`. Raises `InputError`.

    `only` keeps the scenes whose name, or `suite/name`, fits one of its patterns. Files of `passed_over` are no
    scenes, even in a folder of scenes. `model_paths` hold the models of Gazebo worlds. A generated scene may draw a
    robot and a rig, unless they are `given`.
    """
    found = _find(sources, only, passed_over)
    return [_load(*key, origin, robot, model_paths, given) for key, origin in found.items()]


def write_generated(
    sources: Sequence[str], only: Sequence[str], folder: Path, given: Given | None = None
) -> list[Path]:
    """Write the scenes of generated suites as `folder`/SUITE/SEED.yml. Raises `InputError` rather than lose a file."""
    texts = {}
    for (suite, name), origin in _find(sources, only).items():
        if isinstance(origin, Path):
            raise InputError(f"--write-scenes: {suite}/{name} is not generated: it is the file {origin}")
        texts[folder / suite / f"{name}.yml"] = as_text(draw(suite, origin, given)).encode()
    try:
        if changed := [path for path, text in texts.items() if path.exists() and path.read_bytes() != text]:
            raise InputError(f"--write-scenes: {changed[0]} holds something else: choose another folder")
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)
    except OSError as error:
        raise InputError(f"--write-scenes {folder}: cannot be written: {error.strerror}") from None
    return list(texts)


def _find(sources: Sequence[str], only: Sequence[str], passed_over: Sequence[Path] = ()) -> dict[Key, Origin]:
    found: dict[Key, Origin] = {}
    for key, origin in (pair for source in sources for pair in _origins(source, passed_over)):
        first = found.setdefault(key, origin)
        if len({it.resolve() if isinstance(it, Path) else it for it in (first, origin)}) > 1:
            one, other = (it if isinstance(it, Path) else "a generated scene" for it in (first, origin))
            raise InputError(f"{one} and {other} would both be {'/'.join(key)}: rename one")
    chosen = [key for key in found if any(fnmatch(key[1], it) or fnmatch("/".join(key), it) for it in only or ["*"])]
    if not chosen:
        raise InputError(f"--only {' '.join(only)}: no scene fits; the names are like {'/'.join(next(iter(found)))}")
    return {key: found[key] for key in chosen}


def _origins(source: str, passed_over: Sequence[Path]) -> Iterator[tuple[Key, Origin]]:
    if generated := named_seeds(source):
        suite, seeds = generated
        yield from (((suite, str(seed)), seed) for seed in seeds)
    else:
        for path in _scene_files(source, passed_over):
            yield ("barn" if barn.is_world(path) else path.resolve().parent.name or "scenes", path.stem), path


def _load(
    suite: str, name: str, origin: Origin, robot: RobotParams, model_paths: Sequence[Path], given: Given | None
) -> Case:
    if isinstance(origin, int):
        drawn = draw(suite, origin, given)
        return Case(suite, name, as_scene(drawn), robot=drawn.robot, sensors=drawn.sensors)
    if barn.is_world(origin):
        return Case(suite, name, barn.load_world(origin, robot), barn.reference_length(origin))
    return Case(suite, name, load_scene(origin, robot=robot, model_paths=model_paths))


def _scene_files(source: str, passed_over: Sequence[Path]) -> list[Path]:
    word, suites = source.lower(), built_in_suites()
    if word == "gaps":
        return [path for name in suites if gap_width(name) for path in _walk(suites[name])]
    if word in suites:
        return list(_walk(suites[word]))
    if word in built_in_scenes():
        return [built_in_scenes()[word]]
    if not os.path.exists(source):  # noqa: PTH110  (Path.exists raises on a name that is too long)
        hint = suggest(word, [*suites, "gaps", *(f"{name}:100" for name in GENERATORS), *named_scenes()])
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
