"""Angles and planar poses."""

import math
from typing import TypeVar

import numpy as np

from narrows.support.arrays import Array

TURN_RADIUS = 0.35
"""Distance between poses counts a radian as this many metres, for every robot. It is the unit of `Path.speeds`."""

A = TypeVar("A", float, Array)


def wrap(angle: A) -> A:
    """The same angle in [-π, π)."""
    return (angle + math.pi) % (2 * math.pi) - math.pi


def planar_rotation(yaw: float) -> Array:
    """(2, 2) rotation by `yaw` [rad]."""
    return np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])


def pose_distance(first: Array, second: Array) -> Array:
    """Distance between (..., 3) poses, with turning counted at `TURN_RADIUS` [m]."""
    change = second - first
    return np.sqrt(change[..., 0] ** 2 + change[..., 1] ** 2 + (TURN_RADIUS * wrap(change[..., 2])) ** 2)


def compose(frame: Array, pose: Array) -> Array:
    """A (3,) pose that is given in a frame, seen from outside it. `frame` is that frame's own x, y and yaw."""
    return np.append(frame[:2] + planar_rotation(frame[2]) @ pose[:2], frame[2] + pose[2])


def inverse(frame: Array) -> Array:
    """The (3,) pose that undoes `frame`."""
    return np.append(-frame[:2] @ planar_rotation(frame[2]), -frame[2])
