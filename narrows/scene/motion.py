"""How an obstacle moves."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise


@dataclass(frozen=True)
class Motion:
    """From `start_time` [s], along straight lines at `speed` [m/s], back along them, and so on for ever.

    `offsets` are the corners of the way, each measured from where the obstacle first stands [m].
    """

    offsets: tuple[tuple[float, float], ...]
    speed: float
    start_time: float = 0.0

    @cached_property
    def _corners(self) -> list[tuple[float, float]]:
        return [(0.0, 0.0), *self.offsets]

    @cached_property
    def _distances(self) -> list[float]:
        return list(accumulate((math.dist(*ends) for ends in pairwise(self._corners)), initial=0.0))

    def offset(self, time: float) -> tuple[float, float]:
        """How far the obstacle is from its first place at a time of the run [m, s]."""
        distances, length = self._distances, self._distances[-1]
        if time <= self.start_time or not length:
            return 0.0, 0.0
        along = length - abs((time - self.start_time) * self.speed % (2 * length) - length)
        leg = bisect.bisect_left(distances, along, lo=1) - 1
        share = (along - distances[leg]) / (distances[leg + 1] - distances[leg] or 1.0)
        (x, y), (next_x, next_y) = self._corners[leg : leg + 2]
        return x + share * (next_x - x), y + share * (next_y - y)
