"""The paper's multipliers, recovered from a separating direction. They certify a solution of the fast solver."""

from typing import NamedTuple

import numpy as np

from narrows.geometry import signed_distance
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array


class HalfPlanes(NamedTuple):
    """A convex polygon as {y : A y <= b}, with unit rows in A."""

    normals: Array
    """(n, 2) A."""
    offsets: Array
    """(n,) b [m]."""


def half_planes(polygon: Array) -> HalfPlanes:
    """The half-planes of (n, 2) counter-clockwise vertices. Edge i runs from vertex i to the next."""
    edges = np.roll(polygon, -1, axis=0) - polygon
    normals = np.column_stack([edges[:, 1], -edges[:, 0]]) / np.linalg.norm(edges, axis=1, keepdims=True)
    return HalfPlanes(normals, np.einsum("ij,ij->i", normals, polygon))


def _support_multipliers(polygon: Array, direction: Array) -> Array:
    """The λ >= 0 with Aᵀλ = direction and the least λ·b. Only the two edges at the furthest vertex take part."""
    normals, vertex = half_planes(polygon).normals, int((polygon @ direction).argmax())
    multipliers = np.zeros(len(polygon))
    edges = [vertex - 1, vertex]
    multipliers[edges] = np.maximum(np.linalg.solve(normals[edges].T, direction), 0)
    return multipliers


def recover_multipliers(outline_in_base: Array, pose: Array, obstacle: Array) -> tuple[Array, Array]:
    """λ_R and λ_O for the robot at (3,) x, y, yaw, with which -λ_R·b_R - λ_O·b_O is the signed distance."""
    outline = pose[:2] + outline_in_base @ planar_rotation(pose[2]).T
    _, to_robot = signed_distance(outline, obstacle)
    return _support_multipliers(outline, -to_robot), _support_multipliers(obstacle, to_robot)
