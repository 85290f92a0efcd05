"""What the user tells the robot of a place, whatever is truly there: a prior map and keep-outs."""

import logging
import os
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from narrows.errors import ArgumentError, InputError
from narrows.messages import PriorMap
from narrows.params.robot import RobotParams
from narrows.scene.model import Pose, Scene
from narrows.scene.ros_map import read_mask, read_prior
from narrows.scene.shapes import convex_pieces, placed, polygons_of, simple_polygon
from narrows.support.arrays import Array

_NO_PRIOR = "none"


class Briefing:
    """The options `--prior` and `--keep-out`, read once for any number of scenes. Raises `InputError`.

    `prior` is a ROS map, or "none". `keep_out` is a ROS map or a list of them.
    """

    def __init__(self, prior: Any = None, keep_out: Any = None) -> None:
        self._replaces_prior, self._prior = prior is not None, None
        self._keep_outs: dict[str, list[Array]] = {}
        notes: list[str] = []
        if prior is not None:
            self._prior, notes = named_prior(_file(prior, "prior"), Path(), "--prior")
        for mask in [] if keep_out is None else keep_out if isinstance(keep_out, list | tuple) else [keep_out]:
            path = Path(_file(mask, "keep_out"))
            try:
                self._keep_outs[f"a keep-out of {path}"], more = read_mask(path)
            except InputError as error:
                raise InputError(f"--keep-out: {error}") from None
            notes += more
        for note in notes:
            logging.getLogger("narrows.scene").warning("Note: %s", note)

    def given_in(self, scene: Scene, robot: RobotParams) -> Scene:
        """The scene with the prior map replaced and the keep-outs added. Refuses a start in any keep-out."""
        own = {f"keep_outs[{index}]": [polygon] for index, polygon in enumerate(scene.keep_outs)}
        check_start(scene.start, own | self._keep_outs, robot, scene.name)
        added = [polygon for polygons in self._keep_outs.values() for polygon in polygons]
        prior = self._prior if self._replaces_prior else scene.prior
        return replace(scene, prior=prior, keep_outs=(*scene.keep_outs, *added))


def named_prior(name: str | os.PathLike[str], folder: Path, where: str) -> tuple[PriorMap | None, list[str]]:
    """The ROS map of a name in `folder`, or None for "none", with notes. `where` begins an error's message."""
    if isinstance(name, str) and name.strip().lower() == _NO_PRIOR:
        return None, []
    try:
        return read_prior(folder / os.fspath(name).replace("\\", "/"))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def checked_keep_out(points: Any, index: int) -> Array:
    """The (n, 2) counter-clockwise corners of a convex polygon that a program gave, in either winding."""
    try:
        if not np.isfinite(points).all():
            raise ValueError("a number is not finite")
        piece, *others = convex_pieces(simple_polygon(points))
    except (TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise ArgumentError(f"keep_outs[{index}]: should be the (n, 2) corners of a polygon: {error}") from None
    if others:
        raise ArgumentError(f"keep_outs[{index}]: is not convex: give it as several convex pieces")
    return piece


def check_start(start: Pose, keep_outs: Mapping[str, Sequence[Array]], robot: RobotParams, source: object) -> None:
    """Refuse a start at which the outline is in a keep-out."""
    if label := entered(start, keep_outs, robot):
        raise InputError(f"{source}: start: at ({start[0]:g}, {start[1]:g}) the robot would stand inside {label}")


def entered(pose: Pose, keep_outs: Mapping[str, Sequence[Array]], robot: RobotParams) -> str | None:
    """The name of a keep-out that the outline reaches at a pose, if there is one."""
    body = shapely.Polygon(placed(np.array(robot.outline), pose))
    return next(
        (name for name, pieces in keep_outs.items() if shapely.intersects(body, polygons_of(pieces)).any()), None
    )


def _file(given: Any, keyword: str) -> str | os.PathLike[str]:
    if not isinstance(given, str | os.PathLike) or given == "":
        raise ArgumentError(f"{keyword}: should be the YAML file of a ROS map, not {reprlib.repr(given)}")
    return given
