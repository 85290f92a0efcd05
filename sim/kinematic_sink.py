"""The simulated robot with no legs: a velocity in, and the same cameras and lidars out."""

from narrows.graph.simulator import SimulatedSink
from narrows.messages.sink import BaseCommand
from narrows.operator import Input
from narrows.params import Timing
from narrows.runs.definition import Run
from narrows.simulation.kinematic import KinematicWorld


class KinematicSink(SimulatedSink):
    base_command = Input(BaseCommand)

    def __init__(self, run: Run) -> None:
        self.world = KinematicWorld(run.scene, run.params, run.seed)
        super().__init__(run, self.world)
        self.timing = Timing(rate_hz=run.params.timing.nmpc.rate_hz, latency=0)

    def step(self, now: float) -> None:
        for _ in range(self.world.substeps if now > 0 else 0):
            self.world.step(self.base_command.latest)
            self.judge.watch()
            self.suite.sweep()
        self.report()
