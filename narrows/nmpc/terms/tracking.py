"""The costs of leaving the reference."""

import numpy as np

from narrows.nmpc.problem import Problem, Trajectory, cost_weights
from narrows.nmpc.terms.base import Approximation, Context, Term


class StateTracking(Term):
    """½ Σ w (x - x_ref)² over the entries of the state x, with the weights w of `nmpc.weights`."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._weights = cost_weights(context.params, context.robot).states

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        approximation.costs.add_state_cost(slice(None), self._weights, trajectory.states - problem.reference_states)


class ForceTracking(Term):
    """½ w |f - f_ref|² for each stance foot, where f_ref is its share of the robot's weight [N]."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._weight = context.params.nmpc.weights.force
        self._hessian = self._weight * np.eye(3)

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        errors = trajectory.inputs[:, :12] - problem.reference_inputs[:, :12]
        approximation.costs.force_hessians[:] += self._hessian
        approximation.costs.force_gradients[:] += self._weight * errors.reshape(-1, 4, 3)


class FootVelocity(Term):
    """½ w |J (q' - q'_ref)|²: how fast the joint velocities q' move the feet, with J taken at the stance."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._weights = cost_weights(context.params, context.robot).joint_velocities

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        errors = trajectory.inputs[:, 12:] - problem.reference_inputs[:, 12:]
        approximation.costs.joint_velocity_hessian[:] += self._weights
        approximation.costs.joint_velocity_gradients[:] += errors @ self._weights
