"""The cost that keeps the joints away from their stops."""

import numpy as np

from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.terms.base import Approximation, Context, Term
from narrows.robot import centroidal as c
from narrows.support.arrays import Array
from narrows.support.jit import kernel


class JointLimits(Term):
    """½ w e², where e is how far a joint angle lies outside its limits less a margin [rad].

    The margin is twice the whole-body controller's, so that the plan yields before that controller must leave it.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        margin = 2 * context.params.wbc.joint_margin
        self._lower, self._upper = context.robot.joint_limits + np.array([[margin], [-margin]])

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        weight = self.params.nmpc.weights.joint_limit
        _add_excesses(trajectory.states, self._lower, self._upper, weight, *approximation.costs[:2])


@kernel
def _add_excesses(states: Array, lower: Array, upper: Array, weight: float, hessians: Array, gradients: Array) -> None:
    for k in range(len(states)):
        for joint in range(12):
            angle = states[k, c.FIRST_JOINT + joint]
            excess = angle - min(max(angle, lower[joint]), upper[joint])
            if excess:
                hessians[k, c.FIRST_JOINT + joint] += weight
                gradients[k, c.FIRST_JOINT + joint] += weight * excess
