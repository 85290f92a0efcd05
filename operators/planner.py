"""The grid and the goal, or a commanded velocity, to a path that gives way to what moves."""

from narrows.messages import Action, Goal, Grid, Health, Path, PriorMap, State, Tracks
from narrows.navigation.navigator import Navigator
from narrows.navigation.warm_up import warm_up
from narrows.operator import Input, Operator, Output
from narrows.params import Params


class PlannerOperator(Operator):
    odometry = Input(State)
    grid = Input(Grid)
    goal = Input(Goal)
    prior = Input(PriorMap, optional=True)
    tracks = Input(Tracks, optional=True)
    health = Input(Health, optional=True)
    path = Output(Path)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.planner
        self.navigator = Navigator(params)

    def load_ahead(self) -> None:
        warm_up(self.params)

    def step(self, now: float) -> None:
        navigator, state, goal = self.navigator, self.odometry.latest, self.goal.latest
        if self.prior.fresh:
            navigator.set_prior(self.prior.fresh[-1])
        if self.grid.fresh:
            navigator.update(now, self.grid.fresh[-1])
        if state:
            navigator.begin(state)
        if state and goal and self.grid.latest and goal.action != Action.LIE:
            self.path.send(navigator.plan(now, state, goal, self.tracks.latest, self.health.latest))
        else:
            self.path.send(navigator.idle())
        self.extra_latency = max(navigator.work - self.timing.latency, 0.0)
