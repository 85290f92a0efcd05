"""Evening out the search's steps, which come from a short list and so zigzag."""

import numpy as np

from narrows.navigation.body import Body
from narrows.navigation.field import Field, clearance
from narrows.navigation.lattice.search import is_clear, nudge
from narrows.navigation.steering.search import Wish, wanted_step
from narrows.navigation.steering.sweep import count_seen
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_SWEEPS = 6
_PUSH = 0.2  # share of the way to a comfortable clearance that a pose is moved in one sweep
_GIVE = 0.004  # clearance that one move of a pose may cost [m]


@kernel
def _centered(
    field: Field, discs: Array, x: float, y: float, yaw: float, chord: Array, comfort: float, system: Array
) -> tuple[float, float, float]:
    """A pose pushed a little away from obstacles, but only across the (3,) chord: along it, it would leave a gap."""
    pushed = nudge(field, discs, x, y, yaw, comfort, system)
    dx, dy, turn = pushed[0] - x, pushed[1] - y, pushed[2] - yaw
    along = dx * chord[0] + dy * chord[1] + TURN_RADIUS**2 * turn * chord[2]
    along /= chord[0] ** 2 + chord[1] ** 2 + (TURN_RADIUS * chord[2]) ** 2 + 1e-12
    return (
        x + _PUSH * (dx - along * chord[0]),
        y + _PUSH * (dy - along * chord[1]),
        yaw + _PUSH * (turn - along * chord[2]),
    )


@kernel
def smooth(field: Field, body: Body, wish: Wish, poses: Array) -> None:
    """Move each inner one of (n, 3) poses to where the steps before and after it miss the command equally.

    That lowers the search's cost. A move is undone if it loses clearance, or the sight that any later pose relies on.
    """
    discs, system = body.discs, np.empty((3, 4))
    for _ in range(_SWEEPS):
        for i in range(1, len(poses) - 1):
            before, after, old = poses[i - 1], poses[i + 1], (poses[i, 0], poses[i, 1], poses[i, 2])
            coming, going = wanted_step(wish, before[2], i - 1), wanted_step(wish, old[2], i)
            x = (before[0] + after[0] + coming[0] - going[0]) / 2
            y = (before[1] + after[1] + coming[1] - going[1]) / 2
            x, y, yaw = _centered(field, discs, x, y, (before[2] + after[2]) / 2, after - before, wish.comfort, system)
            room = clearance(field, discs, old[0], old[1], old[2], wish.comfort)
            least = max(room - _GIVE, min(room, wish.margin))
            poses[i, 0], poses[i, 1], poses[i, 2] = x, y, yaw
            is_good = clearance(field, discs, x, y, yaw, wish.comfort) >= least
            for neighbour in (before, after):
                is_good = is_good and is_clear(field, discs, neighbour, x, y, yaw, min(least, wish.margin) - _GIVE)
            if not (is_good and count_seen(field, body, wish.rim_normals, poses, i, wish.foresight) == len(poses)):
                poses[i, 0], poses[i, 1], poses[i, 2] = old
