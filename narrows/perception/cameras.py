"""All the depth cameras together: each frame waits for the robot's pose, is checked, and becomes a scan."""

import math
from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from narrows.messages import DepthImage, Fault, Scan
from narrows.messages.faults import UNNAMED
from narrows.params import Params
from narrows.params.robot import Mount
from narrows.perception.health import CameraHealth
from narrows.perception.ingest import Ingest, PoseHistory
from narrows.perception.warm_up import wall_image
from narrows.robot.kinematics import generalized, standing_state
from narrows.robot.mounts import world_from_camera

_WAITING = 4  # frames of one camera kept until the pose at their stamp is known


class _Camera:
    def __init__(self, mount: Mount, max_age: float) -> None:
        self.mount, self.health = mount, CameraHealth(max_age)
        self.frames: deque[DepthImage] = deque(maxlen=_WAITING)
        self.used_at = -math.inf


class Cameras:
    """Keep `poses` up to date. Cameras are numbered as in `narrows.messages.faults.CAMERAS`."""

    def __init__(self, params: Params) -> None:
        self.poses, self._ingest = PoseHistory(), Ingest(params)
        mounts = params.robot.front_camera, params.robot.rear_camera
        self._cameras = [_Camera(mount, params.nmpc.max_map_age) for mount in mounts]
        q = generalized(standing_state(params.robot))[0]
        self._ingest.scan(wall_image(), world_from_camera(q, mounts[0]), q)  # load the kernels

    def scans(self, now: float, new_frames: Mapping[int, Iterable[DepthImage]]) -> list[Scan]:
        """The scan of each camera's newest frame that can be placed. `new_frames` has every camera that is fitted."""
        fitted = {number: self._cameras[number] for number in new_frames}
        found = [self._scan(camera, new_frames[number]) for number, camera in fitted.items()]
        faults = [(fault, number) for number, camera in fitted.items() if (fault := camera.health.fault(now))]
        fault, sensor = faults[0] if faults else (Fault.NONE, UNNAMED)
        oldest_view = min(camera.health.good_at for camera in fitted.values())
        return [scan.replace(oldest_view=oldest_view, fault=fault, sensor=sensor) for scan in found if scan]

    def _scan(self, camera: _Camera, frames: Iterable[DepthImage]) -> Scan | None:
        camera.frames.extend(frames)
        placed = [frame for frame in camera.frames if frame.stamp > camera.used_at and self.poses.covers(frame.stamp)]
        if not placed:
            return None
        frame, q = placed[-1], self.poses.at(placed[-1].stamp)
        camera.used_at, pose = frame.stamp, world_from_camera(q, camera.mount)
        if not camera.health.accepts(frame, pose):  # a blank frame marks and clears nothing, and carries the news
            return self._ingest.scan(frame.replace(depth=np.zeros_like(frame.depth)), pose, q)
        scan = self._ingest.scan(frame, pose, q)
        camera.health.remember(scan.points, pose)
        return scan
