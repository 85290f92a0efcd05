"""A beam search for the motion that is nearest to a commanded one, keeps clear, and stays where the cameras look.

The command is cut into equal steps. A candidate step of displacement (d, turn) costs

    (|d - d_wanted|² + (w R (turn - turn_wanted))²) / |step|²

where R is `TURN_RADIUS`, so a step as commanded costs 0, and standing still about 1. The least of this square along a
wall is the command's projection on it, which makes the robot slide. A gap is entered if the steps that it takes to line
up cost less than standing for the rest of the horizon.
"""

import math
from typing import NamedTuple

import numpy as np

from narrows.navigation.body import Body
from narrows.navigation.field import Field, clearance
from narrows.navigation.lattice.search import is_clear, nudge
from narrows.navigation.steering.sweep import sweeps_unseen
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array
from narrows.support.jit import kernel

# Translations, as shares of the wanted one, along and across it. Most are its projections on other directions.
_SLIDES = np.array(
    [(1, 0), (0.5, 0), (0, 0)]
    + [
        (along, side * across)
        for along, across in ((0.95, 0.25), (0.7, 0.46), (0.3, 0.46), (0, 0.5))
        for side in (1, -1)
    ]
)
_STRIDES = np.array([1.0, 0.5, -0.5, -1.0])  # along the body, the way that the cameras look, as shares of a step
_TRIM = 0.13  # a turn beyond the wanted one [rad]
_TURN_WEIGHT = 1.3
_CHANGE_COST = 0.15  # of a step that differs from the one before by a whole step
_TIGHT_COST = 0.4  # of a step with no clearance at all
_BEAM = 150
_WORTHWHILE = 0.7  # a motion must cost this much less than standing, or the robot would fidget before a wall
_CELL = 0.055  # a cell is this wide and `_TRIM` in heading, and a pose in it must beat all earlier ones there [m]
_CELLS_A_STEP, _HEADINGS_A_STEP = 2, 3  # how far the cells extend
_TRIES = 8  # a cell in which this many poses were refused is given up
_GIVE = 0.003  # clearance that may be lost to rounding and interpolation [m]
_NUDGE_WITHIN = 0.05  # a pose up to this far from the margin, on either side, is pushed clear [m]
_COST, _FLOOR = 3, 4  # columns of a node, after its pose: the cost so far, and the least clearance allowed after it


class Wish(NamedTuple):
    """What the driver wants, and the limits on it."""

    start: Array
    """(3,) pose in the world [m, rad]."""
    step: Array
    """(3,) forward, left and turn in one step of the command [m, rad]."""
    last_step: Array
    """(3,) x, y and turn in the world over the same time, at the present velocity [m, rad]."""
    steps: int
    margin: float
    comfort: float
    rim_normals: Array
    """(m, 2), or none to take no account of what has been seen."""
    foresight: bool
    """Whether what will come into view on the way counts as seen."""


@kernel
def _square(x: float, y: float, turn: float) -> float:
    return x * x + y * y + (_TURN_WEIGHT * TURN_RADIUS * turn) ** 2


@kernel
def wanted_step(wish: Wish, yaw: float, count: int) -> tuple[float, float]:
    """The commanded x and y [m] of the step after `count`, from a heading.

    The direction turns with the robot only as far as the command turns it. A turn made to fit through a gap, or to
    face away from a wall, does not change where the driver is pushing.
    """
    commanded = wish.step[2] * count
    turned = min(max(yaw - wish.start[2], min(commanded, 0.0)), max(commanded, 0.0))
    heading = wish.start[2] + turned + wish.step[2] / 2
    cos, sin = math.cos(heading), math.sin(heading)
    return cos * wish.step[0] - sin * wish.step[1], sin * wish.step[0] + cos * wish.step[1]


@kernel
def _previous_step(wish: Wish, nodes: Array, parents: Array, node: int) -> tuple[float, float, float]:
    if not node:
        return wish.last_step[0], wish.last_step[1], wish.last_step[2]
    here, before = nodes[node], nodes[parents[node]]
    return here[0] - before[0], here[1] - before[1], here[2] - before[2]


@kernel
def _step_cost(
    wish: Wish, wanted: tuple[float, float], previous: tuple[float, float, float], dx: float, dy: float, turn: float
) -> float:
    miss = _square(dx - wanted[0], dy - wanted[1], turn - wish.step[2])
    change = _square(dx - previous[0], dy - previous[1], turn - previous[2])
    return (miss + _CHANGE_COST * change) / _square(wish.step[0], wish.step[1], wish.step[2])


@kernel
def _tightness(room: float, comfort: float) -> float:
    return _TIGHT_COST * (1 - room / comfort) ** 2


