"""What the simulated sinks share: the cameras, the lidars, the tracking camera and the judge."""

from narrows.graph.spec.service import Service
from narrows.messages import DepthImage, PointCloud, Progress, Status, TrackingPose, Truth
from narrows.operator import Input, Output, PerSensor
from narrows.params import Timing
from narrows.runs.conclusion import file_findings
from narrows.runs.definition import Run
from narrows.simulation.judge.judge import Judge
from narrows.simulation.sensors.suite import SensorSuite
from narrows.simulation.world import BaseWorld


class SimulatedSink(Service):
    """A subclass steps the world, with `judge.watch` and `suite.sweep` after each step, and then calls `report`."""

    status = Input(Status)
    progress = Input(Progress)
    tracking = Output(TrackingPose)
    depth = PerSensor(Output(DepthImage))
    cloud = PerSensor(Output(PointCloud))
    truth = Output(Truth)

    def __init__(self, run: Run, world: BaseWorld) -> None:
        super().__init__(run)
        timing, self._world = run.params.timing, world
        self.tracking.timing = self._delayed(timing.tracking)
        self.frames = {it.name: self.outputs[it.port] for it in run.params.sensors if it.port in self.outputs}
        for output in self.frames.values():
            output.timing = self._delayed(timing.cameras)
        self.truth.timing = Timing(rate_hz=100, latency=0)
        self.suite = SensorSuite(world, run.params, run.seed, depth_transit=timing.cameras.latency)
        self.judge = Judge(world, run)
        self.suite.sweep()

    def report(self) -> None:
        """Let the judge hear the robot, and send the readings that are due."""
        self.judge.conclude(self.progress.latest, self.status.latest)
        self.finished = self.judge.finished
        if self.tracking.due:
            self.tracking.send(self.suite.tracking())
        if self.truth.due:
            self.truth.send(self._world.truth())
        for name, output in self.frames.items():
            if output.due and (frame := self.suite.frame(name)):
                output.send(frame)

    def close(self, interrupted: bool) -> None:
        """File the judge's findings."""
        file_findings(self.run, "judge", self.judge.close())

    def _delayed(self, timing: Timing) -> Timing:
        return timing.model_copy(update={"latency": timing.latency + self.params.simulation.extra_latency})
