"""The distance from the robot's outline to a scene's shapes, with no physics engine."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.geometry.distance import place, separation
from narrows.scene.model import Cylinder, Obstacle, Pose
from narrows.simulation.obstacles import ObstacleTable
from narrows.support.arrays import Array
from narrows.support.jit import kernel


class OutlineGauge:
    """The robot is an upright prism over its (n, 2) `outline`. `table` says where the `shapes` are now."""

    def __init__(self, outline: Array, shapes: Sequence[Obstacle], table: ObstacleTable) -> None:
        self._outline, self._table = np.array(outline, dtype=float), table
        self.reach = float(np.linalg.norm(self._outline, axis=1).max())
        """No part of the outline is further from the base [m]."""
        cores = [np.array([it.center]) if isinstance(it, Cylinder) else it.vertices for it in shapes]
        self._radii = np.array([it.radius if isinstance(it, Cylinder) else 0.0 for it in shapes], dtype=float)
        self._starts = np.cumsum([0] + [len(core) for core in cores])
        corners = np.repeat(table.lower[:, :2], np.diff(self._starts), axis=0)
        self._from_corner = np.concatenate([np.empty((0, 2)), *cores]) - corners

    def distance(self, pose: Pose, top: float, indices: Array) -> float:
        """Signed distance to the nearest of some shapes, of a robot that reaches from the floor to `top` [m]."""
        shapes = self._from_corner, self._starts, self._radii, self._table.lower, self._table.upper
        return _nearest(self._outline, self.reach, pose, top, indices, *shapes)


@kernel
def _nearest(
    outline: Array,
    reach: float,
    pose: Pose,
    top: float,
    indices: Array,
    from_corner: Array,
    starts: Array,
    radii: Array,
    lower: Array,
    upper: Array,
) -> float:
    """Shape i is the polygon `from_corner[starts[i]:starts[i + 1]]`, from its box's corner, widened by `radii[i]`."""
    (x, y, yaw), least, placed = pose, math.inf, np.empty_like(outline)
    for i in indices:
        to_box = math.hypot(max(lower[i, 0] - x, x - upper[i, 0], 0.0), max(lower[i, 1] - y, y - upper[i, 1], 0.0))
        if upper[i, 2] <= 0 or to_box - reach > max(least, 0.0):
            continue
        place(outline, x - lower[i, 0], y - lower[i, 1], yaw, placed)
        across, above = separation(placed, from_corner[starts[i] : starts[i + 1]])[0] - radii[i], lower[i, 2] - top
        least = min(least, math.hypot(across, above) if min(across, above) > 0 else max(across, above))
    return least
