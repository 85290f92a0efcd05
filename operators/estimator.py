"""Sensors to state: at full rate for the WBC, and at the NMPC's rate for everyone else."""

from narrows.control.estimation.estimator import StateEstimator
from narrows.messages import MotorCommand, Sensors, State, Status, TrackingPose
from narrows.operator import Input, Operator, Output
from narrows.params import Params, Timing


class Estimator(Operator):
    sensors = Input(Sensors)
    tracking = Input(TrackingPose, optional=True)
    status = Input(Status, optional=True)
    command = Input(MotorCommand, optional=True)
    state = Output(State)
    odometry = Output(State)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = Timing(rate_hz=params.timing.sensors.rate_hz, latency=0)
        self.odometry.timing = Timing(rate_hz=params.timing.nmpc.rate_hz, latency=0)
        self.estimator = StateEstimator(params)
        self.fused: TrackingPose | None = None

    def step(self, now: float) -> None:
        if not self.sensors.fresh:
            return
        pose = self.tracking.latest
        new_pose = None if pose is self.fused else pose
        state = self.estimator.update(self.sensors.fresh[-1], new_pose, self.status.latest, self.command.latest)
        self.fused = pose
        if pose is not None or not self.tracking.connected:  # the first pose fixes the world frame
            self.state.send(state)
            self.odometry.send(state)
