"""The grid and the goal, or a commanded velocity, to a path."""

from narrows.messages import Action, Goal, Grid, Path, PriorMap, State
from narrows.navigation.planners import make_planner
from narrows.navigation.steering.planner import Steering
from narrows.operator import Input, Operator, Output
from narrows.params import Params


class PlannerOperator(Operator):
    odometry = Input(State)
    grid = Input(Grid)
    goal = Input(Goal)
    prior = Input(PriorMap, optional=True)
    path = Output(Path)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.planner
        self.planner = make_planner(params)
        self.steering = Steering(params, self.planner.map)

    def step(self, now: float) -> None:
        for prior in self.prior.fresh:
            self.planner.map.set_prior(prior)
        if self.grid.fresh:
            self.planner.map.update(self.grid.fresh[-1])
        state, goal = self.odometry.latest, self.goal.latest
        if state:
            self.planner.begin(state)
        if not (state and self.grid.latest and goal and goal.action == Action.WALK):
            self.path.send(self.planner.idle())
        elif goal.is_driven:
            self.path.send(self.steering.plan(now, state, goal.velocity).replace(lifetime=self.planner.idle().lifetime))
        else:
            self.path.send(self.planner.plan(now, state, goal))
        self.extra_latency = max(self.planner.work - self.timing.latency, 0.0)
