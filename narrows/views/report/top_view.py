"""The whole run from above. Each layer has a budget of bytes, so that no scene or run makes the report large."""

from textwrap import shorten
from typing import Any

import numpy as np
import shapely
from matplotlib.ticker import AutoLocator

from narrows.support.angles import pose_distance
from narrows.support.arrays import Array
from narrows.views.legend import at_pose, goal_mark
from narrows.views.report.evidence import Evidence
from narrows.views.report.story import changes, orders
from narrows.views.report.svg import Map
from narrows.views.solids import footprint, still_obstacles

_MARGIN, _MAX_MARGIN = 0.7, 2.5  # shown round the walk: always, and where there are obstacles [m]
_ASPECT = 5 / 3  # as in the style sheet
_OUTLINE_SPACING = 0.12  # [m]
_MAX_OUTLINES, _MAX_SAMPLES, _MAX_POINTS = 400, 60, 3000
_LABEL_LENGTH = 36
_PERCEIVED_WITHIN = 1.0
"""Polytopes are drawn as they were when the robot was this near, which is when they mattered [m]."""
_OBSTACLE_BYTES, _LAYER_BYTES = 300_000, 80_000


def top_view(evidence: Evidence, drawing: Map) -> dict[str, Any]:
    """The path data of each layer, with the view's box, its axes and its labels."""
    scene, track = evidence.run.scene, evidence.track
    outline, goals = np.array(evidence.run.params.robot.outline), _goals(evidence)
    poses = track.poses if len(track.times) else np.array([scene.start])
    swept = _spaced(poses, _OUTLINE_SPACING, _MAX_OUTLINES)
    still = still_obstacles(scene)
    footprints = [footprint(obstacle) for obstacle in still]
    ways = [footprint(it).mean(axis=0) + np.array([(0, 0), *it.moves.offsets]) for it in scene.obstacles if it.moves]
    lower, upper = _bounds(np.concatenate([poses[:, :2], goals[:, :2]]), [*footprints, *scene.keep_outs])
    distances = shapely.distance(shapely.multipoints(poses[swept, :2]), [shapely.Polygon(f) for f in footprints])
    nearest_first, height = np.argsort(distances), evidence.run.params.robot.height
    low = [i for i in nearest_first if still[i].bottom < height]
    solid, glass = ([footprints[i] for i in low if still[i].transparent == wanted] for wanted in (False, True))
    keep_outs = sorted(scene.keep_outs, key=lambda polygon: np.abs(polygon - (lower + upper) / 2).max(axis=1).min())
    overhead = [footprints[i] for i in nearest_first if still[i].bottom >= height]
    marks = [stroke for goal in goals for stroke in goal_mark(goal, scene.goal_tolerance)]
    return {
        "box": drawing.view_box(lower, upper),
        "obstacles": drawing.lines(solid, closed=True, limit=_OBSTACLE_BYTES),
        "overhead": drawing.lines(overhead, closed=True, limit=_LAYER_BYTES / 4),
        "glass": drawing.lines(glass, closed=True, limit=_LAYER_BYTES / 4),
        "keep_outs": drawing.lines(keep_outs, closed=True, limit=_LAYER_BYTES),
        "ways": drawing.lines(ways, limit=_LAYER_BYTES / 4),
        "has_tracks": _has_tracks(evidence),
        "polytopes": drawing.lines(_perceived(evidence), closed=True, limit=_LAYER_BYTES),
        "paths": drawing.lines(_planned(evidence), limit=_LAYER_BYTES),
        "swept": drawing.lines((at_pose(outline, pose) for pose in poses[swept]), closed=True),
        "track": drawing.lines([straightened(poses)]),
        "estimate": drawing.lines([straightened(evidence.estimate.poses)]) if track is evidence.truth else "",
        "goals": drawing.lines(marks, limit=_LAYER_BYTES / 4),
        "labels": _labels(poses[0], goals, drawing),
        "x_ticks": [(x, drawing.place([x, 0])[0, 0]) for x in AutoLocator().tick_values(lower[0], upper[0])],
        "y_ticks": [(y, drawing.place([0, y])[0, 1]) for y in AutoLocator().tick_values(lower[1], upper[1])],
    }


