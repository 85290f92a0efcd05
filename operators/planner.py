"""The grid and the goal, or a commanded velocity, to a path that gives way to what moves."""

from narrows.messages import Action, Goal, Grid, Path, PriorMap, State, Tracks
from narrows.navigation.planners import make_planner
from narrows.navigation.steering.planner import Steering
from narrows.navigation.traffic.planner import Traffic
from narrows.operator import Input, Operator, Output
from narrows.params import Params


class PlannerOperator(Operator):
    odometry = Input(State)
    grid = Input(Grid)
    goal = Input(Goal)
    prior = Input(PriorMap, optional=True)
    tracks = Input(Tracks, optional=True)
    path = Output(Path)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.planner
        self.planner = make_planner(params)
        self.steering = Steering(params, self.planner.map)
        self.traffic = Traffic(params, self.planner.map)

    def load_ahead(self) -> None:
        self.steering.load_kernels()
        self.traffic.load_kernels()

    def step(self, now: float) -> None:
        for prior in self.prior.fresh:
            self.planner.prior.set(prior)
        if self.grid.fresh:
            self.planner.prior.update(now, self.grid.fresh[-1])
        state, goal = self.odometry.latest, self.goal.latest
        if state:
            self.planner.begin(state)
        is_ready = self.grid.latest and goal and goal.action != Action.LIE
        path = self.plan(now, state, goal) if state and goal and is_ready else self.planner.idle()
        self.path.send(self.planner.crouched(path).replace(prior_from_world=self.planner.prior.prior_from_world))
        self.extra_latency = max(self.planner.work - self.timing.latency, 0.0)

    def plan(self, now: float, state: State, goal: Goal) -> Path:
        self.traffic.observe(now, state, self.tracks.latest)
        if goal.action == Action.STAND or (goal.is_driven and not goal.velocity.any()):
            return self.traffic.stand(self.planner.idle(), goal.speed)
        if goal.is_driven:
            path = self.steering.plan(now, state, goal.velocity).replace(lifetime=self.planner.idle().lifetime)
            return self.traffic.follow(path, path.poses, float(path.speeds.max(initial=0.0)) or goal.speed)
        path = self.planner.plan(now, state, self.planner.prior.in_world(goal))
        return self.traffic.follow(path, self.planner.route, goal.speed)
