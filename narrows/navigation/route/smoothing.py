"""A route as an elastic band: short, straight, facing where it goes, and pushed away from obstacles."""

import math

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import minimum_filter1d

from narrows.navigation.costmap.field import FIELD_ERROR
from narrows.navigation.costmap.space import Space, add_repulsion
from narrows.navigation.paths import lengths, resample
from narrows.support.arrays import Array
from narrows.support.jit import kernel

# Weights along the band, beside 1 for its squared slope, with lengths in widths of the robot.
_BEND, _SLIP = 0.8, 4.0  # of the squared curvature, and of the sideways slope
_DISCOMFORT, _DANGER = 0.8, 50.0  # of the squared shortfall of clearance: from comfort, and from just beyond the margin
_DAMPING, _SLIDING = 0.3, 30.0  # of moving at all, and of moving along the band


def smoothed(space: Space, poses: Array, steps: int, is_heading_free: bool, pinned: int) -> Array:
    """(n, 3) poses after some steps of relaxing. The first `pinned` stay, and so does the last.

    Where a step would near an obstacle, or cut into unseen space, under a roof or into traffic, the band is held.
    """
    if len(poses) <= pinned + 1:
        return poses
    is_fixed = np.zeros(poses.shape, bool)
    is_fixed[-1], is_fixed[:pinned] = (True, True, not is_heading_free), True
    spacing = max(lengths(poses)[-1] / (len(poses) - 1), space.footprint.grain / 8)
    rooms, blind, is_upright = space.rooms(poses), space.blindness(poses), space.stoops(poses) == 0
    traffic = space.traffic(poses)
    for _ in range(steps):
        bands, forces = _linearize(space, poses, is_fixed, spacing)
        step = solveh_banded(bands[: poses.size], forces, lower=True, check_finite=False).reshape(-1, 3)
        sizes = np.linalg.norm(step * [1, 1, space.footprint.arm], axis=1, keepdims=True)
        moved = poses + step / np.maximum(5 * sizes / space.footprint.stride, 1)
        new_rooms, new_blind = space.rooms(moved), space.blindness(moved)
        is_worse = new_rooms < np.minimum(minimum_filter1d(rooms, 7, mode="nearest") - FIELD_ERROR / 6, space.margin)
        is_worse |= (space.traffic(moved) > traffic + 0.1) | (is_upright & (space.stoops(moved) > 0))
        if new_blind.sum() > blind.sum():
            is_fixed[: np.argmax(new_blind > blind) + 2] = True
        elif is_worse.any():
            is_fixed[np.convolve(is_worse, np.ones(3))[1:-1] > 0] = True
        else:
            poses, rooms, blind = moved, new_rooms, new_blind
    return resample(poses, space.footprint)


@kernel
def _add_residual(bands: Array, forces: Array, first: int, row: Array, residual: float, weight: float) -> None:
    """Add weight (residual + row·δ)², where `row` starts at unknown `first`, to the lower bands of H and to -g."""
    for a in range(min(len(row), len(forces) - first)):
        if row[a]:
            forces[first + a] -= weight * row[a] * residual
            for b in range(a, len(row)):
                bands[b - a, first + a] += weight * row[a] * row[b]
    row[:] = 0.0


@kernel
def _linearize(space: Space, poses: Array, is_fixed: Array, spacing: float) -> tuple[Array, Array]:
    """The band's Gauss-Newton system in the 3 n coordinates of its poses. A residual spans three poses."""
    bands, forces, row, system = np.zeros((9, poses.size)), np.zeros(poses.size), np.zeros(9), np.empty((3, 4))
    area, scales = space.footprint.width**2, (1.0, 1.0, space.footprint.arm**2)
    for i in range(len(poses)):
        here, ahead, behind = poses[i], poses[min(i + 1, len(poses) - 1)], poses[max(i - 1, 0)]
        for axis in range(3):
            bands[0, 3 * i + axis] += scales[axis] * (1e9 if is_fixed[i, axis] else _DAMPING * spacing / area)
            if i + 1 < len(poses):
                row[axis], row[3 + axis] = -1.0, 1.0
                _add_residual(bands, forces, 3 * i, row, ahead[axis] - here[axis], scales[axis] / spacing)
            if 0 < i < len(poses) - 1:
                row[axis], row[3 + axis], row[6 + axis] = 1.0, -2.0, 1.0
                bend = ahead[axis] - 2 * here[axis] + behind[axis]
                _add_residual(bands, forces, 3 * i - 3, row, bend, scales[axis] * _BEND * area / spacing**3)
        for axis in range(3):
            row[axis] = (ahead[axis] - behind[axis]) * scales[axis] / (2 * spacing)
        _add_residual(bands, forces, 3 * i, row, 0.0, _SLIDING * spacing / area)
        if i + 1 < len(poses):
            cos, sin = math.cos((here[2] + ahead[2]) / 2), math.sin((here[2] + ahead[2]) / 2)
            dx, dy = ahead[0] - here[0], ahead[1] - here[1]
            row[0], row[1], row[3], row[4] = sin, -cos, -sin, cos
            row[2] = row[5] = -(cos * dx + sin * dy) / 2
            _add_residual(bands, forces, 3 * i, row, cos * dy - sin * dx, _SLIP / spacing)

        system[:] = 0.0
        for wanted, weight in ((space.comfort, _DISCOMFORT), (space.margin + space.footprint.grain / 3, _DANGER)):
            add_repulsion(space, here[0], here[1], here[2], wanted, weight * spacing / area, system)
        for a in range(3):
            forces[3 * i + a] += system[a, 3]
            for b in range(a, 3):
                bands[b - a, 3 * i + a] += system[a, b]
    return bands, forces
