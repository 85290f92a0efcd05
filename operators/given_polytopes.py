"""In place of `polytopes.py`: the NMPC's obstacles are the user's keep-outs, and none that the sensors see."""

from narrows.messages import Grid, Polytopes, PriorMap
from narrows.operator import Input, Operator, Output
from narrows.params import Params


class GivenPolytopes(Operator):
    grid = Input(Grid)
    prior = Input(PriorMap)
    polytopes = Output(Polytopes)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.polytopes

    def step(self, now: float) -> None:
        if self.grid.fresh and self.prior.latest:
            grid = self.grid.fresh[-1]
            given = Polytopes.of(self.prior.latest.keep_outs, grid.stamp)
            self.polytopes.send(given.replace(fault=grid.fault, sensor=grid.sensor))
