"""The simulated robot: motor commands in, sensors out. It stands where the A1 and its cameras do on hardware.

It runs whichever engine `simulation.engine` names. The file keeps its name because users' graphs give it.
"""

import numpy as np

from narrows.graph.spec.service import Service
from narrows.messages import DepthImage, MotorCommand, PointCloud, Progress, Sensors, Status, TrackingPose, Truth
from narrows.operator import Input, Output, PerSensor
from narrows.params import Timing
from narrows.runs.conclusion import file_findings
from narrows.runs.definition import Run
from narrows.simulation.judge.judge import Judge
from narrows.simulation.sensors.suite import SensorSuite
from narrows.simulation.world import World

LIMP = MotorCommand(torques=np.zeros(12), joint_angles=np.zeros(12), joint_velocities=np.zeros(12), kp=0, kd=0)


class PyBulletSink(Service):
    command = Input(MotorCommand)
    status = Input(Status)
    progress = Input(Progress)
    sensors = Output(Sensors)
    tracking = Output(TrackingPose)
    depth = PerSensor(Output(DepthImage))
    cloud = PerSensor(Output(PointCloud))
    truth = Output(Truth)

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        timing = run.params.timing
        self.timing = timing.sensors
        self.tracking.timing = self.delayed(timing.tracking)
        self.frames = {it.name: self.outputs[it.port] for it in run.params.sensors if it.port in self.outputs}
        for output in self.frames.values():
            output.timing = self.delayed(timing.cameras)
        self.truth.timing = Timing(rate_hz=100, latency=0)
        self.world = World(run.scene, run.params, run.seed)
        self.suite = SensorSuite(self.world, run.params, run.seed, depth_transit=timing.cameras.latency)
        self.judge = Judge(self.world, run)
        self.input_lag = self.timing.period  # a step needs only the last command, so it overlaps with control

    def delayed(self, timing: Timing) -> Timing:
        return timing.model_copy(update={"latency": timing.latency + self.params.simulation.extra_latency})

    def step(self, now: float) -> None:
        if now > 0:
            self.world.step(self.command.latest or LIMP)
            self.judge.watch()
        self.judge.conclude(self.progress.latest, self.status.latest)
        self.finished = self.judge.finished

        self.sensors.send(self.suite.proprioception())
        if self.tracking.due:
            self.tracking.send(self.suite.tracking())
        if self.truth.due:
            self.truth.send(self.world.truth())
        self.suite.sweep()
        for name, output in self.frames.items():
            if output.due and (frame := self.suite.frame(name)):
                output.send(frame)

    def close(self, interrupted: bool) -> None:
        file_findings(self.run, "judge", self.judge.close())
