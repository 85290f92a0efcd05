"""Paths as (n, 3) arrays of poses with continuous yaw."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from narrows.navigation.field import FIELD_ERROR
from narrows.params import Params
from narrows.params.navigation import PlannerParams
from narrows.support.angles import TURN_RADIUS, pose_distance
from narrows.support.arrays import Array

SPACING = 0.05
"""Between poses, with turning counted at `TURN_RADIUS` [m]."""
_SEARCHED = 30  # the robot is looked for among this many poses, so that it skips no loop
_CORNERING = 1.3  # acceleration across the path [m/s²]
_LEAST_SPEED = 0.15


def resample(poses: Array) -> Array:
    """The same path with poses evenly spaced, at most `SPACING` apart."""
    distances = np.concatenate([[0], np.cumsum(pose_distance(poses[:-1], poses[1:]))])
    wanted = np.linspace(0, distances[-1], int(distances[-1] / SPACING) + 2)
    return np.column_stack([np.interp(wanted, distances, column) for column in poses.T])


def remainder(poses: Array, pose: Array) -> tuple[Array, float]:
    """The path from its pose nearest to `pose`, and how far that is [m]."""
    distances = pose_distance(poses[:_SEARCHED], pose)
    return poses[distances.argmin() :], float(distances.min())


def speed_limits(poses: Array, rooms: Array, cruise: float, params: PlannerParams) -> Array:
    """(n,) greatest speed at evenly spaced poses with (n,) clearances: less sideways, backward, in bends and gaps."""
    if len(poses) < 2:
        return np.full(len(poses), _LEAST_SPEED)
    steps = np.gradient(poses, axis=0) * [1, 1, TURN_RADIUS]
    lengths = np.linalg.norm(steps, axis=1) + 1e-9
    x, y, turn = (tangents := steps / lengths[:, None]).T
    cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
    forward, left = cos * x + sin * y, cos * y - sin * x
    paces = [
        forward / np.where(forward > 0, cruise, min(params.backward_speed, cruise)),
        left / min(params.sideways_speed, cruise),
        turn / (TURN_RADIUS * params.yaw_rate),
    ]
    bends = np.linalg.norm(uniform_filter1d(np.gradient(tangents, axis=0), 3, axis=0), axis=1) / lengths
    limits = [
        1 / (np.linalg.norm(paces, axis=0) + 1e-9),
        np.sqrt(_CORNERING / (bends + 1e-9)),
        params.tight_speed + params.speed_per_clearance * (rooms - params.margin),
    ]
    return np.minimum(np.maximum(np.min(limits, axis=0), _LEAST_SPEED), cruise)


def margins(params: Params) -> tuple[float, float]:
    """A path's least clearance: usually, and where no other path exists [m]. Both leave room for the NMPC's alpha."""
    least, usual = params.nmpc.barrier.alpha + FIELD_ERROR, params.planner.margin
    return max(usual, least), max(usual - params.planner.squeeze, least)
