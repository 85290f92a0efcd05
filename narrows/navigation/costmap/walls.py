"""Where walls probably go on. Without this, the shortest way is always round the end of what has been seen."""

import cmath
import math

import numpy as np

from narrows.navigation.costmap.field import Field, cell_at
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_DIRECTIONS = 48
_WALL_COST = 50.0  # of a metre, or of a second, where a wall probably goes on


@kernel
def wall_toll(field: Field, x: float, y: float) -> float:
    """What a place costs for being where an unseen wall is likely."""
    i, j = cell_at(field, x, y)
    is_likely = field.walls.size and not field.seen[i, j] and field.walls[i // field.block, j // field.block]
    return _WALL_COST if is_likely else 0.0


@kernel
def crosses_wall(field: Field, poses: Array) -> bool:
    """Whether a route of (n, 3) poses leads through a likely wall."""
    toll = 0.0
    for pose in poses:
        toll += wall_toll(field, pose[0], pose[1])
    return toll > 0


@kernel
def continued_walls(field: Field, shortest: float) -> Array:
    """`Field.walls`: a straight wall that runs into unseen space goes on twice as far, if longer than `shortest`."""
    block, (rows, columns) = field.block, field.seen.shape
    size, result = block * field.resolution, np.zeros((rows // block + 2, columns // block + 2), np.uint8)
    for i in range(0, rows, block):
        for j in range(0, columns, block):
            if not (field.seen[i, j] and field.distances[i, j] < size):
                continue
            place = complex(field.x, field.y) + complex(i + 0.5, j + 0.5) * field.resolution
            length, step = _longest_run(field, place, size)
            for ahead in range(1, 2 * length * (length * size > shortest)):
                a, b = cell_at(field, (place + ahead * step).real, (place + ahead * step).imag)
                if ahead > 1 and (field.seen[a, b] or field.distances[a, b] < size / 2):
                    break
                a, b = (a + block // 2) // block, (b + block // 2) // block
                result[max(a - 1, 0) : a + 1, max(b - 1, 0) : b + 1] = 1
    return result


@kernel
def _longest_run(field: Field, place: complex, size: float) -> tuple[int, complex]:
    """The most steps of `size` [m] by which a straight line along obstacles can lead up to a place, and that step."""
    most, best = 0, 0j
    for direction in range(_DIRECTIONS):
        step, count, back = cmath.rect(size, math.tau * direction / _DIRECTIONS), 0, place
        while field.distances[cell_at(field, back.real, back.imag)] < size and count < len(field.seen):
            count, back = count + 1, back - step
        most, best = (count, step) if count > most else (most, best)
    return most, best
