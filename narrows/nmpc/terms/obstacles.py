"""The constraint that keeps the robot clear of the obstacles."""

import numpy as np

from narrows.nmpc.model.compiled import Batch
from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.terms.base import Approximation, Context, Term
from narrows.nmpc.terms.obstacle_rows import linearize_obstacles


class ObstacleClearance(Term):
    """distance(body, obstacle) >= `Problem.required` at each node, and up to the margin for each foot and knee [m]."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        robot, nmpc = context.params.robot, context.params.nmpc
        self._body = context.body
        self._limb_radii = np.array([robot.foot_radius, robot.knee_radius] * 4 if nmpc.limb_constraints else [])
        self._limbs = Batch(context.model, "limbs", nmpc.nodes + 1)

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        params, states = self.params.nmpc, trajectory.states
        if not len(problem.obstacles.radii):
            return
        if len(self._limb_radii):
            self._limbs(states)
        limbs = self._limbs.values, self._limbs.jacobians, self._limb_radii, problem.margins
        linearize_obstacles(
            states, self._body, limbs, problem.obstacles, problem.required, params.max_obstacles, approximation.pairs
        )
