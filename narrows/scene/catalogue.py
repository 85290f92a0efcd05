"""The scenes and suites that come with Narrows."""

from pathlib import Path

from narrows.support.paths import GRAPH_ROOT

_SCENES = GRAPH_ROOT / "sim" / "scenes"


def built_in_suites() -> dict[str, Path]:
    """The folder of each suite, by name."""
    return {folder.name: folder for folder in sorted(_SCENES.iterdir()) if folder.is_dir()}


def named_scenes() -> dict[str, Path]:
    """The file of each scene that has a name of its own: the courses, and `single`."""
    return {path.stem: path for path in sorted([*_SCENES.glob("courses/*.yml"), *_SCENES.glob("*.yml")])}


def built_in_scenes() -> dict[str, Path]:
    """The named scenes, and every scene of a suite under a name such as `clutter/07`."""
    members = [path for path in sorted(_SCENES.glob("*/*.yml")) if path.parent.name != "courses"]
    return named_scenes() | {f"{path.parent.name}/{path.stem}": path for path in members}
