"""Depth frames to scans, each checked, and placed with the robot's pose at its own stamp."""

from narrows.messages import CameraMounts, DepthImage, Scan, State
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.cameras import Cameras


class CameraIngest(Operator):
    odometry = Input(State)
    depth_front = Input(DepthImage)
    depth_rear = Input(DepthImage, optional=True)
    scan = Output(Scan)
    mounts = Output(CameraMounts)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.camera_ingest
        self.mounts.timing = self.timing.model_copy(update={"rate_hz": min(self.timing.rate_hz, 2)})
        self.cameras = Cameras(params)

    def step(self, now: float) -> None:
        for state in self.odometry.fresh:
            self.cameras.poses.add(state)
        ports = enumerate((self.depth_front, self.depth_rear))
        for scan in self.cameras.scans(now, {number: port.fresh for number, port in ports if port.connected}):
            self.scan.send(scan)
        if self.mounts.due:
            self.mounts.send(self.cameras.mounts())
