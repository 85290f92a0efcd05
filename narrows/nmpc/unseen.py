"""The edge of seen space as obstacles of the barrier, and the one exception: creeping near the start."""

import math

import numpy as np
import shapely

from narrows.messages import Path, Polytopes
from narrows.nmpc.constraints import ObstacleConstraint
from narrows.nmpc.obstacles import Obstacles
from narrows.nmpc.solver.sqp import Solver
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.envelope import envelope_of
from narrows.support.arrays import Array

_NONE = Obstacles.of([])


class UnseenGuard:
    """A controller whose shape is larger than the robot goes unguarded: it would start inside what is unseen."""

    def __init__(self, params: Params, constraint: ObstacleConstraint, solver: Solver) -> None:
        self._params, self._constraint, self._solver = params, constraint, solver
        shape, room = constraint.robot_shape(), shapely.Polygon(params.robot.outline).buffer(envelope_of(params).sway)
        self._fits = room.contains(shapely.MultiPoint(shape.vertices).convex_hull.buffer(shape.radius))
        self._frontier, self._is_asked = _NONE, False
        self._start: tuple[float, float] | None = None
        self.is_lifted = False
        """Whether the exception is in force."""

    @property
    def obstacles(self) -> Obstacles:
        """What the barrier is to keep the robot from."""
        return _NONE if self.is_lifted else self._frontier

    def set_frontier(self, polytopes: Polytopes) -> None:
        """Replace the edge of seen space."""
        self._frontier = Obstacles.of(self._constraint.obstacle_shapes(polytopes.polygons)) if self._fits else _NONE

    def admit(self, path: Path) -> Path:
        """Note whether a path asks for the exception. If it does it is slowed, unless it gives way to someone."""
        self._is_asked = path.creeping
        if not path.creeping or path.yielding:
            return path
        return path.replace(speeds=np.minimum(path.speeds, self._params.planner.creep_speed))

    def observe(self, state: Array) -> None:
        """Take a (24,) state. The exception holds while asked for near the start, and then until the robot is clear."""
        place = state.item(c.X), state.item(c.Y)
        self._start = self._start or place
        if self._is_asked and math.dist(place, self._start) < self._params.map.start_radius:
            self.is_lifted = True
        elif self.is_lifted:
            least = self._solver.clearances(state[None], self._frontier)[0, :, 0].min(initial=math.inf)
            self.is_lifted = bool(least < self._params.nmpc.barrier.alpha)
