"""The generated suites by name, and a generated scene as a `Scene` or as the text of a scene file."""

import re
from random import Random

import yaml

from narrows.errors import InputError
from narrows.evaluation.sweep.generated.clutter import draw_clutter
from narrows.evaluation.sweep.generated.corridor import draw_corridor
from narrows.evaluation.sweep.generated.drawing import Drawn, Given
from narrows.evaluation.sweep.generated.mixed.scene import draw_mixed
from narrows.evaluation.sweep.generated.people import draw_crossing, draw_crowd
from narrows.scene import Scene
from narrows.scene.schema import SceneFile

_SCENE_ONLY = {
    "generated-clutter": draw_clutter,
    "generated-corridor": draw_corridor,
    "generated-crossing": draw_crossing,
    "generated-crowd": draw_crowd,
}
_MIXED = "generated-mixed"
GENERATORS = (*_SCENE_ONLY, _MIXED)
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


def draw(suite: str, seed: int, given: Given | None = None) -> Drawn:
    """Python keeps the numbers that a seed gives the same from release to release, which NumPy does not promise."""
    random = Random(seed)
    drawn = draw_mixed(random, given or Given()) if suite == _MIXED else Drawn(_SCENE_ONLY[suite](random))
    return drawn._replace(content={"name": f"{suite}/{seed}"} | drawn.content)


def as_scene(drawn: Drawn) -> Scene:
    """The same scene that `load_scene` would read from `as_text`."""
    file = SceneFile.model_validate(drawn.content)
    assert file.name and file.start and file.time_limit
    return Scene(
        file.name,
        file.start.pose(),
        tuple(goal.pose() for goal in file.goals),
        tuple(piece for shape in file.obstacles for piece in shape.obstacles()),
        file.time_limit,
        file.goal_tolerance,
        simulation=file.simulation.model_dump(mode="json", exclude_unset=True),
    )


def as_text(drawn: Drawn) -> str:
    """The scene as a YAML file. A scene file cannot choose a robot or a rig, so a comment names those drawn."""
    options = [f"--{key} {word}" for key, word in (("robot", drawn.robot), ("sensors", drawn.sensors)) if word]
    comment = f"# Run it with {' '.join(options)}\n" if options else ""
    return comment + yaml.safe_dump(drawn.content, sort_keys=False, default_flow_style=None)
