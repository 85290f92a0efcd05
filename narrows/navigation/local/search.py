"""A search of motions in place and time, one layer of equally long steps after another.

Each layer keeps the cheapest node of each cell, so a way that is dear now and pays later survives. The objective's
reference is a branch that is never pruned. Among movers so is the last plan, so that a way once found is not lost.
"""

import math
from collections.abc import Collection

import numpy as np

from narrows.messages import Blockage
from narrows.navigation.costmap.space import Space, nudged
from narrows.navigation.local.critics import CRITICS, people
from narrows.navigation.local.objectives import Objective
from narrows.navigation.local.steps import Situation, Steps
from narrows.navigation.paths import interpolated
from narrows.navigation.speed import speed_ahead, strain
from narrows.params.navigation import PlannerParams
from narrows.robot.envelope import Speeds
from narrows.support.angles import wrap
from narrows.support.arrays import Array
from narrows.support.jit import kernel

LAYERS = 12
_BEAM = 80  # nodes of a layer
_LOYALTY = 0.3  # a second of staying put costs this much less, and on the reference three times as much less
_MOVES = np.array(
    [(share, 0, *turn) for share in (1, 0.5, 0) for turn in ((1, 0), (0, 0), (0, 1), (0, -1))]
    + [
        (x + way * y, 0, *turn)
        for x, y in ((0.95, 0.25j), (0.7, 0.5j), (0.35, 0.55j))
        for way in (1, -1)
        for turn in ((1, 0), (0, -way))
    ]
    + [
        (0, size * np.exp(1j * eighth * math.pi / 4), 0, 0)
        for eighth in range(8)
        for size in (1, 0.45)[: 2 - eighth % 2]
    ]
)
"""Multiples of the wanted translation, of the greatest speed ahead, of the wanted turn, and of a gentle turn."""


