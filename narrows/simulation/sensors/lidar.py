"""A lidar like the Livox Mid-360, whose rays sweep on while the robot moves and never repeat."""

import math
from collections import deque

import numpy as np

from narrows.messages import PointCloud
from narrows.params import Params
from narrows.params.sensors import MountedSensor
from narrows.perception.clouds.body import base_from_sensor, ranges_to_body, trunk_box
from narrows.robot.kinematics import Robot, rotation_of
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import CameraErrors
from narrows.simulation.sensors.render import cast_rays
from narrows.support.arrays import Array

_BEAMS = 4  # each nods within its own share of the elevations
_SPIN = 181.7  # [turns/s]
_NOD = _SPIN * (3 - math.sqrt(5)) / 2  # an irrational share of the spin, so that no ray is ever repeated [Hz]
_SLICE = 0.01  # the rays of this long share one pose [s]
_LONGEST_SWEEP = 0.2  # [s]
_NEAR_FIELD = 0.2, 1.0  # the noise falls between these ranges [m]
_GRAIN = 2**-10  # the device reports millimetres [m]


class Lidar:
    """Let it `follow` the robot at every step. `sensor` has the true mount."""

    def __init__(
        self,
        obstacles: ObstacleTable,
        sensor: MountedSensor,
        params: Params,
        random: np.random.Generator,
        errors: CameraErrors | None = None,
    ) -> None:
        self._obstacles, self._sensor, self._random, self._errors = obstacles, sensor, random, errors or CameraErrors()
        self._lidar, self._noise = params.simulation.lidar, params.simulation.noise
        self._robot, self._trunk, self._leg_radius = (
            Robot(params.robot),
            trunk_box(params.robot),
            params.robot.foot_radius,
        )
        self._rotation, self._origin = base_from_sensor(sensor.mount)
        slices = max(round(min(params.timing.cameras.period, _LONGEST_SWEEP) / _SLICE), 1)
        self._poses: deque[tuple[float, Array]] = deque(maxlen=slices)
        self._ranges(np.eye(3), self._robot.upright(self._robot.stance))  # load the kernels before time starts

    def follow(self, time: float, q: Array) -> None:
        """Note the robot's (19,) configuration at a time [s]."""
        if not self._poses or time - self._poses[-1][0] > _SLICE - 1e-9:
            self._poses.append((time, q))

    def capture(self, now: float) -> PointCloud | None:
        """The sweep that ends now [s], or None if it is dropped."""
        stamp, noise, lidar, random = now + self._errors.stamp_error, self._noise, self._lidar, self._random
        if random.random() < lidar.dropped_frames or stamp < 0 or not self._poses:
            return None
        points, ages = [], []
        for time, q in self._poses:
            rays = self._pattern(time)
            aimed = rays + noise.scale * noise.lidar_angle * random.standard_normal(rays.shape)
            exact = self._ranges(aimed / np.linalg.norm(aimed, axis=1, keepdims=True), q, time)
            sigmas = np.interp(exact, _NEAR_FIELD, (noise.lidar_near_range, noise.lidar_range))
            ranges = exact + noise.scale * sigmas * random.standard_normal(len(rays))
            returns = (np.minimum(exact, ranges) >= lidar.min_range) & (ranges <= lidar.max_range)
            returns &= random.random(len(rays)) >= noise.scale * noise.lidar_dropouts
            points.append(rays[returns] * ranges[returns, None])
            ages.append(np.full(returns.sum(), now - time))
        return PointCloud(
            stamp=stamp, points=np.rint(np.concatenate(points) / _GRAIN) * _GRAIN, ages=np.concatenate(ages)
        )

    def _pattern(self, time: float) -> Array:
        """(n, 3) unit rays in the sensor's frame, of the slice at a time [s]."""
        shots = np.arange(round(self._lidar.points_per_second * _SLICE))
        times, (low, high) = time + shots / self._lidar.points_per_second, np.radians(self._sensor.elevation_deg)
        azimuths = (_SPIN * times % 1 - 0.5) * math.radians(self._sensor.horizontal_fov_deg or 360)
        elevations = low + (high - low) * (shots % _BEAMS + np.abs(2 * (_NOD * times % 1) - 1)) / _BEAMS
        level = np.cos(elevations)
        return np.column_stack([level * np.cos(azimuths), level * np.sin(azimuths), np.sin(elevations)])

    def _ranges(self, rays: Array, q: Array, time: float | None = None) -> Array:
        """(n,) exact range of each of (n, 3) rays to the robot, the floor or an obstacle [m], or infinity."""
        table, world_from_base, in_base = self._obstacles.at(time), rotation_of(q[3:7]), rays @ self._rotation.T
        legs = self._robot.leg_points(self._robot.upright(q[7:]))
        ranges = ranges_to_body(self._origin, in_base, self._trunk, legs, self._leg_radius)[0].min(axis=1)
        origin, in_world = q[:3] + world_from_base @ self._origin, np.ascontiguousarray(world_from_base @ in_base.T)
        ranges = np.minimum(ranges, np.where(in_world[2] < 0, -origin[2] / np.minimum(in_world[2], -1e-12), np.inf))
        cast_rays(ranges, in_world, origin, *table.visible(origin, self._lidar.max_range), table.sides)
        return ranges
