"""A path as an elastic band: short, straight, facing where it goes, and pushed away from obstacles."""

import math

import numpy as np
from scipy.linalg import solveh_banded

from narrows.navigation.field import Field, add_repulsion
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array
from narrows.support.jit import kernel

# Weights of the squared slope, curvature [m²], sideways slope and two shortfalls of clearance [1/m²], along the path.
_STRETCH, _BEND, _SLIP, _DISCOMFORT, _DANGER = 1.0, 0.08, 4.0, 8.0, 500.0
_DANGER_ZONE = 0.025  # beyond the margin [m]
_DAMPING, _SLIDING, _PINNED = 3.0, 300.0, 1e9  # resistance to moving, to moving along the path, and of a fixed pose
_MAX_STEP = 0.03  # [m]
_BANDS = 9


@kernel
def _add_residual(bands: Array, forces: Array, first: int, row: Array, residual: float, weight: float) -> None:
    """Add weight (residual + row·δ)², where `row` starts at unknown `first`, to the lower bands of H and to -g."""
    for a in range(min(_BANDS, len(forces) - first)):
        if row[a]:
            forces[first + a] -= weight * row[a] * residual
            for b in range(a, _BANDS):
                bands[b - a, first + a] += weight * row[a] * row[b]
    row[:] = 0.0


@kernel
def _linearize(
    field: Field, discs: Array, poses: Array, is_fixed: Array, spacing: float, margin: float, comfort: float
) -> tuple[Array, Array]:
    """The band's Gauss-Newton system in the 3 n coordinates of its poses."""
    bands, forces = np.zeros((_BANDS, poses.size)), np.zeros(poses.size)
    row, system = np.zeros(_BANDS), np.empty((3, 4))
    for i in range(len(poses)):
        here, ahead, behind = poses[i], poses[min(i + 1, len(poses) - 1)], poses[max(i - 1, 0)]
        for axis in range(3):
            scale = TURN_RADIUS**2 if axis == 2 else 1.0
            is_free_heading = axis == 2 and is_fixed[i] == 1
            bands[0, 3 * i + axis] += scale * (_PINNED if is_fixed[i] and not is_free_heading else _DAMPING * spacing)
            if i + 1 < len(poses):
                row[axis], row[3 + axis] = -1.0, 1.0
                _add_residual(bands, forces, 3 * i, row, ahead[axis] - here[axis], scale * _STRETCH / spacing)
            if 0 < i < len(poses) - 1:
                row[axis], row[3 + axis], row[6 + axis] = 1.0, -2.0, 1.0
                bend = ahead[axis] - 2 * here[axis] + behind[axis]
                _add_residual(bands, forces, 3 * i - 3, row, bend, scale * _BEND / spacing**3)
        for axis in range(3):
            row[axis] = (ahead[axis] - behind[axis]) * (TURN_RADIUS**2 if axis == 2 else 1.0) / (2 * spacing)
        _add_residual(bands, forces, 3 * i, row, 0.0, _SLIDING * spacing)
        if i + 1 < len(poses):
            cos, sin = math.cos((here[2] + ahead[2]) / 2), math.sin((here[2] + ahead[2]) / 2)
            dx, dy = ahead[0] - here[0], ahead[1] - here[1]
            row[0], row[1], row[3], row[4] = sin, -cos, -sin, cos
            row[2] = row[5] = -(cos * dx + sin * dy) / 2
            _add_residual(bands, forces, 3 * i, row, cos * dy - sin * dx, _SLIP / spacing)

        system[:] = 0.0
        for wanted, weight in ((comfort, _DISCOMFORT), (margin + _DANGER_ZONE, _DANGER)):
            add_repulsion(field, discs, here[0], here[1], here[2], wanted, weight * spacing, system)
        for a in range(3):
            forces[3 * i + a] += system[a, 3]
            for b in range(a, 3):
                bands[b - a, 3 * i + a] += system[a, b]
    return bands, forces


FREE_POSE, FIXED_POSITION, FIXED_POSE = 0, 1, 2


def relax(
    field: Field, discs: Array, poses: Array, is_fixed: Array, spacing: float, margin: float, comfort: float
) -> Array:
    """(n, 3) poses after one bounded step. `is_fixed` holds one of the three constants above for each."""
    bands, forces = _linearize(field, discs, poses, is_fixed, spacing, margin, comfort)
    step = solveh_banded(bands[: poses.size], forces, lower=True, check_finite=False).reshape(-1, 3)
    sizes = np.linalg.norm(step * [1, 1, TURN_RADIUS], axis=1, keepdims=True)
    return poses + step * (_MAX_STEP / np.maximum(sizes, _MAX_STEP))
