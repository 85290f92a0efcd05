"""The sensors' share of `simulation.faults`. Each method takes a healthy reading and returns what the robot gets."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.messages import DepthImage, PointCloud, TrackingPose
from narrows.params.simulation import FaultKind, InjectedFault
from narrows.support.arrays import Array

CREEP_SPEED = 0.05  # [m/s]
REPORTED_SHARE = 0.8  # of each movement, under `tracking_scale`
JUMP = 0.3  # [m]
FOOT_OFFSET = 40.0  # [N]
_FRONT_RIGHT = 0


class SensorFaults:
    """Give it each sensor's readings in the order of their stamps."""

    def __init__(self, faults: Sequence[InjectedFault]) -> None:
        self._faults = faults
        self._jump_times = [fault.time for fault in faults if fault.kind == "tracking_jump"]
        self._error_in_world = np.zeros(3)
        self._healthy_pose: TrackingPose | None = None
        self._reported_pose: TrackingPose | None = None
        self._frames: dict[str, DepthImage | PointCloud] = {}

    def foot_forces(self, forces: Array, now: float) -> Array:
        """(4,) readings of the feet [N]."""
        if self._active("foot_offset", now):
            forces = forces + FOOT_OFFSET
        if self._active("foot_dead", now):
            forces = np.where(np.arange(4) == _FRONT_RIGHT, 0.0, forces)
        return forces

    def tracking(self, pose: TrackingPose, heading: float) -> TrackingPose:
        """The tracking pose of a robot that faces `heading` [rad].

        The error that a creep, a wrong scale or a jump has made stays when the fault ends, as it would in a camera
        that only adds up movements. After a freeze or NaN, the pose is right again.
        """
        if not self._faults:
            return pose
        now, before = pose.stamp, self._healthy_pose or pose
        self._healthy_pose = pose
        left = np.array([-math.sin(heading), math.cos(heading), 0.0])
        if self._active("tracking_creep", now):
            self._error_in_world += CREEP_SPEED * (now - before.stamp) * left
        if self._active("tracking_scale", now):
            self._error_in_world -= (1 - REPORTED_SHARE) * (pose.position_in_world - before.position_in_world)
        self._error_in_world += JUMP * sum(time <= now for time in self._jump_times) * left
        self._jump_times = [time for time in self._jump_times if time > now]

        if self._reported_pose is None or not self._active("tracking_frozen", now):
            self._reported_pose = pose.replace(position_in_world=pose.position_in_world + self._error_in_world)
        if self._active("tracking_nan", now):
            return pose.replace(position_in_world=np.full(3, math.nan), orientation_xyzw=np.full(4, math.nan))
        return self._reported_pose.replace(stamp=now)

    def frame(self, camera: str, frame: DepthImage | PointCloud, now: float) -> DepthImage | PointCloud:
        """A frame of the named camera or lidar."""
        if not self._faults:
            return frame
        if camera not in self._frames or not self._active("camera_frozen", now, camera):
            self._frames[camera] = frame
        if self._active("camera_blind", now, camera):
            if isinstance(frame, PointCloud):
                return frame.replace(points=(), ages=())
            return frame.replace(depth=np.zeros_like(frame.depth))
        return self._frames[camera].replace(stamp=frame.stamp)

    def _active(self, kind: FaultKind, now: float, camera: str | None = None) -> bool:
        return bool(self._faults) and any(
            fault.kind == kind and fault.covers(now) and camera in (None, fault.sensor) for fault in self._faults
        )
