"""What every check finds, to one message."""

from narrows.health.monitor import Monitor
from narrows.messages import Goal, Grid, Health, Path, State, Status, Tracks
from narrows.operator import Input, Operator, Output
from narrows.params import Params


class HealthOperator(Operator):
    odometry = Input(State)
    status = Input(Status)
    grid = Input(Grid, optional=True)
    findings = Input(Health, optional=True)
    tracks = Input(Tracks, optional=True)
    path = Input(Path, optional=True)
    goal = Input(Goal, optional=True)
    health = Output(Health)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.health
        self.monitor = Monitor(params)

    def step(self, now: float) -> None:
        monitor = self.monitor
        monitor.state, monitor.status = self.odometry.latest, self.status.latest
        monitor.path, monitor.goal, monitor.findings = self.path.latest, self.goal.latest, self.findings.latest
        monitor.tracks, monitor.has_tracker = self.tracks.latest, self.tracks.connected
        monitor.has_map = self.grid.connected
        if self.grid.fresh:
            monitor.set_grid(now, self.grid.fresh[-1])
        self.health.send(monitor.health(now))
