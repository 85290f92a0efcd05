"""The grid to convex polygons over the edge of seen space."""

import numpy as np

from narrows.messages import Grid, Polytopes, State
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.frontier import Frontier
from narrows.perception.warm_up import pole_grid


class FrontierOperator(Operator):
    grid = Input(Grid)
    odometry = Input(State)
    frontier = Output(Polytopes)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.polytopes
        Frontier(params).cover(pole_grid(params.map.resolution), np.zeros(3))  # loads the kernels
        self.cover = Frontier(params).cover

    def step(self, now: float) -> None:
        if self.grid.fresh and self.odometry.latest and self.params.guards_unseen:
            self.frontier.send(self.cover(self.grid.fresh[-1], self.odometry.latest.pose))
