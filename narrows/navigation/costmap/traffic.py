"""The layer of traffic: people walk where people have walked, and one who has left a lane may do so again."""

import math

import numpy as np

from narrows.navigation.costmap.field import Field, cell_at
from narrows.navigation.costmap.footprint import Footprint
from narrows.params.people import TrafficParams
from narrows.support.arrays import Array
from narrows.support.jit import kernel

LANE_COST = 1.5  # added to a metre where the robot would stand in the way that something has taken
_CROWD_COST = 12.0  # added to a metre of open floor near people who keep to no lanes
_STRAYING = 1.3  # such a walker may turn up this far from the lanes [m]
_SHY_DISTANCE = 0.3  # walkers keep about this far from walls [m]
_DWELL_WEIGHT = 1.5  # for each second that a track takes to pass a place [1/s]
_KEEP_RIGHT = 0.06  # walkers are expected to pass this far to their right, so the robot keeps to its own [m]
_LANE = 7.0  # even a slow thing is expected to go on this far [m]
_WALKING = 0.3  # a slower track has no clear direction [m/s]


class Traffic:
    """A track's lane is where it has been for `memory` seconds, and where it is heading for three horizons."""

    def __init__(self, params: TrafficParams, half_width: float) -> None:
        self._params, self._half_width = params, half_width
        self._visits = np.zeros((0, 8))
        """Of each track at each call: as in `Situation`, and then the time [s] and the track's number."""
        self._movers, self._now = np.zeros((0, 6)), 0.0

    def note(self, now: float, numbers: Array, movers: Array) -> None:
        """Remember the tracks with (n,) numbers, which are as in `Situation`, and forget old ones."""
        new, self._movers, self._now = np.column_stack([movers, np.full(len(movers), now), numbers]), movers, now
        self._visits = np.concatenate([self._visits[now - self._visits[:, 6] < self._params.memory], new])

    def steadied(self, numbers: Array, movers: Array) -> Array:
        """The tracks with the mean of those recent velocities that differ from the present only by noise."""
        recent = self._visits[self._visits[:, 6] >= self._visits[-1:, 6] - self._params.horizon]
        changes = np.linalg.norm(recent[:, 2:4] - movers[:, None, 2:4], axis=2)
        is_same = (recent[:, 7] == numbers[:, None]) & (changes <= 1.5 * np.abs(movers[:, 5:]))
        velocities = is_same @ recent[:, 2:4] / is_same.sum(axis=1, keepdims=True)
        return np.column_stack([movers[:, :2], velocities, movers[:, 4:]]).copy()

    def has_passed(self, place: Array, reach: float) -> bool:
        """Whether something is remembered within `reach` of a (2,) place [m]."""
        return bool((np.hypot(*(self._visits[:, :2] - place).T) - self._visits[:, 4] < reach).any())

    def flow(self, route: Array, reach: float) -> complex:
        """The mean velocity, either way, in the lanes that an (n, 3) route comes within `reach` of [m, m/s].

        It fades while they lie empty: the longer nobody has come, the less likely it is that someone is about to.
        """
        visits = self._walking[::5]
        velocities, places = visits[:, 2] + 1j * visits[:, 3], visits[:, 0] + 1j * visits[:, 1]
        offsets = ((route[::3, :1] + 1j * route[::3, 1:2]) - places) * np.exp(-1j * np.angle(velocities))
        is_met = ((np.abs(offsets.imag) < reach) & (np.abs(offsets.real) < _LANE)).any(axis=0)
        if not is_met.any():
            return 0j
        emptiness = (self._now - visits[is_met, 6].max()) / self._params.memory
        return complex(np.sqrt(np.mean(velocities[is_met] ** 2))) * (1 - emptiness) ** 2

    @property
    def _walking(self) -> Array:
        """The visits with a clear direction. A track that coasts out of sight soon has none."""
        speeds, spreads = np.hypot(self._visits[:, 2], self._visits[:, 3]), self._visits[:, 5]
        return self._visits[(speeds > _WALKING) & (spreads < 0.6 * _WALKING)]

    def tolls(self, field: Field) -> Array:
        """`Field.traffic`: the toll of lanes, and that of open floor near a crowd."""
        shape = np.floor_divide(field.distances.shape, field.block) + 1 if len(self._visits) else (0, 0)
        tolls, past, berth = np.zeros((2, *shape), np.float32), self._visits[:, [0, 1, 4, 4]], self._params.berth
        if len(past):
            past[:, 3] = 1.0
            _stamp(field, tolls[0], np.vstack([past, self._coming()]), self._half_width, berth, LANE_COST)
            crowd = np.column_stack([self._walking[:, [0, 1, 4]], np.ones(len(self._walking))])
            crowd = np.vstack([crowd[::3], (crowd[1::3] + crowd[:-1:3]) / 2])  # with the ground between them
            _stamp(field, tolls[1], crowd.copy(), self._half_width, _STRAYING, _CROWD_COST * self._disorder())
        return tolls

    def _coming(self) -> Array:
        """(n, 4) x, y, radius and weight of where the tracks are heading.

        The place that one will soon take weighs the more, the longer it will stand there. So the route goes round what
        is slow, and leaves what is quick to the local planner.
        """
        (x, y, vx, vy, radii, _), horizon = self._movers.T, self._params.horizon
        speeds = np.maximum(np.hypot(vx, vy), _WALKING / 2)
        times, dwells = np.linspace(0, np.maximum(3 * horizon, _LANE / speeds), 48), 2 * radii / speeds
        weights = 1 + np.maximum(dwells * _DWELL_WEIGHT - 1, 0) * np.maximum(1 - times / (2 * horizon), 0)
        places = x + 1j * y + times * (vx + 1j * vy) - 1j * _KEEP_RIGHT * np.exp(1j * np.arctan2(vy, vx))
        return np.stack(np.broadcast_arrays(places.real, places.imag, radii, weights), axis=-1).reshape(-1, 4)

    def _disorder(self) -> float:
        """From 0, where all keep to parallel lanes, to 1, where four or more walk in all directions.

        Doubling its angle makes a direction the same as its reverse.
        """
        visits = self._walking
        order = abs(np.exp(2j * np.arctan2(visits[:, 3], visits[:, 2])).mean()) if len(visits) else 1.0
        return float(np.interp(order, (0.7, 0.85), (1, 0))) * min(len(set(visits[:, 7])) - 1, 3) / 3


