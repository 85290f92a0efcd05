"""The paper's multipliers, recovered from a separating direction. They certify a solution of the fast solver."""

from typing import NamedTuple

import numpy as np

from narrows.geometry import signed_distance
from narrows.geometry.prisms import CONTACT_WIDTH, NORMAL, PLACE, Prism, find_contacts
from narrows.nmpc.clearance import base_axes
from narrows.robot import centroidal as c
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array


class HalfPlanes(NamedTuple):
    """A convex polygon or prism as {y : A y <= b}, with unit rows in A."""

    normals: Array
    """(n, 2) or (n, 3) A."""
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


def half_spaces(prism: Prism) -> HalfPlanes:
    """The half-spaces of a prism: its sides, then its top and its bottom."""
    normals, offsets = half_planes(prism.polygon)
    sides = np.column_stack([normals, np.zeros(len(normals))])
    return HalfPlanes(np.vstack([sides, (0, 0, 1), (0, 0, -1)]), np.append(offsets, (prism.top, -prism.bottom)))


def recover_spatial_multipliers(body: Prism, state: Array, obstacle: Prism) -> tuple[Array, Array]:
    """The same for the trunk at a (24,) state and a raised obstacle, in the order of `half_spaces`."""
    axes, contact = base_axes(state), np.empty((1, CONTACT_WIDTH))
    find_contacts(body, axes, tuple(state[c.POSITION]), obstacle, contact)
    to_robot = contact[0, NORMAL:PLACE]
    return _prism_multipliers(body, -np.array(axes) @ to_robot), _prism_multipliers(obstacle, to_robot)


def _prism_multipliers(prism: Prism, direction: Array) -> Array:
    return np.append(_support_multipliers(prism.polygon, direction[:2]), np.maximum([direction[2], -direction[2]], 0))
