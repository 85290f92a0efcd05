"""The colours, words and plane figures that the page, the report and the animation share."""

import numpy as np
from numpy.typing import ArrayLike

from narrows.messages import Action, Fault, Mode, Tracks
from narrows.messages.faults import explain
from narrows.params.rigs import RigParams
from narrows.runs.folder import LOGS
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.views.timeline import Timeline

COLORS = {
    "grid": "#d7dade",
    "obstacle": "#9aa3ad",
    "glass": "#74c0fc",
    "keep-out": "#f03e3e",
    "mover": "#c9a66b",
    "tracked": "#0aa5c2",
    "voxel": "#8a5a2b",
    "polytope": "#f08c00",
    "path": "#2f9e44",
    "prediction": "#9c36b5",
    "separator": "#e64980",
    "robot": "#1c64c8",
    "goal": "#0b7285",
    "pointer": "#66b8c4",
    "failure": "#d92626",
}

PAGE_IS_AT, PAGE_IS_OPEN = "The live page is at", "It listens on"
"""How the notices about the live page begin. They are of no use once the run is over."""
AUDIENCE_FILE = f"{LOGS}/audience.json"
"""In a run's folder while a browser watches the run."""

_NO_FAILURE = {"arrived": "#2b8a3e"} | dict.fromkeys(("stopped", "replay", "imported"), "#626a73")
_PREDICTED_OUTLINES = 5
_TRACKED_AHEAD = np.array([0.0, 1.0, 2.0])  # a track is drawn as it is expected after these times [s]
_SEPARATOR_REACH = 0.5  # to each side of the point nearest the robot [m]


def rgb(name: str) -> tuple[int, int, int]:
    """One of `COLORS`, as three bytes."""
    red, green, blue = bytes.fromhex(COLORS[name][1:])
    return red, green, blue


def outcome_color(outcome: str) -> str:
    """Green for an arrival, grey for a stop under control or where nothing was judged, and red for a failure."""
    return _NO_FAILURE.get(outcome, COLORS["failure"])


def mode_words(mode: int) -> str:
    """A `Mode` in plain words. One from a later version of Narrows is given by its number."""
    return Mode(mode).name.lower().replace("_", " ") if mode in list(Mode) else f"mode {mode}"


def fault_words(fault: int, sensor: int, rig: RigParams) -> str:
    """A clause that names what failed. A fault from a later version of Narrows is given by its number."""
    return explain(fault, sensor, rig.labels) if fault in list(Fault) else f"fault {fault}"


def at_pose(points_in_base: Array, pose: Array) -> Array:
    """(n, 2) points of a robot at x, y [m] and yaw [rad], in the world."""
    return points_in_base @ planar_rotation(pose[2]).T + pose[:2]


def strokes(timeline: Timeline, time: float, outline: ArrayLike) -> dict[str, list[Array]]:
    """For each layer that lies on the floor, its (n, 2) lines as they were at `time` [s]."""
    seen, path, plan, goal = (timeline.latest(topic, time) for topic in ("polytopes", "path", "plan", "goal"))
    poses = plan.poses[:: -max(len(plan.poses) // _PREDICTED_OUTLINES, 1)][:_PREDICTED_OUTLINES] if plan else []
    state, status = timeline.latest("odometry", time), timeline.latest("status", time)
    if status and status.mode not in (Mode.WALKING, Mode.STOPPING):  # the robot follows no plan
        poses = []
    has_goal = goal and goal.action == Action.WALK and not goal.is_driven
    return {
        "polytope": [_closed(polygon) for polygon in seen.polygons] if seen else [],
        "path": [path.poses[:, :2]] if path else [],
        "prediction": [_closed(at_pose(np.array(outline), pose)) for pose in poses if np.isfinite(pose).all()],
        "separator": list(_separating_lines(plan.separators, state.position_in_world[:2])) if plan and state else [],
        "tracked": track_marks(timeline.latest("tracks", time), time),
        "goal": goal_mark(goal.pose, goal.tolerance) if has_goal else [],
    }


def track_marks(tracks: Tracks | None, time: float) -> list[Array]:
    """For each track, the (n, 2) rings in which it is expected at `time` [s] and later, and a line through them."""
    if tracks is None:
        return []
    centers, radii = tracks.at(time + _TRACKED_AHEAD)
    rings = [_ring(center, radius) for center, radius in zip(centers.reshape(-1, 2), radii.ravel(), strict=True)]
    return [stroke for stroke in (*rings, *centers.transpose(1, 0, 2)) if np.isfinite(stroke).all()]


def goal_mark(goal: ArrayLike, radius: float) -> list[Array]:
    """The (n, 2) strokes of a ring at a goal, with an arrow if it has a heading."""
    pose = np.asarray(goal)
    ring = _ring(pose[:2], radius)
    arrow = np.array([[0, 0], [0.4, 0], [0.31, 0.06], [0.4, 0], [0.31, -0.06]])
    return [ring, at_pose(arrow, pose)] if np.isfinite(pose[2]) else [ring]


def _ring(center: Array, radius: float) -> Array:
    angles = np.linspace(0, 2 * np.pi, 25)
    return center + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _closed(polygon: Array) -> Array:
    return np.concatenate([polygon, polygon[:1]])


def _separating_lines(separators: Array, position: Array) -> Array:
    """(n, 2, 2) ends of the part of each of a plan's separators that lies beside the robot [m]."""
    normals, offsets = separators[:, :2], separators[:, 2]
    nearest = position + normals * (offsets - normals @ position)[:, None]
    along = _SEPARATOR_REACH * normals[:, ::-1] * [-1, 1]
    return np.stack([nearest - along, nearest + along], axis=1)
