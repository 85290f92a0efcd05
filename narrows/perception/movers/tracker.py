"""The tracker: scans in, tracks out."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.messages import Scan, Tracks
from narrows.params import Params
from narrows.perception.movers import kalman
from narrows.perception.movers.association import COLUMNS, CONFIRMED, NUMBER, REACH, STATUS, Limits, update
from narrows.perception.movers.evidence import Memory
from narrows.perception.movers.sweeps import Flattener

_ROWS = 48
_MOST_DOUBT = 0.1  # a radius grows by twice the standard deviation of the position, up to this [m]
_SPREADS = 0.08, 0.2  # a spread is the standard deviation of the velocity, kept between these [m/s]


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
        rows = self._table[is_confirmed]
        return Tracks(
            stamp=self._stamp,
            numbers=rows[:, NUMBER],
            positions=rows[:, kalman.X : kalman.Y + 1],
            velocities=rows[:, kalman.VX : kalman.VY + 1] * self._predicts,
            radii=rows[:, REACH] + np.minimum(2 * np.sqrt(rows[:, kalman.PP]), _MOST_DOUBT),
            spreads=np.clip(np.sqrt(rows[:, kalman.VV]), *_SPREADS) * self._predicts,
        )
