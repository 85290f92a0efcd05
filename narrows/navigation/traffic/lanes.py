"""Where things have moved, and where they are heading. People tend to walk where people have walked."""

import numpy as np

from narrows.navigation.traffic.risk import RADIUS, VX, VY, X, Y
from narrows.support.arrays import Array

_AHEAD = np.arange(0.25, 6.1, 0.25)  # a walker's lane goes on to where it is expected after these times [s]
_COARSE = 0.3  # [m]
_COMING = 0.5  # the weight of that part


class Lanes:
    """A place is forgotten after `memory` [s]."""

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._visits = np.zeros((0, 4))

    @property
    def are_in_use(self) -> bool:
        """Whether anything that moved is still remembered."""
        return len(self._visits) > 0

    @property
    def most_at_once(self) -> int:
        """The greatest number of things that are remembered from one moment."""
        return int(np.unique(self._visits[:, 3], return_counts=True)[1].max(initial=0))

    @property
    def haunts(self) -> Array:
        """(n, 2) the remembered places, coarsely [m]."""
        cells = np.unique(np.rint(self._visits[:, 0] / _COARSE) + 1j * np.rint(self._visits[:, 1] / _COARSE))
        return _COARSE * np.column_stack([cells.real, cells.imag])

    def note(self, now: float, walkers: Array) -> None:
        """Remember where the (n, 6) walkers are."""
        new = np.column_stack([walkers[:, [X, Y, RADIUS]], np.full(len(walkers), now)])
        self._visits = np.concatenate([self._visits[now - self._visits[:, 3] < self._memory], new])

    def discs(self, now: float, walkers: Array) -> Array:
        """(m, 4) x, y, radius [m] and weight, which falls from 1 to 0 in the second half of the memory."""
        weights = np.minimum(2 - 2 * (now - self._visits[:, 3]) / self._memory, 1)
        ahead = (walkers[:, [X, Y]] + _AHEAD[:, None, None] * walkers[:, [VX, VY]]).reshape(-1, 2)
        coming = np.column_stack([ahead, np.tile(walkers[:, RADIUS], len(_AHEAD)), np.full(len(ahead), _COMING)])
        return np.concatenate([np.column_stack([self._visits[:, :3], weights]), coming])
