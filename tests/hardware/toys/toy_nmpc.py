"""Sends healthy, empty plans."""

from narrows.messages import Plan, Status
from narrows.operator import Input, Operator, Output
from narrows.params import Timing


class Nmpc(Operator):
    timing = Timing(rate_hz=50)
    status = Input(Status)
    plan = Output(Plan)

    def step(self, now):
        self.plan.send(Plan(step=0.02))
