"""Depth frames to scans, each placed with the robot's pose at its own stamp."""

from collections import deque

from narrows.messages import DepthImage, Scan, State
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.ingest import Ingest, PoseHistory
from narrows.perception.warm_up import wall_image
from narrows.robot.kinematics import generalized, standing_state
from narrows.robot.mounts import world_from_camera


class CameraIngest(Operator):
    odometry = Input(State)
    depth_front = Input(DepthImage)
    depth_rear = Input(DepthImage, optional=True)
    scan = Output(Scan)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.camera_ingest
        self.ingest, self.poses = Ingest(params), PoseHistory()
        self.mounts = {self.depth_front: params.robot.front_camera, self.depth_rear: params.robot.rear_camera}
        self.waiting: dict[Input[DepthImage], deque[DepthImage]] = {port: deque(maxlen=4) for port in self.mounts}
        self.heard_at = dict.fromkeys(self.mounts, -1.0)
        q = generalized(standing_state(params.robot))[0]
        self.ingest.scan(wall_image(), world_from_camera(q, params.robot.front_camera), q)

    def step(self, now: float) -> None:
        for state in self.odometry.fresh:
            self.poses.add(state)
        scans = []
        for port, frames in self.waiting.items():
            frames.extend(port.fresh)
            placed = [frame for frame in frames if frame.stamp > self.heard_at[port] and self.poses.covers(frame.stamp)]
            if placed:
                q, self.heard_at[port] = self.poses.at(placed[-1].stamp), placed[-1].stamp
                scans.append(self.ingest.scan(placed[-1], world_from_camera(q, self.mounts[port]), q))
        for scan in scans:
            self.scan.send(scan.replace(oldest_view=min(at for port, at in self.heard_at.items() if port.connected)))
