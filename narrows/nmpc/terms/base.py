"""What a term of the NMPC's problem is given, and what it adds to."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from narrows.nmpc import layout
from narrows.nmpc.clearance import Body
from narrows.nmpc.model.compiled import Model
from narrows.nmpc.problem import Problem, Trajectory
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array


class Context(NamedTuple):
    """What stays the same from one cycle to the next. `body` is the robot's shape in the base frame."""

    params: Params
    robot: Robot
    model: Model
    body: Body


class Costs(NamedTuple):
    """The Hessian H and gradient g of a cost ½ δᵀ H δ + gᵀ δ on a change δ of the trajectory, over N intervals."""

    state_hessians: Array
    """(N + 1, 24), diagonal."""
    state_gradients: Array
    """(N + 1, 24)"""
    force_hessians: Array
    """(N, 4, 3, 3), for each foot. Those of swinging feet are ignored."""
    force_gradients: Array
    """(N, 4, 3)"""
    joint_velocity_hessian: Array
    """(12, 12), the same at every node."""
    joint_velocity_gradients: Array
    """(N, 12)"""

    @classmethod
    def zeros(cls, nodes: int) -> Self:
        """No cost at all."""
        shapes = (nodes + 1, c.STATES), (nodes + 1, c.STATES), (nodes, 4, 3, 3), (nodes, 4, 3), (12, 12), (nodes, 12)
        return cls(*map(np.zeros, shapes))

    def add_state_cost(self, entries: int | slice, weights: Array | float, errors: Array) -> None:
        """Add ½ weight error² for some entries of the state, where the errors are the present ones at each node."""
        self.state_hessians[:, entries] += weights
        self.state_gradients[:, entries] += weights * errors


class Approximation:
    """The problem near one trajectory: a quadratic cost, and linear rows that keep the robot from the obstacles."""

    def __init__(self, params: Params) -> None:
        nodes = params.nmpc.nodes
        self.costs = Costs.zeros(nodes)
        most = nodes * params.nmpc.max_obstacles * (layout.BODY_PAIRS + layout.LIMBS)
        rows = np.zeros((most, layout.ROWS_PER_PAIR, layout.ROW_WIDTH))
        self.pairs = np.zeros(nodes + 2, dtype=np.int64), np.zeros(most, dtype=np.int64), rows
        """For the pairs of a robot's part and an obstacle: each node's first pair, each pair's leg, and its rows."""

    def clear(self) -> None:
        """Remove every term."""
        for array in (*self.costs, self.pairs[0]):
            array.fill(0)


class Term(ABC):
    """One cost or constraint."""

    def __init__(self, context: Context) -> None:
        self.params = context.params

    @abstractmethod
    def add_to(self, approximation: Approximation, problem: Problem, trajectory: Trajectory) -> None:
        """Add this term's Gauss-Newton approximation at `trajectory`."""
