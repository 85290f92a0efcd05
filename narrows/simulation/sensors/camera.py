"""A D435-like depth camera."""

import math

import numpy as np

from narrows.messages import DepthImage
from narrows.params.robot import RobotParams
from narrows.params.simulation import SimulationParams
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import CameraErrors
from narrows.simulation.sensors.render import draw_floor, draw_legs, draw_obstacles
from narrows.simulation.sensors.stereo import measured, stereo_view
from narrows.support.arrays import Array

_WAVE_PIXELS = 16  # width of the smooth error's waves


class DepthCamera:
    """Renders the floor, the obstacles and the robot's legs, then spoils the image as a stereo camera would."""

    def __init__(
        self,
        obstacles: ObstacleTable,
        params: SimulationParams,
        random: np.random.Generator,
        errors: CameraErrors | None = None,
        robot: RobotParams | None = None,
        horizontal_fov_deg: float | None = None,
    ) -> None:
        self.errors, self._leg_radius = errors or CameraErrors(), (robot or RobotParams()).foot_radius
        self._obstacles, self._camera, self._noise, self._random = obstacles, params.camera, params.noise, random
        rows, columns = params.camera.height, params.camera.width
        focal = columns / 2 / math.tan(math.radians(horizontal_fov_deg or params.camera.horizontal_fov_deg) / 2)
        self.intrinsics = np.array([focal, focal, (columns - 1) / 2, (rows - 1) / 2])
        self._depth, self._rays = np.empty((rows, columns)), np.empty((rows, 3, columns))
        self._row_waves, self._column_waves = _wave_basis(rows), _wave_basis(columns)

    def render(self, world_from_camera: Array, leg_points: Array, time: float | None = None) -> Array:
        """(h, w) exact depth [m], infinite where nothing is hit.

        `leg_points` is (legs, 3, 3): shoulder, knee, foot. Moving obstacles are drawn at `time` [s], by default now.
        """
        table, origin = self._obstacles.at(time), world_from_camera[:3, 3]
        depth, rays = self._depth, self._rays
        draw_floor(depth, rays, world_from_camera, self.intrinsics)

        boxes, side_ranges = table.visible(origin, 1.5 * self._camera.max_range)
        draw_obstacles(depth, rays, world_from_camera, self.intrinsics, boxes, side_ranges, table.sides)

        draw_legs(depth, rays, world_from_camera, self.intrinsics, np.ascontiguousarray(leg_points), self._leg_radius)
        return depth.copy()

    def capture(
        self, world_from_camera: Array, leg_points: Array, stamp: float, time: float | None = None
    ) -> DepthImage:
        """A frame with noise, stray edge points, shadows, holes and the range limits."""
        camera, noise, random = self._camera, self._noise, self._random
        exact, baseline = self.render(world_from_camera, leg_points, time), self.errors.stereo_baseline
        depth, matched, edges = stereo_view(exact, self.intrinsics[0] * baseline, self.errors.depth_scale)

        pixels = depth.ravel()
        share = random.random(len(edges)) * (random.random(len(edges)) < noise.stray_edges * noise.scale)
        pixels[edges] += share * (pixels[edges + 1] - pixels[edges])

        knots = random.standard_normal((self._row_waves.shape[1], self._column_waves.shape[1]), dtype=np.float32)
        waves = self._row_waves @ (noise.scale * noise.inverse_depth_waves * knots @ self._column_waves.T)
        grain = random.standard_normal((len(depth), depth.shape[1]), dtype=np.float32)
        matched &= random.random(depth.shape, dtype=np.float32) >= (1.0 if camera.blind else noise.holes * noise.scale)
        reach = float(camera.min_range), float(camera.max_range)
        image = measured(depth, matched, waves, grain, float(noise.scale * noise.inverse_depth), reach)
        return DepthImage(stamp=stamp, depth=image, intrinsics=self.intrinsics)

    def load_kernels(self) -> None:
        """Take a frame that leaves the noise of the later ones as it was."""
        random, self._random = self._random, np.random.default_rng(0)
        self.capture(np.eye(4), np.zeros((0, 3, 3)), 0.0)
        self._random = random


def _wave_basis(pixels: int) -> Array:
    """(pixels, knots) overlapping bumps whose random sum has unit variance everywhere."""
    knots = np.arange(0, pixels + _WAVE_PIXELS, _WAVE_PIXELS)
    bumps = np.exp(-(((np.arange(pixels)[:, None] - knots) / _WAVE_PIXELS) ** 2))
    bumps[bumps < 1e-6] = 0  # subnormal numbers are slow
    return (bumps / np.linalg.norm(bumps, axis=1, keepdims=True)).astype(np.float32)
