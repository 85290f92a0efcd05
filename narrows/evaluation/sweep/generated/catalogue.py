"""The generated suites by name, and a generated scene as a `Scene` or as the text of a scene file."""

import re
from random import Random

import yaml

from narrows.errors import InputError
from narrows.evaluation.sweep.generated.clutter import draw_clutter
from narrows.evaluation.sweep.generated.corridor import draw_corridor
from narrows.evaluation.sweep.generated.drawing import Entry
from narrows.evaluation.sweep.generated.people import draw_crossing, draw_crowd
from narrows.scene import Scene
from narrows.scene.schema import SceneFile

GENERATORS = {
    "generated-clutter": draw_clutter,
    "generated-corridor": draw_corridor,
    "generated-crossing": draw_crossing,
    "generated-crowd": draw_crowd,
}
MAX_SCENES = 100_000

_SEEDS = re.compile(r":(?P<count>[0-9]{1,9})(@(?P<first>[0-9]{1,9}))?|/(?P<only>[0-9]{1,9})")


def named_seeds(source: str) -> tuple[str, range] | None:
    """The suite and the seeds that `SUITE:COUNT`, `SUITE:COUNT@FIRST` or `SUITE/SEED` stands for.

    None if `source` names no generated suite. Raises `InputError` if it names one wrongly.
    """
    suite = re.split("[:/@]", source)[0].lower()
    if suite not in GENERATORS:
        return None
    match = _SEEDS.fullmatch(source, len(suite))
    if not match or not 1 <= (count := int(match["count"] or 1)) <= MAX_SCENES:
        raise InputError(
            f"{source[:80]!r}: write {suite}:COUNT for 1 to {MAX_SCENES:,} scenes, {suite}:COUNT@FIRST_SEED to choose "
            f"the first seed, or {suite}/SEED for one scene. For a folder of that name, begin with ./"
        )
    first = int(match["first"] or match["only"] or 0)
    return suite, range(first, first + count)


def generate(suite: str, seed: int) -> Scene:
    """The same scene that `load_scene` would read from `scene_text`."""
    file = SceneFile.model_validate(_content(suite, seed))
    assert file.name and file.start and file.time_limit
    obstacles = tuple(piece for shape in file.obstacles for piece in shape.obstacles())
    return Scene(file.name, file.start.pose(), tuple(goal.pose() for goal in file.goals), obstacles, file.time_limit)


def scene_text(suite: str, seed: int) -> str:
    """The scene as a YAML file."""
    return yaml.safe_dump(_content(suite, seed), sort_keys=False, default_flow_style=None)


def _content(suite: str, seed: int) -> Entry:
    """Python keeps the numbers that a seed gives the same from release to release, which NumPy does not promise."""
    return {"name": f"{suite}/{seed}"} | GENERATORS[suite](Random(seed))
