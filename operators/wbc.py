"""State and plan to motor commands, under the supervisor."""

from narrows.control.supervisor import Supervisor
from narrows.messages import Goal, Health, MotorCommand, Plan, State, Status
from narrows.operator import Input, Operator, Output
from narrows.params import Params, Timing


class Wbc(Operator):
    state = Input(State)
    plan = Input(Plan)
    goal = Input(Goal)
    health = Input(Health, optional=True)
    command = Output(MotorCommand)
    status = Output(Status)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.wbc
        self.status.timing = Timing(rate_hz=params.timing.nmpc.rate_hz, latency=self.timing.latency)
        self.supervisor = Supervisor(params)

    def step(self, now: float) -> None:
        if self.state.latest is None:
            return
        inputs = self.state.latest, self.plan.latest, self.goal.latest, self.health.latest
        self.command.send(self.supervisor.tick(now, *inputs))
        if self.status.due:
            self.status.send(self.supervisor.status())
