"""The colours, words and plane figures that the page, the report and the animation share."""

from enum import IntEnum

import numpy as np

from narrows.messages import Fault
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

COLORS = {
    "obstacle": "#9aa3ad",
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

FAULTS = {
    Fault.STALE_PLAN: "the NMPC's plan is stale",
    Fault.SOLVER_FAILED: "the solver found no safe plan",
    Fault.CAMERA_LOST: "a depth camera is silent",
    Fault.TRACKING_LOST: "the tracking pose jumped or was lost",
    Fault.TILTED: "the robot tilted too far",
}

_PREDICTED_OUTLINES = 5
_SEPARATOR_REACH = 0.5  # to each side of the point nearest the robot [m]


def rgb(name: str) -> tuple[int, int, int]:
    """One of `COLORS`, as three bytes."""
    red, green, blue = bytes.fromhex(COLORS[name][1:])
    return red, green, blue


def spoken(kind: type[IntEnum], value: int) -> str:
    """A mode or a fault in plain words. One from a later version of Narrows is given by its number."""
    member = next((member for member in kind if member == value), None)
    if member is None:
        return f"{kind.__name__.lower()} {value}"
    return (FAULTS.get(member) if isinstance(member, Fault) else None) or member.name.lower().replace("_", " ")


def yaw_of(orientation_xyzw: Array) -> Array:
    """The heading of (..., 4) quaternions [rad]."""
    x, y, z, w = np.moveaxis(orientation_xyzw, -1, 0)
    return np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def at_pose(points_in_base: Array, pose: Array) -> Array:
    """(n, 2) points of a robot at x, y [m] and yaw [rad], in the world."""
    return points_in_base @ planar_rotation(pose[2]).T + pose[:2]


def closed(polygon: Array) -> Array:
    """A stroke round an (n, 2) polygon."""
    return np.concatenate([polygon, polygon[:1]])


def predicted_outlines(outline: Array, poses: Array) -> list[Array]:
    """The (n, 2) outline at a few of a plan's poses, evenly spread and ending with the last."""
    chosen = poses[:: -max(len(poses) // _PREDICTED_OUTLINES, 1)][:_PREDICTED_OUTLINES]
    return [at_pose(outline, pose) for pose in chosen if np.isfinite(pose).all()]


def separating_lines(separators: Array, position: Array) -> Array:
    """(n, 2, 2) ends of the part of each of a plan's separators that lies beside the robot [m]."""
    normals, offsets = separators[:, :2], separators[:, 2]
    nearest = position[:2] + normals * (offsets - normals @ position[:2])[:, None]
    along = _SEPARATOR_REACH * normals[:, ::-1] * [-1, 1]
    return np.stack([nearest - along, nearest + along], axis=1)


def goal_mark(pose: Array, radius: float) -> list[Array]:
    """The (n, 2) strokes of a ring at a goal, with an arrow if it has a heading."""
    angles = np.linspace(0, 2 * np.pi, 25)
    ring = pose[:2] + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    arrow = np.array([[0, 0], [0.4, 0], [0.31, 0.06], [0.4, 0], [0.31, -0.06]])
    return [ring, at_pose(arrow, pose)] if np.isfinite(pose[2]) else [ring]
