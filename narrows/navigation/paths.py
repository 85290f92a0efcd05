"""Paths as (n, 3) arrays of poses with continuous yaw."""

import numpy as np

from narrows.navigation.costmap.footprint import Footprint
from narrows.support.angles import TURN_RADIUS, pose_distance
from narrows.support.arrays import Array


def lengths(poses: Array) -> Array:
    """(n,) distance along the path to each pose, with turning counted at `TURN_RADIUS` [m]."""
    return np.append(0, np.cumsum(pose_distance(poses[:-1], poses[1:])))


def interpolated(wanted: Array, given: Array, rows: Array) -> Array:
    """The rows at `wanted` times or distances, from those at the `given` ones."""
    return np.column_stack([np.interp(wanted, given, column) for column in rows.T])


def resample(poses: Array, footprint: Footprint) -> Array:
    """The same path with poses evenly spaced, at most a third of a stride apart. Further columns go along."""
    distances = lengths(poses)
    return interpolated(np.linspace(0, distances[-1], int(3 * distances[-1] / footprint.stride) + 2), distances, poses)


def count_onward(poses: Array) -> int:
    """How many poses come before the path turns back on itself, where a follower would lose its place on it."""
    steps = np.diff(poses, axis=0) * (1, 1, TURN_RADIUS)
    turns_back = (steps[3:] * steps[1:-2]).sum(axis=1) < 0  # a robot that is all but there has got there
    return int(turns_back.argmax()) + 4 if turns_back.any() else len(poses)


def remainder(poses: Array, pose: Array) -> tuple[Array, float]:
    """The path from its pose nearest to `pose`, and how far that is [m]. No turn back and no loop is skipped."""
    distances = pose_distance(poses[: count_onward(poses[:30])], pose)
    return poses[distances.argmin() :], float(distances.min())