@kernel
def _candidates(wish: Wish, nodes: Array, parents: Array, first: int, last: int, count: int, least: Array) -> Array:
    """(n, 6) x, y, yaw, cost, parent and cell of the steps from nodes first to last - 1 that improve on their cell."""
    wanted_turn, length = wish.step[2], math.sqrt(_square(wish.step[0], wish.step[1], wish.step[2] / _TURN_WEIGHT))
    turns = (wanted_turn, wanted_turn + _TRIM, wanted_turn - _TRIM, 0.0)
    found, row = np.empty(((last - first) * (len(_SLIDES) + len(_STRIDES)) * len(turns), 6)), 0
    start_cos, start_sin = math.cos(wish.start[2]), math.sin(wish.start[2])
    for parent in range(first, last):
        node = nodes[parent]
        wanted, previous = wanted_step(wish, node[2], count), _previous_step(wish, nodes, parents, parent)
        for t in range(len(turns) if abs(wanted_turn) > _TRIM / 4 else len(turns) - 1):
            cos, sin, yaw = math.cos(node[2] + turns[t] / 2), math.sin(node[2] + turns[t] / 2), node[2] + turns[t]
            for move in range(len(_SLIDES) + len(_STRIDES)):
                if move < len(_SLIDES):
                    along, across = _SLIDES[move, 0], _SLIDES[move, 1]
                    dx, dy = along * wanted[0] - across * wanted[1], along * wanted[1] + across * wanted[0]
                else:
                    stride = _STRIDES[move - len(_SLIDES)] * length
                    dx, dy = stride * cos, stride * sin
                x, y = node[0] + dx - wish.start[0], node[1] + dy - wish.start[1]
                cell = _cell(wish, start_cos * x + start_sin * y, start_cos * y - start_sin * x, yaw - wish.start[2])
                cost = node[_COST] + _step_cost(wish, wanted, previous, dx, dy, turns[t])
                if cost < least[cell]:
                    found[row, 0], found[row, 1], found[row, 2] = node[0] + dx, node[1] + dy, yaw
                    found[row, 3], found[row, 4], found[row, 5], row = cost, parent, cell, row + 1
    return found[:row]


@kernel
def _cell(wish: Wish, forward: float, left: float, turn: float) -> int:
    """Cells are laid out from the start's pose, so that the search does not depend on the world's axes."""
    side, headings = _CELLS_A_STEP * wish.steps, _HEADINGS_A_STEP * wish.steps
    i = min(max(round(forward / _CELL), -side), side) + side
    j = min(max(round(left / _CELL), -side), side) + side
    k = min(max(round(turn / _TRIM), -headings), headings) + headings
    return (i * (2 * side + 1) + j) * (2 * headings + 1) + k


@kernel
def search(field: Field, body: Body, wish: Wish) -> Array:
    """(n, 3) poses from the start, one for each step of the command. If they end early, the robot stands."""
    discs, margin, comfort = body.discs, wish.margin, max(wish.comfort, wish.margin)
    nodes, parents = np.empty((1 + wish.steps * _BEAM, 5)), np.zeros(1 + wish.steps * _BEAM, np.int64)
    least = np.full(_cell(wish, 1e3, 1e3, 1e3) + 1, math.inf, np.float32)  # the cost at which each cell was taken
    refusals, system = np.zeros(len(least), np.int8), np.empty((3, 4))
    x, y, yaw = wish.start[0], wish.start[1], wish.start[2]
    room = clearance(field, discs, x, y, yaw, comfort)
    nodes[0, 0], nodes[0, 1], nodes[0, 2], nodes[0, _COST], nodes[0, _FLOOR] = x, y, yaw, 0.0, min(room - _GIVE, margin)
    least[_cell(wish, 0.0, 0.0, 0.0)] = 0.0
    best, best_count = 0, 0
    best_cost = wish.steps * (1 + _tightness(room, comfort)) - _WORTHWHILE
    first, last = 0, 1
    for count in range(wish.steps):
        found, end = _candidates(wish, nodes, parents, first, last, count, least), last
        for row in np.argsort(found[:, 3]):
            x, y, yaw, parent, cell = (
                found[row, 0],
                found[row, 1],
                found[row, 2],
                int(found[row, 4]),
                int(found[row, 5]),
            )
            if end - last == _BEAM or found[row, 3] >= best_cost:
                break
            if np.float32(found[row, 3]) >= least[cell] or refusals[cell] >= _TRIES:
                continue
            node = nodes[parent]
            room = clearance(field, discs, x, y, yaw, comfort)
            if abs(room - margin) < _NUDGE_WITHIN:
                x, y, yaw = nudge(field, discs, x, y, yaw, margin + _NUDGE_WITHIN, system)
                room = clearance(field, discs, x, y, yaw, comfort)
            nodes[end, 0], nodes[end, 1], nodes[end, 2] = x, y, yaw
            if (
                room < node[_FLOOR]
                or (room < comfort and not is_clear(field, discs, node, x, y, yaw, node[_FLOOR] - _GIVE))
                or sweeps_unseen(
                    field, body, wish.rim_normals, node, nodes[end], nodes, parents, parent * wish.foresight
                )
            ):
                refusals[cell] += 1
                continue
            wanted, previous = wanted_step(wish, node[2], count), _previous_step(wish, nodes, parents, parent)
            cost = node[_COST] + _step_cost(wish, wanted, previous, x - node[0], y - node[1], yaw - node[2])
            cost += _tightness(room, comfort)
            nodes[end, _COST], parents[end] = cost, parent
            nodes[end, _FLOOR], least[cell] = margin if room >= margin else node[_FLOOR], found[row, 3]
            total = cost + (wish.steps - count - 1) * (1 + _tightness(room, comfort))
            if total < best_cost:
                best, best_count, best_cost = end, count + 1, total
            end += 1
        first, last = last, end
    poses = np.empty((best_count + 1, 3))
    for i in range(best_count, -1, -1):
        poses[i, 0], poses[i, 1], poses[i, 2], best = nodes[best, 0], nodes[best, 1], nodes[best, 2], parents[best]
    return poses
