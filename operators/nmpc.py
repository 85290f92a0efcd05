"""State, path, polytopes and tracks to a plan."""

import math

from narrows.health.checks import by_urgency, guidance_faults, map_faults
from narrows.messages import Path, Plan, Polytopes, State, Status, Tracks
from narrows.nmpc import Nmpc
from narrows.nmpc.warm_up import warm_up
from narrows.operator import Input, Operator, Output
from narrows.params import Params


class NmpcOperator(Operator):
    odometry = Input(State)
    status = Input(Status)
    path = Input(Path)
    polytopes = Input(Polytopes)
    tracks = Input(Tracks, optional=True)
    frontier = Input(Polytopes, optional=True)
    plan = Output(Plan)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.nmpc
        self.nmpc = Nmpc(params)
        warm_up(params)
        self.polytopes_came_at = -math.inf

    def step(self, now: float) -> None:
        if self.polytopes.fresh:
            self.nmpc.set_obstacles(self.polytopes.fresh[-1])
            self.polytopes_came_at = now
        if self.frontier.fresh:
            self.nmpc.set_frontier(self.frontier.fresh[-1])
        if self.tracks.fresh:
            self.nmpc.set_tracks(self.tracks.fresh[-1])
        if self.path.fresh:
            self.nmpc.set_path(self.path.fresh[-1])
        if self.odometry.latest is None or self.status.latest is None:
            return
        plan = self.nmpc.plan(self.odometry.latest, self.status.latest)
        faults = map_faults(now, self.polytopes.latest, self.polytopes_came_at, self.params)
        faults += guidance_faults(now, self.path.latest, self.status.latest, self.params)
        if faults and not plan.fault:
            fault, sensor = by_urgency(faults)[0]
            plan = plan.replace(fault=fault, sensor=sensor)
        self.plan.send(plan)
        self.extra_latency = max(plan.steps * self.params.nmpc.step_time - self.timing.latency, 0.0)
