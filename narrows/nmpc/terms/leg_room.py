"""The cost that leaves a crouching robot's legs the room to swing."""

import math

import numpy as np

from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.terms.base import Approximation, Context, Term
from narrows.robot import centroidal as c
from narrows.robot.crouch import crouch_of

_ROCKING, _BOUNCE = math.radians(2), 0.003  # of any trot [rad, m]
_TILT_WEIGHT, _HEIGHT_WEIGHT = 3e4, 2e5  # [1/rad², 1/m²]
_LOW_WEIGHT = 4500.0  # on the height, at the lowest trot: the friction cones' cost would lift it by 8 mm [1/m²]
_FIRST_NODE = 6  # to mend the nodes before it would take a kick


class LegRoom(Term):
    """½ w e², where e is how far the base is below the lowest trot, or tilts a corner below it.

    Without it, the barrier would duck a corner under a roof until the legs there met their stops. A low
    reference is also held more firmly.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        _, self._lowest, self._standing, *_ = crouch_of(context.params)
        self._levers = np.abs(context.params.robot.outline).max(axis=0)  # of pitch and of roll [m]
        self._is_mended = np.arange(context.params.nmpc.nodes + 1)[:, None] >= _FIRST_NODE

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        if not problem.obstacles.has_raised:
            return
        wanted = problem.reference_states[:, c.Z]
        depths = (self._standing - wanted) / (self._standing - self._lowest + 1e-9)
        approximation.costs.add_state_cost(c.Z, _LOW_WEIGHT * depths**2, trajectory.states[:, c.Z] - wanted)
        room, tilts = trajectory.states[:, c.Z, None] - self._lowest, trajectory.states[:, c.PITCH : c.ROLL + 1]
        allowed = _ROCKING + np.maximum(room, 0) / self._levers
        for entries, weight, excess in (
            (slice(c.Z, c.Z + 1), _HEIGHT_WEIGHT, np.minimum(room + _BOUNCE, 0)),
            (slice(c.PITCH, c.ROLL + 1), _TILT_WEIGHT, tilts - tilts.clip(-allowed, allowed)),
        ):
            approximation.costs.add_state_cost(entries, weight * ((excess != 0) & self._is_mended), excess)
