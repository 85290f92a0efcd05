"""What was understood of a file, in lines of text and a picture."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from narrows.messages import FREE, OCCUPIED, UNKNOWN
from narrows.params.robot import RobotParams
from narrows.recording.ros import describe_bag, is_bag
from narrows.scene.briefing import entered
from narrows.scene.loading import blocker, checked_pose
from narrows.scene.model import Pose
from narrows.scene.ros_map import walls
from narrows.scene.sources import Source, read_source
from narrows.views.inspect.picture import draw_scene, draw_track
from narrows.views.inspect.robot import describe_robot, is_robot
from narrows.views.inspect.space import outline, survey


@dataclass(frozen=True)
class Summary:
    """`figure` is None if the file has nothing to draw."""

    lines: list[str]
    figure: Figure | None


def inspect_file(
    name_or_path: str | Path,
    start: Sequence[float] | None = None,
    goals: Sequence[Sequence[float]] = (),
    model_paths: Sequence[str | Path] = (),
) -> Summary:
    """Of a scene, a ROS map, a Gazebo world, a ROS bag or a robot. The arguments are `load_scene`'s."""
    if is_robot(Path(name_or_path)):
        return Summary(describe_robot(Path(name_or_path)), None)
    if is_bag(path := Path(name_or_path)):
        lines, track = describe_bag(path)
        return Summary([f"{name_or_path}: a ROS bag", *lines], draw_track(path.name, track) if len(track) else None)

    robot, first = RobotParams(), None if start is None else checked_pose(start, "start")
    source = read_source(name_or_path, model_paths, first)
    first = first or source.settings.start_pose()
    places = [checked_pose(goal, "goal") for goal in goals] or [goal.pose() for goal in source.settings.goals]
    pieces = source.layout.pieces()
    low = [outline(piece) for piece in pieces if piece.bottom < robot.height and piece.top > 0]
    overhead = [outline(piece) for piece in pieces if piece.bottom >= robot.height]
    shown = np.reshape([pose[:2] for pose in [first, *places] if pose], (-1, 2))
    prior, keep_outs = source.layout.prior, [it for polygons in source.layout.keep_outs.values() for it in polygons]
    told = [wall.vertices for wall in walls(prior, source.path)] if prior and source.settings.prior else []
    glass = [outline(piece) for piece in pieces if piece.transparent]
    space = survey([*low, *keep_outs, *told], prior, np.concatenate([shown, *overhead]), robot)

    lines = [f"{name_or_path}: a {source.kind}", *_contents(source)]
    lines.append(
        f"Obstacles: {len(low):,} in the robot's way, and {len(overhead):,} more than {robot.height:g} m overhead"
    )
    if moving := sum(piece.moves is not None for piece in pieces):
        lines.append(f"Moving: {moving:,} of them, shown where they first stand")
    if glass:
        lines.append(f"Transparent: {len(glass):,} of them, which no sensor sees")
    if low or overhead:
        (left, bottom), (right, top) = (bound(np.concatenate(low + overhead), axis=0) for bound in (np.min, np.max))
        lines.append(f"They span x from {left:.2f} to {right:.2f} m, and y from {bottom:.2f} to {top:.2f} m")
    if keep_outs:
        lines.append(f"Keep-outs: {len(source.layout.keep_outs):,}")
    if first:
        first = first[0], first[1], 0.0 if math.isnan(first[2]) else first[2]
        inside = blocker(first, source.layout.obstacles, robot) or entered(first, source.layout.keep_outs, robot)
        lines.append(f"Start: {_option(first)}" + (f", where the robot would stand inside {inside}" if inside else ""))
    lines += [f"Goal: {_option(goal)}" for goal in places]
    lines += [f"Note: {note.removeprefix(f'{source.path}: ')}" for note in source.layout.notes]
    if not first and not places and (walk := space.suggest_walk()):
        first, places = walk[0], [walk[1]]
        folders = [word for folder in model_paths for word in ("--model-path", str(folder))]
        ends = ["--start", _option(first), "--goal", _option(places[0])]
        lines.append(f"A first walk: {shlex.join(['narrows', 'run', str(name_or_path), *folders, *ends])}")
    marked = {"Glass": glass, "Keep-out": keep_outs, "Wall of the prior map": told}
    return Summary(lines, draw_scene(source.name, space, low, overhead, first, places, marked))


def _contents(source: Source) -> list[str]:
    models = sum(label.startswith("model ") for label in source.layout.obstacles)
    lines = [f"Models that rise above the floor: {models:,}"] if models else []
    if (prior := source.layout.prior) is not None:
        occupied, free, unknown = (np.count_nonzero(prior.cells == value) for value in (OCCUPIED, FREE, UNKNOWN))
        width, height = prior.cells.shape
        kind = "Prior map" if source.settings.prior else "Map"
        lines.append(
            f"{kind}: {width:,} x {height:,} cells of {prior.resolution:g} m: "
            f"{occupied:,} occupied, {free:,} free and {unknown:,} unknown"
        )
    return lines


def _option(pose: Pose) -> str:
    """As --start and --goal take it."""
    return f"{pose[0]:g},{pose[1]:g}" + ("" if math.isnan(pose[2]) else f",{math.degrees(pose[2]):g}")
