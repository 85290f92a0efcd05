"""Hands out the scene's goals, or a person's, and passes on a prior map. It tells nobody of the obstacles."""

import math

from narrows.graph.spec.service import Service
from narrows.messages import Fault, Goal, Health, Mode, Path, PriorMap, Progress, Request, State, Status, Visit
from narrows.messages.visits import SKIPPED, Stop
from narrows.navigation.mission import Mission
from narrows.operator import Input, Output
from narrows.robot.envelope import envelope_of
from narrows.runs.definition import Run
from narrows.runs.shared_state import SharedState


class MissionNode(Service):
    odometry = Input(State)
    status = Input(Status)
    path = Input(Path, optional=True)  # so that the mission outlives the planner, to lie the robot down
    health = Input(Health, optional=True)
    request = Input(Request, optional=True, wait=False)
    goal = Output(Goal)
    prior = Output(PriorMap)
    progress = Output(Progress)
    visit = Output(Visit)

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.timing = run.params.timing.mission
        scene = run.scene
        time_limit = math.inf if run.interactive or run.wall_clock else scene.time_limit
        self.mission = Mission(
            scene.goals,
            scene.goal_tolerance,
            run.params.mission,
            run.interactive,
            run.wall_clock,
            time_limit,
            run.params.rig.labels,
            run.params.traffic,
            envelope_of(run.params).width / 2,
            scene.stops,
        )
        self.unsent_prior = run.scene.briefing
        self.shared = SharedState(run.folder)
        self.told_of_creeping = False

    def step(self, now: float) -> None:
        if self.unsent_prior:
            self.prior.send(self.unsent_prior)
            self.unsent_prior = None
        for request in self.request.fresh:
            self.mission.obey(request, now)
        if self.health.fresh:
            self.mission.faults.health = self.health.fresh[-1]
        self.mission.update(now, self.odometry.latest, self.status.fresh, self.path.latest)
        self.tell_the_user()
        self.announce_visits(now)
        progress = self.mission.progress()
        self.goal.send(self.mission.goal())
        self.progress.send(progress)
        if self.run.wall_clock and progress.outcome:
            status = self.status.latest
            self.finished = status is None or status.mode in (Mode.PASSIVE, Mode.DAMPING)

    def announce_visits(self, now: float) -> None:
        """To the graph, and for the result."""
        for visit in self.mission.goals.visits:
            self.visit.send(visit)
            self.shared.note_goal(visit.number, visit.name, visit.status, now, visit.reason)
            if visit.status == SKIPPED:
                self.shared.notify(f"Skipped {Stop(visit.name).title(visit.number)} at {now:.1f} s. {visit.reason}")
        self.mission.goals.visits.clear()

    def tell_the_user(self) -> None:
        """Files are written only when there is news."""
        events = self.mission.faults.events
        for time, fault, explanation, cleared in events:
            remedy = " The robot walks on without it." if fault == Fault.FOOT_SENSOR and not cleared else ""
            self.shared.notify(f"Fault {'cleared ' * cleared}at {time:.1f} s: {explanation}.{remedy}")
            if not cleared:
                self.shared.note_fault(time, fault.name, explanation)
        events.clear()
        if not self.told_of_creeping and any(path.creeping for path in self.path.fresh):
            self.told_of_creeping = True
            self.shared.notify("The robot cannot look before it moves, so it creeps into unseen space near its start.")
