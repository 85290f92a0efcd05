"""One lidar's clouds: each point is placed with the robot's pose at its own time, and the robot's body is left out."""

import numpy as np
import pinocchio as pin
import shapely

from narrows.messages import PointCloud, Scan
from narrows.params import Params
from narrows.params.sensors import MountedSensor
from narrows.perception.clouds.body import base_from_sensor, ranges_to_body, trunk_box
from narrows.perception.clouds.scans import cloud_scans
from narrows.perception.health import CloudHealth
from narrows.perception.ingest import PoseHistory
from narrows.perception.warm_up import wall_cloud
from narrows.robot.kinematics import Robot, rotation_of, standing_state
from narrows.support.arrays import Array

_SLICE, _OLDEST = 0.01, 0.3  # points within the first share a pose, and those older than the second are dropped [s]
_LEAST_RANGE, _GREATEST_RANGE = 0.05, 1e4  # drivers mark a missed ray with a point at the sensor, or at infinity [m]
_TRUNK_SKIN = 0.01  # the trunk may be this much larger than its box [m]
_BODY_SIGMAS = 5.0  # a ray that meets any part of the body and ends within so much noise of it was returned by it


class CloudIngest:
    """The mount is the configured one with the parameters' calibration. It is not learned."""

    def __init__(self, sensor: MountedSensor, params: Params) -> None:
        self._params, self._noise, self._robot = params, sensor.range_noise, Robot(params.robot)
        known = params.calibration.of(sensor.name)
        self.learned = np.radians(known.rpy_deg), known.height, known.stamp_offset
        """The turns about the base's axes [rad], the height [m] and the stamps' offset [s] that correct the mount."""
        rotation, origin = base_from_sensor(sensor.mount)
        self._rotation, self._origin = pin.exp3(self.learned[0]) @ rotation, origin + np.array([0, 0, known.height])
        self._trunk = trunk_box(params.robot) + np.array([[-_TRUNK_SKIN], [_TRUNK_SKIN]])
        self._outline = shapely.Polygon(params.robot.outline)
        shapely.prepare(self._outline)
        poses, self.health = PoseHistory(), CloudHealth(params.nmpc.max_map_age)
        poses.add(standing_state(params.robot))
        self.scans(wall_cloud(), poses)  # load the kernels
        self.health = CloudHealth(params.nmpc.max_map_age)

    def scans(self, cloud: PointCloud, poses: PoseHistory) -> list[Scan]:
        """The scans of a cloud. Those of one that is not believed change no cell."""
        if len(cloud.ages) not in (0, len(cloud.points)):
            raise ValueError(f"a cloud of {len(cloud.points)} points needs as many ages or none, not {len(cloud.ages)}")
        points, ages = cloud.points.astype(float), cloud.ages if len(cloud.ages) else np.zeros(len(cloud.points))
        ranges, end = np.linalg.norm(points, axis=1), cloud.stamp + self.learned[2]
        is_valid = (ranges > _LEAST_RANGE) & (ranges < _GREATEST_RANGE) & (np.abs(ages) <= _OLDEST)
        points, ranges, ages = points[is_valid], ranges[is_valid], ages[is_valid]
        slices, placed = np.floor(ages / _SLICE), [np.empty((0, 3))]
        for own in (slices == number for number in np.unique(slices)):
            placed.append(self._in_world(points[own], ranges[own], poses.at(end - float(ages[own].mean()))))
        q, found = poses.at(end - (float(ages.mean()) if len(ages) else 0.0)), np.concatenate(placed)
        if not self.health.accepts(cloud, len(found), q[:7]):
            found = found[:0]
        viewpoint = q[:3] + rotation_of(q[3:7]) @ self._origin
        return cloud_scans(found, viewpoint, q[:2], cloud.stamp, self._noise, self._params)

    def _in_world(self, points: Array, ranges: Array, q: Array) -> Array:
        """Those of the (n, 3) points in the sensor's frame that are not on the robot, whose configuration is `q`."""
        offsets, legs = points @ self._rotation.T, self._robot.leg_points(self._robot.upright(q[7:]))
        rays, in_base = offsets / ranges[:, None], offsets + self._origin
        # A grazing ray may be returned anywhere on its way through the model, so the noise counts from where it leaves.
        exits = ranges_to_body(self._origin, rays, self._trunk, legs, self._params.ingest.leg_radius)[1]
        is_own = (np.isfinite(exits) & (ranges[:, None] < exits + _BODY_SIGMAS * self._noise)).any(axis=1)
        is_own |= shapely.contains_xy(self._outline, in_base[:, 0], in_base[:, 1])
        return q[:3] + in_base[~is_own] @ rotation_of(q[3:7]).T
