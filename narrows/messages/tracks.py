"""What moves: the tracker's message."""

import numpy as np

from narrows.messages.base import Message, field
from narrows.support.arrays import Array


class Tracks(Message):
    """Moving obstacles, as upright cylinders in the world frame.

    At t seconds after `stamp`, one is taken to lie within `radii + spreads * t` of `positions + velocities * t`.
    A thing that one cylinder fits badly, such as a trolley, takes several, which share its number and its velocity.
    """

    numbers: Array = field("Each track keeps its number for as long as it lives", -1, dtype=np.int64, default=())
    positions: Array = field("x, y of each centre [m]", -1, 2, default=())
    velocities: Array = field("Of each centre [m/s]", -1, 2, default=())
    radii: Array = field("Of each cylinder, with what is uncertain of its position [m]", -1, default=())
    spreads: Array = field("How fast each radius grows, for what is uncertain of its velocity [m/s]", -1, default=())

    def at(self, times: Array) -> tuple[Array, Array]:
        """The (n, tracks, 2) centres and (n, tracks) radii at (n,) times [m]."""
        ahead = np.maximum(times - self.stamp, 0.0)[:, None]
        return self.positions + ahead[..., None] * self.velocities, self.radii + ahead * self.spreads
