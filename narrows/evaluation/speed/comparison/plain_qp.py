"""The solver's QP with no obstacle, as the plain matrices that any other solver takes."""

from typing import NamedTuple

import numpy as np

from narrows.nmpc.layout import FIRST_FREE, ONE, RATES
from narrows.nmpc.solver.sqp import Solver
from narrows.robot.centroidal import STATES
from narrows.support.arrays import Array


class Node(NamedTuple):
    """x_next = A x + B u + b, at the cost ½ xᵀ Q x + uᵀ S x + ½ uᵀ R u + qᵀ x + rᵀ u. The last node has no u."""

    A: Array
    B: Array
    b: Array
    Q: Array
    S: Array
    R: Array
    q: Array
    r: Array


def plain_qp(solver: Solver, contacts: Array) -> list[Node]:
    """Of the solver's last `approximate`. Its u leaves out the entries of z that a swing foot does not use."""
    (maps, defects, step), costs, nodes = solver.linear_model, solver.approximation.costs, []
    for k, (own, is_down) in enumerate(zip(maps, contacts, strict=True)):
        velocities = own[RATES:]
        following = np.vstack([own[:RATES], step * velocities + np.eye(RATES, own.shape[1], RATES)])
        following[RATES:, ONE] += defects[k]
        hessian = velocities.T @ costs.joint_velocity_hessian @ velocities
        gradient = hessian[:, ONE] + velocities.T @ costs.joint_velocity_gradients[k]
        hessian[:STATES, :STATES] += np.diag(costs.state_hessians[k])
        gradient[:STATES] += costs.state_gradients[k]
        for foot in np.flatnonzero(is_down):
            force = slice(FIRST_FREE + 3 * foot, FIRST_FREE + 3 * foot + 3)
            hessian[force, force] += costs.force_hessians[k, foot]
            gradient[force] += costs.force_gradients[k, foot]
        x, u = np.arange(STATES), np.array([FIRST_FREE + i for i in range(12) if is_down[i // 3] or i % 3 < 2])
        blocks = (hessian[np.ix_(*pair)] for pair in ((x, x), (u, x), (u, u)))
        nodes.append(
            Node._make([following[:, x], following[:, u], following[:, ONE], *blocks, gradient[x], gradient[u]])
        )
    none = np.zeros(0)
    last = Node(none, none, none, np.diag(costs.state_hessians[-1]), none, none, costs.state_gradients[-1].copy(), none)
    return [*nodes, last]
