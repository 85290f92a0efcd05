"""The tracker: scans in, tracks out."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.messages import Scan, Tracks
from narrows.params import Params
from narrows.perception.movers import boxes, kalman
from narrows.perception.movers.association import COLUMNS, CONFIRMED, IS_BOX, NUMBER, REACH, STATUS, Limits, update
from narrows.perception.movers.evidence import Memory
from narrows.perception.movers.sweeps import Flattener
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

_ROWS = 48
_MOST_DOUBT = 0.1  # a radius grows by twice the standard deviation of the position, up to this [m]
_MOST_SPREAD = 0.2  # a spread is the standard deviation of the velocity, up to this [m/s]


class Tracker:
    """Give it every scan."""

    def __init__(self, params: Params) -> None:
        self._predicts = params.tracker.predict
        self._limits = Limits(*(float(getattr(params.tracker, name)) for name in Limits._fields))
        self._flattener, self._memory = Flattener(params), Memory(len(params.sensors))
        self._table = np.zeros((_ROWS, COLUMNS))
        self._count, self._stamp = 0, -math.inf

    def update(self, scans: Sequence[Scan]) -> Tracks:
        """The tracks after some new scans, as of the newest."""
        sweeps = self._flattener.sweeps(scans)
        are_tracked = [
            update(self._table, sweep, self._memory.labels(sweep, self._limits.max_width), self._limits)
            for sweep in sweeps
        ]
        self._memory.keep(sweeps, are_tracked)
        self._stamp = max([self._stamp, *(sweep.stamp for sweep in sweeps)])
        return self._tracks()

    def _tracks(self) -> Tracks:
        is_confirmed = self._table[:, STATUS] == CONFIRMED
        for row in np.flatnonzero(is_confirmed & (self._table[:, NUMBER] == 0)):
            self._table[row, NUMBER] = self._count = self._count + 1
        discs = [_discs(row) for row in self._table[is_confirmed]]
        rows = self._table[is_confirmed].repeat([len(own) for own in discs], axis=0)
        shapes = np.vstack([np.zeros((0, 3)), *discs])
        spreads = np.sqrt(rows[:, kalman.VV : kalman.VV + 2].min(axis=1))
        return Tracks(
            stamp=self._stamp,
            numbers=rows[:, NUMBER],
            positions=rows[:, kalman.X : kalman.Y + 1] + shapes[:, :2],
            velocities=np.reshape([_velocity(row) for row in rows], (-1, 2)) * self._predicts,
            radii=shapes[:, 2],
            spreads=np.minimum(spreads, _MOST_SPREAD) * self._predicts,
        )


def _velocity(track: Array) -> Array:
    """(2,) of a track [m/s]. A box is taken to roll along one of its sides, unless it is clearly seen not to.

    Its faces give its heading far better than its motion does, and a few degrees decide which side it will pass on.
    """
    rotation = planar_rotation(track[kalman.ANGLE])
    along = track[kalman.VX : kalman.VY + 1] @ rotation
    across = np.abs(along).argmin()
    if track[IS_BOX] and along[across] ** 2 < 4 * track[kalman.VV + across]:
        along[across] = 0.0
    return rotation @ along


def _discs(track: Array) -> Array:
    """(n, 3) x and y from a track's position, and radius, of the discs that cover it [m]."""
    sigmas = np.sqrt(track[kalman.PP : kalman.PP + 2])
    if not track[IS_BOX]:
        return np.array([[0.0, 0.0, track[REACH] + min(2 * sigmas.max(), _MOST_DOUBT)]])
    ahead, behind = track[boxes.SIDES : boxes.SIDES + 4].reshape(2, 2)
    centers, radii = boxes.covering_discs((ahead + behind) / 2 + np.minimum(sigmas, _MOST_DOUBT))
    return np.column_stack([(centers + (ahead - behind) / 2) @ planar_rotation(track[kalman.ANGLE]).T, radii])
