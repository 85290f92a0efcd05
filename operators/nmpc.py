"""State, path, polytopes and tracks to a plan."""

from narrows.messages import Path, Plan, Polytopes, State, Status, Tracks
from narrows.nmpc import Nmpc
from narrows.nmpc.inputs import input_fault
from narrows.nmpc.warm_up import warm_up
from narrows.operator import Input, Operator, Output
from narrows.params import Params


class NmpcOperator(Operator):
    odometry = Input(State)
    status = Input(Status)
    path = Input(Path)
    polytopes = Input(Polytopes)
    tracks = Input(Tracks, optional=True)
    plan = Output(Plan)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.nmpc
        self.nmpc = Nmpc(params)
        warm_up(self.nmpc, params)

    def step(self, now: float) -> None:
        if self.polytopes.fresh:
            self.nmpc.set_obstacles(self.polytopes.fresh[-1])
        if self.tracks.fresh:
            self.nmpc.set_tracks(self.tracks.fresh[-1])
        if self.path.fresh:
            self.nmpc.set_path(self.path.fresh[-1])
        if self.odometry.latest is None or self.status.latest is None:
            return
        plan = self.nmpc.plan(self.odometry.latest, self.status.latest)
        fault, sensor = input_fault(now, self.status.latest, self.path.latest, self.polytopes.latest, self.params)
        self.plan.send(plan.replace(fault=fault, sensor=sensor) if fault and not plan.fault else plan)
