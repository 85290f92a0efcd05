"""All the depth cameras together: each frame waits for the robot's pose, is checked, and becomes a scan."""

import math
import warnings
from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from narrows.messages import CameraMounts, DepthImage, Fault, Scan
from narrows.messages.faults import CAMERAS, UNNAMED
from narrows.params import Params
from narrows.perception.calibration.mount import LearnedMount
from narrows.perception.health import CameraHealth
from narrows.perception.ingest import Ingest, PoseHistory
from narrows.perception.warm_up import wall_image
from narrows.robot.kinematics import generalized, standing_state
from narrows.robot.mounts import world_from_camera

_WAITING = 4  # frames of one camera kept until the pose at their stamp is known


class _Camera:
    def __init__(self, mount: LearnedMount, max_age: float) -> None:
        self.mount, self.health = mount, CameraHealth(max_age)
        self.frames: deque[DepthImage] = deque(maxlen=_WAITING)
        self.used_at, self.is_reported = -math.inf, False


class Cameras:
    """Keep `poses` up to date. Cameras are numbered as in `narrows.messages.faults.CAMERAS`."""

    def __init__(self, params: Params) -> None:
        self.poses, self._ingest = PoseHistory(), Ingest(params)
        mounts = params.robot.front_camera, params.robot.rear_camera
        known = params.calibration.front_camera, params.calibration.rear_camera
        learned = [LearnedMount(*pair, params) for pair in zip(mounts, known, strict=True)]
        self._cameras = [_Camera(mount, params.nmpc.max_map_age) for mount in learned]
        self._warn_at = math.radians(params.calibration.warn_deg)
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

    def mounts(self) -> CameraMounts:
        """What has been learned so far. The first time that a camera is found far from its mount, this warns."""
        for name, camera in zip(CAMERAS, self._cameras, strict=True):
            if np.abs(camera.mount.rpy).max() > self._warn_at and not camera.is_reported:
                camera.is_reported, (roll, pitch, yaw) = True, np.degrees(camera.mount.rpy)
                warnings.warn(
                    f"The {name} camera is far from robot.{name}_camera: by {roll:.1f}° of roll, {pitch:.1f}° of pitch "
                    f"and {yaw:.1f}° of yaw. The robot allows for that, but check the mount.",
                    stacklevel=1,
                )
        rows = [(camera.mount.rpy, camera.mount.height, camera.mount.stamp_offset) for camera in self._cameras]
        rpy, heights, offsets = map(np.array, zip(*rows, strict=True))
        return CameraMounts(rpy=rpy, heights=heights, stamp_offsets=offsets)

    def _scan(self, camera: _Camera, frames: Iterable[DepthImage]) -> Scan | None:
        camera.frames.extend(frames)
        mount, offset = camera.mount, camera.mount.stamp_offset
        placed = [frame for frame in camera.frames if frame.stamp > camera.used_at and self.poses.covers(frame.stamp)]
        if not placed:
            return None
        frame, q = placed[-1], self.poses.at(placed[-1].stamp + offset)
        camera.used_at = frame.stamp
        if not camera.health.accepts(frame, mount.pose(q)):  # a blank frame changes no cell, and carries the news
            return self._ingest.scan(frame.replace(depth=np.zeros_like(frame.depth)), mount.pose(q), q)
        allowance = mount.learn_from_floor(frame, self.poses)
        q = self.poses.at(frame.stamp + mount.stamp_offset)
        scan = self._ingest.scan(frame, mount.pose(q), q, allowance)
        mount.learn_from_walls(scan)
        camera.health.remember(scan.points, scan.world_from_camera)
        return scan
