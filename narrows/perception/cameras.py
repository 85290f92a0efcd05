"""All the rig's sensors together: each frame waits for the robot's pose, is checked, and becomes scans."""

import math
import warnings
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from narrows.messages import CameraMounts, DepthImage, Fault, PointCloud, Scan
from narrows.messages.faults import UNNAMED, Event
from narrows.params import Params
from narrows.params.sensors import MountedSensor
from narrows.perception.calibration.mount import LearnedMount
from narrows.perception.clouds.ingest import CloudIngest
from narrows.perception.health import CameraHealth
from narrows.perception.ingest import Ingest, PoseHistory
from narrows.perception.warm_up import wall_image
from narrows.robot.kinematics import generalized, standing_state
from narrows.support.arrays import Array

_WAITING = 4  # frames of one sensor kept until the pose at their stamp is known


class _DepthIngest:
    """One depth camera's frames."""

    def __init__(self, sensor: MountedSensor, params: Params) -> None:
        self._mount, self._ingest = (
            LearnedMount(sensor.mount, params.calibration.of(sensor.name), params),
            Ingest(params),
        )
        self.health = CameraHealth(params.nmpc.max_map_age)
        q = generalized(standing_state(params.robot))[0]
        self._ingest.scan(wall_image(), self._mount.pose(q), q)  # load the kernels
        CameraHealth(0.0).accepts(wall_image(), self._mount.pose(q))

    @property
    def learned(self) -> tuple[Array, float, float]:
        return self._mount.rpy, self._mount.height, self._mount.stamp_offset

    def scans(self, frame: DepthImage, poses: PoseHistory) -> list[Scan]:
        mount = self._mount
        q = poses.at(frame.stamp + mount.stamp_offset)
        if not self.health.accepts(frame, pose := mount.pose(q)):  # a blank frame changes no cell, and carries the news
            return [self._ingest.scan(frame.replace(depth=np.zeros_like(frame.depth)), pose, q)]
        allowance = mount.learn_from_floor(frame, poses)
        q = poses.at(frame.stamp + mount.stamp_offset)
        scan = self._ingest.scan(frame, mount.pose(q), q, allowance)
        mount.learn_from_walls(scan)
        self.health.remember(scan.points, scan.world_from_camera)
        return [scan]


class _Feed:
    def __init__(self, sensor: MountedSensor, params: Params) -> None:
        self.sensor = sensor
        self.ingest = _DepthIngest(sensor, params) if sensor.kind == "depth" else CloudIngest(sensor, params)
        self.frames: deque[Any] = deque(maxlen=_WAITING)
        self.used_at, self.is_reported = -math.inf, False


class Cameras:
    """Keep `poses` up to date. Sensors are numbered as in the rig."""

    def __init__(self, params: Params) -> None:
        trial, self.poses = PoseHistory(), PoseHistory()
        trial.add(standing_state(params.robot))
        trial.at(0.0)  # load the kernel
        self._feeds = [_Feed(sensor, params) for sensor in params.sensors]
        self._warn_at = math.radians(params.calibration.warn_deg)
        self._period = params.timing.camera_ingest.period
        self.faults: list[Event] = []
        """Of every sensor, as the last call of `scans` found them."""

    def scans(self, now: float, new_frames: Mapping[int, Iterable[DepthImage | PointCloud]]) -> list[Scan]:
        """The scans of each sensor's newest frame that can be placed. `new_frames` has every sensor that is fitted."""
        fitted = {number: self._feeds[number] for number in new_frames}
        found = [scan for number, feed in fitted.items() for scan in self._scans(feed, new_frames[number])]
        soon = now + self._period  # so that a silent sensor is named before the map goes stale for it
        self.faults = [(fault, number) for number, feed in fitted.items() if (fault := feed.ingest.health.fault(soon))]
        fault, sensor = self.faults[0] if self.faults else (Fault.NONE, UNNAMED)
        oldest_view = min((feed.ingest.health.good_at for feed in fitted.values()), default=math.inf)
        return [scan.replace(oldest_view=oldest_view, fault=fault, sensor=sensor) for scan in found]

    def mounts(self) -> CameraMounts:
        """What has been learned so far. The first time that a sensor is found far from its mount, this warns."""
        rpy, heights, offsets = map(np.array, zip(*(feed.ingest.learned for feed in self._feeds), strict=True))
        for feed, turns in zip(self._feeds, rpy, strict=True):
            if np.abs(turns).max() > self._warn_at and not feed.is_reported:
                feed.is_reported, (roll, pitch, yaw) = True, np.degrees(turns)
                warnings.warn(
                    f"The {feed.sensor.label} is far from its configured mount: by {roll:.1f}° of roll, {pitch:.1f}° "
                    f"of pitch and {yaw:.1f}° of yaw. The robot allows for that, but check the mount.",
                    stacklevel=1,
                )
        return CameraMounts(rpy=rpy, heights=heights, stamp_offsets=offsets)

    def _scans(self, feed: _Feed, frames: Iterable[DepthImage | PointCloud]) -> list[Scan]:
        feed.frames.extend(frames)
        placed = [frame for frame in feed.frames if frame.stamp > feed.used_at and self.poses.covers(frame.stamp)]
        if not placed:
            return []
        feed.used_at = placed[-1].stamp
        return feed.ingest.scans(placed[-1], self.poses)