class Tree:
    """Nodes 0 to `LAYERS` are the poses of the `reference`, which are `duration` apart [s]."""

    def __init__(self, situation: Situation, objective: Objective, reference: Array, velocity: Array, duration: float):
        self._situation, self._objective, self._duration = situation, objective, duration
        size, self._count = (LAYERS + 1) * (_BEAM + 2), LAYERS + 1
        self.poses, self.velocities, self._parents = np.empty((size, 3)), np.empty((size, 3)), np.arange(size) - 1
        self._costs, self._rooms, chain = np.zeros(size), np.empty(size), np.arange(LAYERS + 1)
        self.poses[chain], self._rooms[chain] = reference, situation.space.rooms(reference)
        self._rooms[0] = situation.space.rooms(reference[:1])[0]  # where it stands, and not halfway to the next
        self.velocities[chain] = np.vstack([velocity, np.diff(reference, axis=0) / duration])
        self._chain = self._steps(chain[:-1], reference[1:], self._rooms[chain[1:]], chain[:-1])

    def objection(self) -> tuple[Blockage, Array] | None:
        """What the critics hold most against the reference, and the (2,) place; or None if that is negligible."""
        worst, found = self._objective.tolerance, None
        for critic, blockage in CRITICS.items():
            if blockage and blockage not in self._objective.settled:
                costs = self._duration * critic(self._situation, self._chain)
                if costs.sum() > worst:
                    worst, found = costs.sum(), (blockage, self._chain.poses[costs.argmax(), :2])
        return found

    def search(self, limits: Speeds, params: PlannerParams) -> Array:
        """The nodes of the cheapest motion within the `limits`. It may stop at any, and stand for the rest."""
        layer, costs = np.zeros(1, np.int64), self._cost(self._chain, self._objective.settled)
        self._costs[1 : LAYERS + 1] = np.cumsum(costs - 3 * _LOYALTY * self._duration)
        least, nodes = self._cost_of_stopping(layer, 0)[0] - _LOYALTY * LAYERS * self._duration, [0]
        resumed = self._resume(limits, params)
        for depth in range(1, LAYERS + 1):
            layer = np.r_[self._grow(layer, depth - 1, limits, params), depth, resumed[depth - 1 : depth]]
            layer = layer[self._costs[layer] < math.inf]
            totals = self._costs[layer] + self._cost_of_stopping(layer, depth)
            if totals.min(initial=math.inf) < least:
                least, nodes = totals.min(), [layer[totals.argmin()]]
        while nodes[-1]:
            nodes.append(self._parents[nodes[-1]])
        return np.array(nodes[::-1])

    def _resume(self, limits: Speeds, params: PlannerParams) -> Array:
        """The nodes, one for each layer, that keep as near to the last plan as the robot can.

        There are none where nothing moves. The steps are then short, and the search finds its way again by itself.
        """
        last, duration, depths = self._situation.last_plan, self._duration, np.arange(LAYERS)
        if not (len(last) and len(self._situation.movers)):
            return depths[:0]
        nodes, self._count = self._count + depths, self._count + LAYERS
        self._parents[nodes] = origins = np.r_[0, nodes[:-1]]
        for depth, aim in enumerate(interpolated(duration * (depths + 1), last[:, 0], last[:, 1:])):
            origin, node = origins[depth : depth + 1], nodes[depth : depth + 1]
            way = aim - self.poses[origin]
            way[:, 2] = wrap(way[:, 2])
            move = duration * self._velocities(origin, way / duration, depth, 0.0, limits, params)[:1]
            self.poses[node], self._rooms[node] = _nudged(self._situation.space, self.poses[origin] + move)
            self.velocities[node] = (self.poses[node] - self.poses[origin]) / duration
        steps = self._steps(origins, self.poses[nodes], self._rooms[nodes], depths)
        self._costs[nodes] = self._cost(steps, ()).cumsum()
        return nodes

    def _cost_of_stopping(self, layer: Array, depth: int) -> Array:
        """Of standing at some nodes to the horizon. What moves is also met beyond it, or it would pay to back away."""
        situation, poses = self._situation, self.poses[layer]
        can_stop = np.hypot(*self.velocities[layer, :2].T) < situation.envelope.acceleration * self._duration / 2
        can_stop |= depth == LAYERS
        costs, stops = self._objective.to_go(poses), layer[can_stop]
        steps = self._steps(stops, self.poses[stops], self._rooms[stops], depth)
        if left := LAYERS - depth:
            rest = steps._replace(durations=left * steps.durations)
            costs[can_stop] += left * self._cost(rest, self._objective.settled)
        later = steps._replace(times=0 * steps.times + LAYERS * self._duration, durations=2 * LAYERS * steps.durations)
        costs[can_stop] += people.rates(situation._replace(wariness=0.0), later) * later.durations
        return np.where(can_stop, costs, math.inf)

    def _grow(self, layer: Array, depth: int, limits: Speeds, params: PlannerParams) -> Array:
        """The nodes of the next layer. The critics see only two steps for each cell, which the objective picks."""
        space, objective, origins = self._situation.space, self._objective, layer.repeat(len(_MOVES))
        trim = objective.speed / space.footprint.arm / 3
        wanted = objective.wanted(self.poses[layer], depth * self._duration, self._duration)
        moves = self._duration * self._velocities(layer, wanted, depth, trim, limits, params)
        poses, size = self.poses[origins] + moves, space.footprint.stride * (0.4 + depth / LAYERS)
        cells = (poses + moves / 2 - self.poses[0]) / (size, size, trim * self._duration)  # where it heads counts too
        rough = self._costs[origins] + self._duration * objective.rates(self._steps(origins, poses, None, depth))
        tried = _cheapest(cells, origins % 2, rough)
        steps = self._steps(origins[tried], *_nudged(space, poses[tried]), depth)
        costs = self._costs[steps.origins] + self._cost(steps, ())
        hopes = costs + objective.to_go(steps.poses)
        kept = _cheapest(cells[tried], 0 * tried, hopes)
        threats = people.peaks(self._situation.movers, space.footprint.box, steps.poses[kept], depth * self._duration)
        kept = kept[_beam(cells[tried[kept]], hopes[kept], threats)]
        new, self._count = self._count + np.arange(len(kept)), self._count + len(kept)
        self.poses[new], self.velocities[new], self._rooms[new] = (
            steps.poses[kept],
            steps.velocities[kept],
            steps.rooms[kept],
        )
        self._parents[new], self._costs[new] = steps.origins[kept], costs[kept]
        return new

    def _steps(self, origins: Array, poses: Array, rooms: Array | None, depths: Array | int) -> Steps:
        durations, velocities = np.full(len(origins), self._duration), (poses - self.poses[origins]) / self._duration
        tree = self.poses, self._parents, self.velocities
        return Steps(
            *tree, origins, poses, velocities, durations if rooms is None else rooms, depths * durations, durations
        )

    def _cost(self, steps: Steps, settled: Collection[Blockage]) -> Array:
        total = self._objective.rates(steps)
        for critic, blockage in CRITICS.items():
            rates = critic(self._situation, steps)
            total += np.nan_to_num(rates, posinf=0) if blockage in settled else rates
        return self._duration * total

    def _velocities(
        self, layer: Array, wanted: Array, depth: int, trim: float, limits: Speeds, params: PlannerParams
    ) -> Array:
        """(n × moves, 3) mean velocities of the steps from some nodes: as near to each move as the robot can get."""
        poses, rooms, space = self.poses[layer], self._rooms[layer], self._situation.space
        caps = speed_ahead(space, poses, self.velocities[layer], rooms, params)
        most = self._situation.envelope.acceleration * self._duration * (1 if depth else 0.5)
        return _reached(
            poses[:, 2].copy(), self.velocities[layer], wanted, caps, limits, trim, most, space.footprint.arm
        )


