"""The costs of leaving the reference."""

from narrows.nmpc.problem import Problem, Trajectory, cost_weights
from narrows.nmpc.terms.base import Approximation, Context, Term
from narrows.support.arrays import Array
from narrows.support.jit import kernel


class StateTracking(Term):
    """½ Σ w (x - x_ref)² over the entries of the state x, with the weights w of `nmpc.weights`."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._weights = cost_weights(context.params, context.robot).states

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        _add_states(trajectory.states, problem.reference_states, self._weights, *approximation.costs[:2])


class ForceTracking(Term):
    """½ w |f - f_ref|² for each stance foot, where f_ref is its share of the robot's weight [N]."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._weight = context.params.nmpc.weights.force

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        _add_forces(trajectory.inputs, problem.reference_inputs, self._weight, *approximation.costs[2:4])


class FootVelocity(Term):
    """½ w |J (q' - q'_ref)|²: how fast the joint velocities q' move the feet, with J taken at the stance."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._weights = cost_weights(context.params, context.robot).joint_velocities

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        _add_velocities(trajectory.inputs, problem.reference_inputs, self._weights, *approximation.costs[4:])


@kernel
def _add_states(states: Array, references: Array, weights: Array, hessians: Array, gradients: Array) -> None:
    for k in range(len(states)):
        for i in range(24):
            hessians[k, i] += weights[i]
            gradients[k, i] += weights[i] * (states[k, i] - references[k, i])


@kernel
def _add_forces(inputs: Array, references: Array, weight: float, hessians: Array, gradients: Array) -> None:
    for k in range(len(inputs)):
        for foot in range(4):
            for axis in range(3):
                hessians[k, foot, axis, axis] += weight
                gradients[k, foot, axis] += weight * (inputs[k, 3 * foot + axis] - references[k, 3 * foot + axis])


@kernel
def _add_velocities(inputs: Array, references: Array, weights: Array, hessian: Array, gradients: Array) -> None:
    for i in range(12):
        for j in range(12):
            hessian[i, j] += weights[i, j]
            for k in range(len(inputs) if weights[i, j] else 0):
                gradients[k, i] += weights[i, j] * (inputs[k, 12 + j] - references[k, 12 + j])
