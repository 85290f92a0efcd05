"""A point on a line that must be pushed to x = 1, with a camera. It stands where the simulator does."""

import numpy as np

from narrows.graph.spec.service import Service
from narrows.messages import DepthImage, MotorCommand, TrackingPose
from narrows.operator import Input, Output
from narrows.params import Timing
from narrows.runs.conclusion import Findings, file_findings


class Plant(Service):
    timing = Timing(rate_hz=500, latency=0)
    input_lag = 0.002
    command = Input(MotorCommand)
    tracking = Output(TrackingPose)
    depth = Output(DepthImage)

    def __init__(self, run):
        super().__init__(run)
        self.depth.timing = Timing(rate_hz=10, latency=0.02)
        self.noise = np.random.default_rng(run.seed)
        self.x, self.now = 0.0, 0.0
        self.trajectory = (run.folder / "trajectory.csv").open("w", buffering=1)

    def step(self, now):
        if self.command.latest:
            self.x += 0.002 * float(self.command.latest.torques[0])
        self.now, self.finished = now, now >= self.run.scene.time_limit
        self.trajectory.write(f"{now},{self.x!r}\n")
        position = (self.x + self.noise.normal(0, 0.001), 0, 0)
        self.tracking.send(TrackingPose(position_in_world=position, orientation_xyzw=(0, 0, 0, 1)))
        if self.depth.due:
            self.depth.send(DepthImage(depth=self.noise.integers(990, 1010, (120, 212)), intrinsics=np.ones(4)))

    def close(self, interrupted):
        self.trajectory.close()
        if self.finished:
            outcome = "arrived" if abs(self.x - 1) < 0.1 else "timeout"
            verdict = outcome, f"It ended at x = {self.x:.2f}."
            file_findings(self.run, "judge", Findings(verdict=verdict, time_s=self.now))
