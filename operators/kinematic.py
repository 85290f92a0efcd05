"""The tracking pose and the path to a velocity. With no legs, it stands in for the estimator, the NMPC and the WBC."""

from narrows.locomotion.kinematic import KinematicControl
from narrows.messages import Goal, Grid, Health, Path, State, Status, TrackingPose
from narrows.messages.sink import BaseCommand
from narrows.operator import Input, Operator, Output
from narrows.params import Params, Timing


class Kinematic(Operator):
    tracking = Input(TrackingPose)
    path = Input(Path)
    grid = Input(Grid)
    goal = Input(Goal)
    health = Input(Health, optional=True)
    base_command = Output(BaseCommand)
    odometry = Output(State)
    status = Output(Status)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        rate, period = params.timing.nmpc.rate_hz, params.timing.nmpc.period
        self.timing = Timing(rate_hz=rate, latency=period / 2)  # a command moves the robot until the next call
        self.odometry.timing = Timing(rate_hz=rate, latency=0)
        self.control = KinematicControl(params, period)

    def step(self, now: float) -> None:
        control = self.control
        control.estimate.advance(now, control.velocity_in_base)
        for pose in self.tracking.fresh:
            control.estimate.correct(pose)
        if self.grid.fresh:
            control.set_grid(now, self.grid.fresh[-1])
        if self.path.fresh:
            control.set_path(self.path.fresh[-1])
        if self.tracking.latest is None:  # the first pose fixes the world frame
            return
        self.odometry.send(control.state(now))
        if self.goal.latest is not None:
            self.base_command.send(control.tick(now, self.goal.latest, self.health.latest))
        self.status.send(control.status())
