"""From a world's file to its obstacles, with a note on everything that was changed or left out."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from narrows.scene.gazebo.elements import WorldError, numbers, only, pose_matrix
from narrows.scene.gazebo.floor import floor_height, models_with_steps, ramp_slope
from narrows.scene.gazebo.frames import Frames
from narrows.scene.gazebo.geometry import Shapes
from narrows.scene.gazebo.models import Model, read_models, saved_states
from narrows.scene.gazebo.resources import Resources
from narrows.scene.gazebo.solids import FLAT, UPRIGHT, Solid, obstacles_of
from narrows.scene.model import Layout, Obstacle
from narrows.scene.schema import MAX_SHAPES
from narrows.support.arrays import Array

WORLD_SUFFIXES = (".world", ".sdf", ".xacro")

_NAMED_AT_ONCE = 5


def read_world(path: Path, model_paths: Sequence[Path] = (), start: tuple[float, float] | None = None) -> Layout:
    """The collision shapes above the floor. `start` (x, y) tells which slab is the floor. Raises `InputError`."""
    resources = Resources(path, model_paths)
    world, frames, shapes = read_models(path, resources), Frames(), Shapes(resources)
    too_many = WorldError(f"has more than the limit of {MAX_SHAPES:,} obstacles")
    solids: list[Solid] = []
    planes: list[float] = []
    for model in world.walk():
        with model.named_in_errors():
            for count, found in enumerate(_collisions(model, frames, shapes), len(solids) + len(planes)):
                if count > MAX_SHAPES:
                    raise too_many
                planes.append(found) if isinstance(found, float) else solids.append(found)
    resources.refuse_missing(path)

    floor = floor_height(solids, max(planes, default=None), start)
    solids = [solid.lowered(floor) for solid in solids] if floor else solids
    obstacles: dict[str, list[Obstacle]] = {}
    count = 0
    with world.named_in_errors():
        for solid, pieces in zip(solids, obstacles_of(solids), strict=True):
            obstacles.setdefault(solid.name, []).extend(pieces)
            if (count := count + len(pieces)) > MAX_SHAPES:
                raise too_many

    notes = [f"the floor is at z = {floor:.3g} m: heights count from it, and it has no edge"] if floor else []
    ramps = {solid.name: slope for solid in solids if (slope := ramp_slope(solid))}
    level_only = "the robot walks only on a level floor, so"
    notes += _note(
        f"{level_only} a ramp is an obstacle where it rises, and floor where it sinks",
        (f"{name!r} ({slope:.1f} degrees)" for name, slope in ramps.items()),
    )
    notes += _note(f"{level_only} a step is an obstacle", map(repr, models_with_steps(solids)))
    flat = (repr(name) for name, pieces in obstacles.items() if not pieces)
    notes += _note(f"taken as floor, being lower than {100 * FLAT:g} cm", flat)
    notes += _note("as in Gazebo, z is up in a mesh that declares another axis", map(repr, shapes.other_up_axis))
    notes += _left_out(world)
    labelled = {f"model {name!r}": pieces for name, pieces in obstacles.items() if pieces}
    return Layout(labelled, notes=tuple(f"{path}: {note}" for note in notes))


def _collisions(model: Model, frames: Frames, shapes: Shapes) -> Iterator[Solid | float]:
    """The model's own solids, and the height of each of its ground planes [m]."""
    world_from_model, states = frames.world_from_model(model), saved_states(model.state, "link")
    scale = np.array(numbers(model.state, "scale", 3, default=[1.0] * 3))
    for link in model.element.findall("link") if model.element.tag != "actor" else ():
        saved = only(states.get(link.get("name", "")), "pose")
        world_from_link = world_from_model @ frames.model_from(model, link) if saved is None else pose_matrix(saved)
        for collision in link.findall("collision"):
            offset = frames.link_from_collision(model, link, collision)
            offset[:3, 3] *= scale
            geometry = only(collision, "geometry")
            elements = [] if geometry is None else [it for it in geometry if ":" not in it.tag]
            if geometry is None or not elements:
                raise WorldError("a <collision> has no <geometry>")
            if elements[0].tag == "plane":
                yield _ground(numbers(elements[0], "normal", 3, default=[0.0, 0.0, 1.0]), world_from_link @ offset)
            elif elements[0].tag != "empty" and (shape := shapes.read(geometry, elements[0], scale, model.file)):
                yield Solid(model.label, shape, world_from_link @ offset)


def _ground(normal: list[float], pose: Array) -> float:
    if (pose[:3, :3] @ normal)[2] <= UPRIGHT * np.linalg.norm(normal):
        raise WorldError("a <plane> other than a level floor is not supported: use a <box>")
    return float(pose[2, 3])


def _left_out(world: Model) -> list[str]:
    models = [model for model in world.walk() if model.parent and model.element.tag == "model"]
    actors = [actor.get("name", "") for actor in world.element.findall("actor")]
    actors += [model.name for model in world.walk() if model.element.tag == "actor"]
    ghosts = [
        it for it in models if it.element.find("link/visual") is not None and it.element.find("link/collision") is None
    ]
    includes = [(model, [] if model.include is None else [child.tag for child in model.include]) for model in models]
    driven = [model for model, tags in includes if "plugin" in tags or model.element.find("plugin") is not None]
    edited = [model for model, tags in includes if "experimental:params" in tags]
    return [
        *_note("actors are left out", map(repr, actors)),
        *_note("left out, having no <collision>", (repr(model.label) for model in ghosts)),
        *_note("plugins are not run, so these stand still", (repr(model.label) for model in driven)),
        *_note("<experimental:params> is not applied", (repr(model.label) for model in edited)),
    ]


def _note(text: str, subjects: Iterable[str]) -> list[str]:
    """One line that lists its first subjects, or no line if there are none."""
    names = list(dict.fromkeys(subjects))
    more = f" and {len(names) - _NAMED_AT_ONCE} more" if len(names) > _NAMED_AT_ONCE else ""
    return [f"{text}: {', '.join(names[:_NAMED_AT_ONCE])}{more}"] if names else []
