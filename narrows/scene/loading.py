"""One way in for every kind of scene."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from narrows.errors import InputError
from narrows.messages import PriorMap
from narrows.params.robot import RobotParams
from narrows.scene.catalogue import built_in_scenes, named_scenes
from narrows.scene.gazebo import WORLD_SUFFIXES, read_world
from narrows.scene.model import Cylinder, Obstacle, Pose, Scene
from narrows.scene.ros_map import is_ros_map, read_ros_map, walls
from narrows.scene.schema import MAX_COORDINATE, SceneFile
from narrows.scene.shapes import placed
from narrows.support.files.validation import suggest, validate
from narrows.support.files.yaml_reader import read_yaml

_BASE_TIME_LIMIT = 120.0
_TIME_LIMIT_PER_METRE = 30.0
"""Of the straight lines through the goals: enough for a long detour, or for the least cruise speed [s/m]."""
_OUTLINE_SLACK = 0.01
"""The outline stands off the links by about this much, so a start may overlap an obstacle so far [m]."""
_TRUNK_TOP = 0.05
"""Above the base's origin [m]."""


def load_scene(
    name_or_path: str | Path, start: Pose | None = None, goals: Sequence[Pose] = (), robot: RobotParams | None = None
) -> Scene:
    """A built-in scene, a scene file, a ROS map or a Gazebo world. Raises `InputError`.

    `start` and `goals` replace the scene's own: x, y and yaw [m, rad], where a goal's yaw may be NaN. The start must
    leave room for `robot`, by default the A1.
    """
    name, path = _locate(name_or_path)
    file, obstacles, prior = _read(path)

    if start is None:
        if file.start is None:
            raise InputError(f"{path}: has no start: give one with --start X,Y,YAW_DEG")
        start = file.start.pose()
    if not goals and not file.goals:
        raise InputError(f"{path}: has no goals: give one with --goal X,Y")
    x, y, yaw = checked_pose(start, "start")
    start = x, y, 0.0 if math.isnan(yaw) else yaw
    goals = tuple(checked_pose(goal, "goal") for goal in goals or [goal.pose() for goal in file.goals])
    _refuse_blocked_start(path, start, obstacles, robot or RobotParams())

    distance = sum(math.dist(a[:2], b[:2]) for a, b in pairwise([start, *goals]))
    return Scene(
        name=file.name or name,
        start=start,
        goals=goals,
        obstacles=tuple(obstacle for pieces in obstacles.values() for obstacle in pieces),
        time_limit=file.time_limit or float(math.ceil(_BASE_TIME_LIMIT + _TIME_LIMIT_PER_METRE * distance)),
        goal_tolerance=file.goal_tolerance,
        prior=prior,
        simulation=file.simulation.model_dump(mode="json", exclude_unset=True),
    )


def _locate(name_or_path: str | Path) -> tuple[str, Path]:
    """The scene's name and its file. A built-in name wins over a file of the same name, unless written `./name`."""
    word, path, built_in = str(name_or_path).lower(), Path(name_or_path), built_in_scenes()
    if isinstance(name_or_path, str) and word in built_in:
        return word, built_in[word]
    if not path.suffix and len(word) < 100 and not path.exists():
        hint = suggest(word, built_in if "/" in word and not path.is_absolute() else named_scenes())
        raise InputError(f"{str(name_or_path)!r} is neither a file nor a built-in scene: {hint}")
    return path.stem, path


def _read(path: Path) -> tuple[SceneFile, dict[str, list[Obstacle]], PriorMap | None]:
    """The file's settings, its obstacles under the names that an error would give them, and its prior map."""
    if path.suffix.lower() in (".pgm", ".png"):
        raise InputError(f"{path}: is an image: give the map's YAML file, which names it")
    if path.suffix.lower() in WORLD_SUFFIXES or is_ros_map(data := read_yaml(path)):
        return SceneFile(), *_read_map(path)
    file = validate(SceneFile, data, path)
    obstacles = {f"obstacles[{index}]": shape.obstacles() for index, shape in enumerate(file.obstacles)}
    if file.map is None:
        return file, obstacles, None
    try:
        mapped, prior = _read_map(path.parent / file.map.replace("\\", "/"))
    except InputError as error:
        raise InputError(f"{path}: map: {error}") from None
    return file, obstacles | mapped, prior


def _read_map(path: Path) -> tuple[dict[str, list[Obstacle]], PriorMap | None]:
    if path.suffix.lower() in WORLD_SUFFIXES:
        return read_world(path), None
    prior = read_ros_map(path)
    return {"an occupied cell of the map": walls(prior, path)}, prior


def checked_pose(pose: Pose, label: str) -> Pose:
    """The pose, if it is finite and near enough to the origin; its yaw may be NaN. Raises `InputError`."""
    x, y, yaw = map(float, pose)
    if not (abs(x) <= MAX_COORDINATE and abs(y) <= MAX_COORDINATE) or math.isinf(yaw):
        raise InputError(f"the {label} ({x:g}, {y:g}) must be finite and within {MAX_COORDINATE:g} m of the origin")
    return x, y, yaw


def _refuse_blocked_start(path: Path, start: Pose, obstacles: dict[str, list[Obstacle]], robot: RobotParams) -> None:
    body = shapely.Polygon(placed(np.array(robot.outline), start)).buffer(-_OUTLINE_SLACK)
    for label, pieces in obstacles.items():
        low = [piece for piece in pieces if piece.bottom < robot.stand_height + _TRUNK_TOP and piece.top > 0]
        if _overlaps(body, low):
            raise InputError(f"{path}: start: at ({start[0]:g}, {start[1]:g}) the robot would stand inside {label}")


def _overlaps(body: shapely.Polygon, obstacles: list[Obstacle]) -> bool:
    cylinders = [obstacle for obstacle in obstacles if isinstance(obstacle, Cylinder)]
    if any(body.distance(shapely.Point(cylinder.center)) < cylinder.radius for cylinder in cylinders):
        return True
    outlines = [obstacle.vertices for obstacle in obstacles if not isinstance(obstacle, Cylinder)]
    if not outlines:
        return False
    owners = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    polygons = shapely.polygons(shapely.linearrings(np.concatenate(outlines), indices=owners))
    return bool(shapely.intersects(body, polygons).any())
