"""The rig's depth frames and point clouds to scans, each checked, and placed with the robot's pose at its own stamp."""

from narrows.messages import CameraMounts, DepthImage, Health, PointCloud, Scan, State
from narrows.operator import Input, Operator, Output, PerSensor
from narrows.params import Params
from narrows.perception.cameras import Cameras


class CameraIngest(Operator):
    odometry = Input(State)
    depth = PerSensor(Input(DepthImage, optional=True))
    cloud = PerSensor(Input(PointCloud, optional=True))
    scan = Output(Scan)
    mounts = Output(CameraMounts)
    findings = Output(Health)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.camera_ingest
        self.mounts.timing = self.timing.model_copy(update={"rate_hz": min(self.timing.rate_hz, 2)})
        self.cameras = Cameras(params)
        self.feeds = [self.inputs.get(sensor.port) for sensor in params.sensors]

    def step(self, now: float) -> None:
        for state in self.odometry.fresh:
            self.cameras.poses.add(state)
        frames = {number: port.fresh for number, port in enumerate(self.feeds) if port and port.connected}
        for scan in self.cameras.scans(now, frames):
            self.scan.send(scan)
        self.findings.send(Health.of(self.cameras.faults))
        if self.mounts.due:
            self.mounts.send(self.cameras.mounts())
