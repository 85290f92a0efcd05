"""A new term, in a file of its own."""

from narrows.nmpc.terms.base import Term
from narrows.robot import centroidal as c


class LowTrunk(Term):
    """½ w (z - 0.24)²"""

    def add_to(self, approximation, problem, trajectory):
        approximation.costs.add_state_cost(c.Z, 1e5, trajectory.states[:, c.Z] - 0.24)
