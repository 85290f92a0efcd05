"""One way in for every kind of scene."""

import logging
import math
import reprlib
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from narrows.errors import ArgumentError, InputError
from narrows.params.robot import RobotParams
from narrows.scene.briefing import check_start
from narrows.scene.model import Cylinder, Obstacle, Pose, Scene
from narrows.scene.schema import MAX_COORDINATE
from narrows.scene.shapes import placed, polygons_of
from narrows.scene.sources import read_source

_BASE_TIME_LIMIT = 120.0
_TIME_LIMIT_PER_METRE = 30.0
"""Of the straight lines through the goals: enough for a long detour, or for the least cruise speed [s/m]."""
_OUTLINE_SLACK = 0.01
"""The outline stands off the links by about this much, so a start may overlap an obstacle so far [m]."""
_TRUNK_TOP = 0.05
"""Above the base's origin [m]."""


def load_scene(
    name_or_path: str | Path,
    start: Sequence[float] | None = None,
    goals: Sequence[Sequence[float]] = (),
    robot: RobotParams | None = None,
    *,
    model_paths: Sequence[str | Path] = (),
) -> Scene:
    """A built-in scene, a scene file, a ROS map or a Gazebo world. Raises `InputError`.

    `start` and `goals` replace the scene's own: x, y and yaw [m, rad]. With no yaw, or NaN, the start faces along x and
    a goal's heading is free. The start must leave room for `robot`, by default the A1. `model_paths` are the folders
    that hold a world's models. What was left out of a world or a map is logged as a warning of `narrows.scene`.
    """
    if not isinstance(robot, RobotParams | None):
        raise ArgumentError(f"robot: should be the `robot` of some Params, not {reprlib.repr(robot)}")
    if not isinstance(goals, Iterable | None) or isinstance(goals, str):
        raise ArgumentError(f"goals: should be a list such as [(1.0, 2.0)], not {reprlib.repr(goals)}")
    first = None if start is None else checked_pose(start, "start")
    places = [checked_pose(goal, "goal") for goal in (() if goals is None else goals)]
    source = read_source(name_or_path, model_paths, first)
    path, file, layout = source.path, source.settings, source.layout
    for note in layout.notes:
        logging.getLogger("narrows.scene").warning("Note: %s", note)

    if (first := first or file.start_pose()) is None:
        raise InputError(f"{path}: has no start: give one with --start X,Y,YAW_DEG. `narrows inspect` helps to choose")
    stops = () if places else file.stops()
    if not (places := places or [goal.pose() for goal in file.goals]):
        raise InputError(f"{path}: has no goals: give one with --goal X,Y")
    first = first[0], first[1], 0.0 if math.isnan(first[2]) else first[2]
    if label := blocker(first, layout.obstacles, robot or RobotParams()):
        raise InputError(f"{path}: start: at ({first[0]:g}, {first[1]:g}) the robot would stand inside {label}")
    check_start(first, layout.keep_outs, robot or RobotParams(), path)

    distance = sum(math.dist(a[:2], b[:2]) for a, b in pairwise([first, *places]))
    usual_limit = _BASE_TIME_LIMIT + _TIME_LIMIT_PER_METRE * distance + sum(stop.wait for stop in stops)
    return Scene(
        name=source.name,
        start=first,
        goals=tuple(places),
        obstacles=layout.pieces(),
        time_limit=file.time_limit or float(math.ceil(usual_limit)),
        goal_tolerance=file.goal_tolerance,
        prior=layout.prior,
        simulation=file.simulation.model_dump(mode="json", exclude_unset=True),
        keep_outs=tuple(polygon for polygons in layout.keep_outs.values() for polygon in polygons),
        stops=stops,
    )


def checked_pose(pose: Any, label: str) -> Pose:
    """x, y and yaw, if they are finite and near enough to the origin. A yaw that is None or absent becomes NaN."""
    try:
        x, y, *rest = [] if isinstance(pose, str | bytes | set | dict) else pose
        (yaw,) = rest or [None]
        x, y, yaw = float(x), float(y), math.nan if yaw is None else float(yaw)
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError(f"a {label} should be (x, y) or (x, y, yaw), not {reprlib.repr(pose)}") from None
    if not (abs(x) <= MAX_COORDINATE and abs(y) <= MAX_COORDINATE) or math.isinf(yaw):
        raise ArgumentError(f"the {label} ({x:g}, {y:g}) must be finite and within {MAX_COORDINATE:g} m of the origin")
    return x, y, yaw


def blocker(start: Pose, obstacles: dict[str, list[Obstacle]], robot: RobotParams) -> str | None:
    """The name of an obstacle that the robot would stand inside, if there is one."""
    body = shapely.Polygon(placed(np.array(robot.outline), start)).buffer(-_OUTLINE_SLACK)
    for label, pieces in obstacles.items():
        low = [piece for piece in pieces if piece.bottom < robot.stand_height + _TRUNK_TOP and piece.top > 0]
        if _overlaps(body, low):
            return label
    return None


def _overlaps(body: shapely.Polygon, obstacles: list[Obstacle]) -> bool:
    cylinders = [obstacle for obstacle in obstacles if isinstance(obstacle, Cylinder)]
    if any(body.distance(shapely.Point(cylinder.center)) < cylinder.radius for cylinder in cylinders):
        return True
    outlines = [obstacle.vertices for obstacle in obstacles if not isinstance(obstacle, Cylinder)]
    return bool(shapely.intersects(body, polygons_of(outlines)).any())