def _beam(cells: Array, hopes: Array, threats: Array) -> Array:
    """The nodes to go on from. The best of each wider region goes before the others, whatever it costs.

    Half are ranked with the `threats` of staying there, so that a way out of a lane survives until it pays.
    """
    ranks = np.full(len(hopes), len(hopes))
    for costs in (hopes, hopes + threats):
        is_runner_up = np.ones(len(costs), bool)
        is_runner_up[_cheapest(cells / (2.5, 2.5, 4), 0 * ranks, costs)] = False
        ranks = np.minimum(ranks, np.lexsort((costs, is_runner_up)).argsort())
    return ranks.argsort(kind="stable")[:_BEAM]


@kernel
def _reached(
    yaws: Array, present: Array, wanted: Array, caps: Array, limits: Speeds, trim: float, most: float, arm: float
) -> Array:
    """Each move's velocity, within the `limits` and the (n,) `caps`, and at `most` so far from the `present` [m/s]."""
    result = np.empty((len(yaws), len(_MOVES), 3))
    for n in range(len(yaws)):
        heading = complex(math.cos(yaws[n]), math.sin(yaws[n]))
        for m, (share, dodge, turn, trimming) in enumerate(_MOVES):
            planar = share * complex(wanted[n, 0], wanted[n, 1]) + dodge * limits.forward * heading
            spin, in_base = turn.real * wanted[n, 2] + trimming.real * trim, planar * heading.conjugate()
            translating, turning = strain(limits, in_base.real, in_base.imag, spin)
            planar /= max(translating, math.sqrt(planar.real**2 + planar.imag**2) / caps[n], 1.0)
            change = planar.real - present[n, 0], planar.imag - present[n, 1], spin / max(turning, 1.0) - present[n, 2]
            scale = most / max(math.sqrt(change[0] ** 2 + change[1] ** 2 + (arm * change[2]) ** 2), most)
            for axis in range(3):
                result[n, m, axis] = present[n, axis] + scale * change[axis]
    return result.reshape(-1, 3)


@kernel
def _cheapest(cells: Array, kinds: Array, costs: Array) -> Array:
    """The index of the cheapest of (n, 3) places of each of two kinds in each unit cell, unless that is forbidden."""
    slots, found, count = np.zeros((64, 64, 16, 2), np.int16), np.empty(len(costs) + 1, np.int64), 0
    for i in range(len(costs)):
        cell = round(cells[i, 0]) % 64, round(cells[i, 1]) % 64, round(cells[i, 2]) % 16, kinds[i]
        if costs[i] < (costs[found[slots[cell]]] if slots[cell] else math.inf):
            count += not slots[cell]
            slots[cell] = slots[cell] or count
            found[slots[cell]] = i
    return found[1 : count + 1]


@kernel
def _nudged(space: Space, poses: Array) -> tuple[Array, Array]:
    rooms, system = np.empty(len(poses)), np.empty((3, 4))
    for s in range(len(poses)):
        poses[s, 0], poses[s, 1], poses[s, 2], rooms[s] = nudged(space, poses[s, 0], poses[s, 1], poses[s, 2], system)
    return poses, rooms