def _has_tracks(evidence: Evidence) -> bool:
    (times,) = evidence.timeline.series("tracks")
    return any(len(evidence.timeline.latest("tracks", time).radii) for time in times[:: 1 + len(times) // _MAX_POINTS])


def _goals(evidence: Evidence) -> Array:
    """(n, 3): the scene's goals, and then any that a person gave."""
    own = np.reshape(evidence.run.scene.goals, (-1, 3))
    given = [pose for _, pose in orders(evidence) if pose is not None and np.isfinite(pose[:2]).all()]
    return np.vstack([own, *(pose for pose in given if not (own[:, :2] == pose[:2]).all(axis=1).any())])


def _labels(start: Array, goals: Array, drawing: Map) -> list[tuple[str, Array]]:
    """The names of the start and the goals. Those in one place share a label."""
    named = [("start", start), *((f"goal {number}", goal) for number, goal in enumerate(goals[:_MAX_SAMPLES], 1))]
    places: dict[tuple[float, ...], list[str]] = {}
    for name, pose in named:
        places.setdefault(tuple(np.round(pose[:2], 1)), []).append(name)
    return [
        (shorten(", ".join(names), _LABEL_LENGTH, placeholder=" …"), drawing.place(place)[0])
        for place, names in places.items()
    ]


def _bounds(visited: Array, footprints: list[Array]) -> tuple[Array, Array]:
    lower, upper = visited.min(axis=0), visited.max(axis=0)
    corners = np.concatenate([visited, *footprints])
    lower, upper = (
        np.clip(corners.min(axis=0) - 0.25, lower - _MAX_MARGIN, lower - _MARGIN),
        np.clip(corners.max(axis=0) + 0.25, upper + _MARGIN, upper + _MAX_MARGIN),
    )
    size = upper - lower
    growth = np.maximum([_ASPECT * size[1], size[0] / _ASPECT] - size, 0) / 2
    return lower - growth, upper + growth


def _spaced(poses: Array, spacing: float, most: int) -> Array:
    """The indices of poses about `spacing` apart [m], or further if there would be more than `most`."""
    travelled = np.concatenate([[0], np.cumsum(pose_distance(poses[:-1], poses[1:]))])
    return np.union1d(changes(travelled // max(spacing, travelled[-1] / most)), len(poses) - 1)


def _perceived(evidence: Evidence) -> list[Array]:
    track, found = evidence.track, []
    for index in _spaced(track.poses, 0.4, _MAX_SAMPLES)[::-1] if len(track.times) else ():
        if seen := evidence.timeline.latest("polytopes", max(track.times[index], 1.0)):
            found += polygons_near(seen.polygons, track.configurations[index, :2], _PERCEIVED_WITHIN)
    return found


def polygons_near(polygons: list[Array], position: Array, reach: float) -> list[Array]:
    """Those whose bounding box comes within `reach` [m] of a position along both axes."""
    lower, upper = position - reach, position + reach
    return [p for p in polygons if len(p) and (p.min(axis=0) < upper).all() and (p.max(axis=0) > lower).all()]


def _planned(evidence: Evidence) -> list[Array]:
    (times,) = evidence.timeline.series("path")
    chosen = times[np.linspace(len(times) - 1, 0, min(len(times), _MAX_SAMPLES), dtype=int)]
    return [straightened(evidence.timeline.latest("path", time).poses) for time in chosen]


def straightened(poses: Array) -> Array:
    """The (n, 2) corners of a path, to within 2 mm. A very long one is thinned first."""
    points = poses[np.isfinite(poses).all(axis=1), :2][:: 1 + len(poses) // _MAX_POINTS]
    return shapely.get_coordinates(shapely.LineString(points).simplify(0.002)) if len(points) > 2 else points
