"""Has the robot stand until it is asked to lie down, and warns of each other request, so that the result shows it."""

import warnings

from narrows.graph.spec.service import Service
from narrows.messages import Action, Goal, Mode, Plan, Progress, Request, Status
from narrows.operator import Input, Output


class Mission(Service):
    status = Input(Status)
    plan = Input(Plan)
    request = Input(Request, optional=True, wait=False)
    goal = Output(Goal)
    progress = Output(Progress)
    ended = False

    def step(self, now):
        for request in self.request.fresh:
            self.ended |= request.lie_down
            warnings.warn(f"speed {request.speed}, velocity {(request.velocity + 0).tolist()}", stacklevel=1)
        self.goal.send(Goal(action=Action.LIE if self.ended else Action.STAND, pose=(0, 0, 0)))
        self.progress.send(Progress(outcome="stopped" * self.ended, reason="It was told to lie down." * self.ended))
        self.finished = self.ended and self.status.latest.mode == Mode.PASSIVE
