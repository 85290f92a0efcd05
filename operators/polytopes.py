"""The grid to convex polygons."""

from narrows.messages import Grid, Polytopes
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.polytopes import find_polytopes
from narrows.perception.warm_up import pole_grid


class PolytopeOperator(Operator):
    grid = Input(Grid)
    polytopes = Output(Polytopes)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.polytopes
        find_polytopes(pole_grid(params.map.resolution), params.polytopes)

    def step(self, now: float) -> None:
        if self.grid.fresh:
            self.polytopes.send(find_polytopes(self.grid.fresh[-1], self.params.polytopes, self.params.estimator.drift))
