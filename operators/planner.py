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
            self.planner.prior.set(prior)
        if self.grid.fresh:
            self.planner.prior.update(now, self.grid.fresh[-1])
        state, goal = self.odometry.latest, self.goal.latest
        if state:
            self.planner.begin(state)
        if not (state and self.grid.latest and goal and goal.action == Action.WALK):
            path = self.planner.idle()
        elif goal.is_driven:
            path = self.steering.plan(now, state, goal.velocity).replace(lifetime=self.planner.idle().lifetime)
        else:
            path = self.planner.plan(now, state, self.planner.prior.in_world(goal))
        self.path.send(self.planner.crouched(path).replace(prior_from_world=self.planner.prior.prior_from_world))
        self.extra_latency = max(self.planner.work - self.timing.latency, 0.0)