@kernel
def _stamp(field: Field, tolls: Array, discs: Array, grown: float, fade: float, cost: float) -> None:
    """Raise `tolls` to `cost` times the weight of (n, 4) discs that are `grown`, and less within `fade` of them."""
    size = field.block * field.resolution
    for d in range(len(discs) if cost else 0):
        x, y = (discs[d, 0] - field.x) / size - 0.5, (discs[d, 1] - field.y) / size - 0.5
        reach = (discs[d, 2] + grown + fade) / size
        for i in range(max(int(x - reach), 0), min(int(x + reach) + 1, tolls.shape[0])):
            for j in range(max(int(y - reach), 0), min(int(y + reach) + 1, tolls.shape[1])):
                share = min((reach - math.sqrt((i - x) ** 2 + (j - y) ** 2)) * size / fade, 1.0)
                tolls[i, j] = max(tolls[i, j], cost * discs[d, 3] * share * abs(share))


@kernel
def traffic_toll(field: Field, footprint: Footprint, x: float, y: float) -> float:
    """What traffic adds to the cost of a metre at a place. A robot that keeps to a wall is out of a crowd's way."""
    if not field.traffic.size:
        return 0.0
    i, j = cell_at(field, x, y)
    openness = min(max(field.distances[i, j] - 0.9 * footprint.width, 0.0) / _SHY_DISTANCE, 1.0)
    i, j = i // field.block, j // field.block
    return field.traffic[0, i, j] + field.traffic[1, i, j] * openness
