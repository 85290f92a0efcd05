"""Hands out the scene's goals, or a person's, and passes on a prior map. It tells nobody of the obstacles."""

import math

from narrows.graph.spec.service import Service
from narrows.messages import Goal, Mode, Path, PriorMap, Progress, Request, State, Status
from narrows.navigation.mission import Mission
from narrows.operator import Input, Output
from narrows.runs.definition import Run
from narrows.runs.shared_state import SharedState


class MissionNode(Service):
    odometry = Input(State)
    status = Input(Status)
    path = Input(Path, optional=True)  # so that the mission outlives the planner, to lie the robot down
    request = Input(Request, optional=True, wait=False)
    goal = Output(Goal)
    prior = Output(PriorMap)
    progress = Output(Progress)

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.timing = run.params.timing.mission
        scene = run.scene
        time_limit = math.inf if run.interactive or run.wall_clock else scene.time_limit
        self.mission = Mission(
            scene.goals, scene.goal_tolerance, run.params.mission, run.interactive, run.wall_clock, time_limit
        )
        self.unsent_prior = run.scene.prior
        self.shared = SharedState(run.folder)

    def step(self, now: float) -> None:
        if self.unsent_prior:
            self.prior.send(self.unsent_prior)
            self.unsent_prior = None
        for request in self.request.fresh:
            self.mission.obey(request, now)
        self.mission.update(now, self.odometry.latest, self.status.fresh, self.path.latest)
        self.tell_of_faults()
        progress = self.mission.progress()
        self.goal.send(self.mission.goal())
        self.progress.send(progress)
        if self.run.wall_clock and progress.outcome:
            status = self.status.latest
            self.finished = status is None or status.mode in (Mode.PASSIVE, Mode.DAMPING)

    def tell_of_faults(self) -> None:
        events = self.mission.faults.events
        for event in events:
            news = "Fault cleared" if event.cleared else "Fault"
            self.shared.notify(f"{news} at {event.time:.1f} s: {event.explanation}.")
        events.clear()
