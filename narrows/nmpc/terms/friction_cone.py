"""The cost that keeps each stance foot from slipping."""

import math

from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.terms.base import Approximation, Term
from narrows.support.arrays import Array
from narrows.support.jit import kernel

CONE_ROUNDING = 5.0  # ε, which makes the cone smooth at the price of a least normal force ε/μ [N]
CONE_WEIGHT, CONE_RELAXATION = 0.1, 5.0  # below the latter [N] the logarithm continues as a parabola


class FrictionCone(Term):
    """μ f_z - √(f_x² + f_y² + ε²) >= 0 for each stance foot's force f [N], as a relaxed logarithmic barrier."""

    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        costs, friction = approximation.costs, self.params.nmpc.friction
        _add_cones(trajectory.inputs, problem.contacts, friction, costs.force_hessians, costs.force_gradients)


@kernel
def _add_cone(force: Array, friction: float, hessian: Array, gradient: Array) -> None:
    """Add the barrier on one foot's (3,) force to a (3, 3) Hessian and a (3,) gradient."""
    tangential = math.sqrt(force[0] ** 2 + force[1] ** 2 + CONE_ROUNDING**2)
    room = friction * force[2] - tangential
    if room > CONE_RELAXATION:
        slope, curvature = -CONE_WEIGHT / room, CONE_WEIGHT / room**2
    else:
        curvature = CONE_WEIGHT / CONE_RELAXATION**2
        slope = curvature * (room - 2 * CONE_RELAXATION)
    normal = (-force[0] / tangential, -force[1] / tangential, friction * 1.0)
    for a in range(3):
        gradient[a] += slope * normal[a]
        for b in range(3):
            hessian[a, b] += curvature * normal[a] * normal[b]
    for a in range(2):
        hessian[a, a] -= slope / tangential


@kernel
def _add_cones(inputs: Array, contacts: Array, friction: float, hessians: Array, gradients: Array) -> None:
    for k in range(len(inputs)):
        for foot in range(4):
            if contacts[k, foot]:
                _add_cone(inputs[k, 3 * foot : 3 * foot + 3], friction, hessians[k, foot], gradients[k, foot])
