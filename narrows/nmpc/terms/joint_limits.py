"""The cost that keeps the joints away from their stops."""

import numpy as np

from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.terms.base import Approximation, Context, Term
from narrows.robot import centroidal as c


class JointLimits(Term):
    """½ w e², where e is how far a joint angle lies outside its limits less a margin [rad].

    The margin is twice the whole-body controller's, so that the plan yields before that controller must leave it.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        margin = 2 * context.params.wbc.joint_margin
        self._lower, self._upper = context.robot.joint_limits + np.array([[margin], [-margin]])

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        angles = trajectory.states[:, c.JOINT_ANGLES]
        excess = angles - angles.clip(self._lower, self._upper)
        if excess.any():
            weights = self.params.nmpc.weights.joint_limit * (excess != 0)
            approximation.costs.add_state_cost(c.JOINT_ANGLES, weights, excess)
