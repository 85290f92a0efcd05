"""Hands out the scene's goals, or a person's, and passes on a prior map. It tells nobody of the obstacles."""

from narrows.graph.spec.service import Service
from narrows.messages import Goal, Mode, Path, PriorMap, Progress, Request, State, Status
from narrows.navigation.mission import Mission
from narrows.operator import Input, Output
from narrows.runs.definition import Run


class MissionNode(Service):
    odometry = Input(State)
    status = Input(Status)
    path = Input(Path)
    request = Input(Request, optional=True, wait=False)
    goal = Output(Goal)
    prior = Output(PriorMap)
    progress = Output(Progress)

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.timing = run.params.timing.mission
        self.mission = Mission(
            run.scene.goals, run.scene.goal_tolerance, run.params.mission, run.interactive, lie_down=run.wall_clock
        )
        self.unsent_prior = run.scene.prior

    def step(self, now: float) -> None:
        if self.unsent_prior:
            self.prior.send(self.unsent_prior)
            self.unsent_prior = None
        for request in self.request.fresh:
            self.mission.obey(request)
        state, status = self.odometry.latest, self.status.latest
        if state and status:
            self.mission.update(now, state, status, self.path.latest)
        progress = self.mission.progress()
        self.goal.send(self.mission.goal())
        self.progress.send(progress)
        if self.run.wall_clock and progress.outcome:
            self.finished = status is None or status.mode in (Mode.PASSIVE, Mode.DAMPING)
