"""A D435-like depth camera."""

import math

import numpy as np

from narrows.messages import DepthImage
from narrows.params.robot import RobotParams
from narrows.params.simulation import SimulationParams
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import CameraErrors
from narrows.simulation.sensors.render import draw_balls, draw_obstacles
from narrows.support.arrays import Array

_WAVE_PIXELS = 16  # width of the smooth error's waves
_EDGE = 0.1  # neighbours further apart than this are on different surfaces [m]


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
        self._rays_in_camera = np.ones((rows, 3, columns))
        self._rays_in_camera[:, 0] = (np.arange(columns) - self.intrinsics[2]) / focal
        self._rays_in_camera[:, 1] = (np.arange(rows)[:, None] - self.intrinsics[3]) / focal
        self._row_waves, self._column_waves = _wave_basis(rows), _wave_basis(columns)

    def render(self, world_from_camera: Array, leg_points: Array, time: float | None = None) -> Array:
        """(h, w) exact depth [m], infinite where nothing is hit.

        `leg_points` is (legs, 3, 3): shoulder, knee, foot. Moving obstacles are drawn at `time` [s], by default now.
        """
        table, origin = self._obstacles.at(time), world_from_camera[:3, 3]
        rays = world_from_camera[:3, :3] @ self._rays_in_camera
        depth = np.where(rays[:, 2] < 0, -origin[2] / np.minimum(rays[:, 2], -1e-12), np.inf)

        boxes, side_ranges = table.within(origin, 1.5 * self._camera.max_range)
        draw_obstacles(depth, rays, world_from_camera, self.intrinsics, boxes, side_ranges, table.sides)

        shares = np.linspace(0, 1, 8)[:, None, None, None]
        beads = (leg_points[:, :-1] + shares * np.diff(leg_points, axis=1)).reshape(-1, 3)
        cubes = np.stack([beads - self._leg_radius, beads + self._leg_radius], axis=1)
        draw_balls(depth, rays, world_from_camera, self.intrinsics, cubes)
        return depth

    def capture(
        self, world_from_camera: Array, leg_points: Array, stamp: float, time: float | None = None
    ) -> DepthImage:
        """A frame with noise, stray edge points, shadows, holes and the range limits."""
        camera, noise, random = self._camera, self._noise, self._random
        depth = np.clip(self.render(world_from_camera, leg_points, time), 1e-3, 1e3).astype(np.float32)
        matched = self._seen_by_both_imagers(depth)
        depth *= self.errors.depth_scale

        rows, columns = np.nonzero((np.abs(np.diff(depth)) > _EDGE) & (np.maximum(depth[:, 1:], depth[:, :-1]) < 100))
        share = random.random(len(rows)) * (random.random(len(rows)) < noise.stray_edges * noise.scale)
        depth[rows, columns] += share * (depth[rows, columns + 1] - depth[rows, columns])

        # Stereo error is uniform in inverse depth, so in depth it grows as the square.
        waves = random.standard_normal((self._row_waves.shape[1], self._column_waves.shape[1]), dtype=np.float32)
        error: Array = noise.inverse_depth * random.standard_normal(depth.shape, dtype=np.float32)
        error += noise.inverse_depth_waves * (self._row_waves @ waves @ self._column_waves.T)
        depth = np.reciprocal(np.maximum(1 / depth + noise.scale * error, 1e-3))

        valid = matched & (depth >= camera.min_range) & (depth <= camera.max_range) & (not camera.blind)
        valid &= random.random(depth.shape, dtype=np.float32) >= noise.holes * noise.scale
        return DepthImage(stamp=stamp, depth=np.rint(depth * valid * 1000), intrinsics=self.intrinsics)

    def _seen_by_both_imagers(self, depth: Array) -> Array | bool:
        """(h, w) whether the right imager sees what each pixel does.

        It sees the point of column u at u - f b / depth. That is outside its image in a band on the left, and hidden
        if a point further right lands at or before it: the shadow to the left of a near object.
        """
        if not self.errors.stereo_baseline:
            return True
        columns = np.arange(depth.shape[1]) - self.intrinsics[0] * self.errors.stereo_baseline / depth
        leftmost_from_here = np.minimum.accumulate(columns[:, ::-1], axis=1)[:, ::-1]
        return (columns > -0.5) & (columns <= leftmost_from_here)


def _wave_basis(pixels: int) -> Array:
    """(pixels, knots) overlapping bumps whose random sum has unit variance everywhere."""
    knots = np.arange(0, pixels + _WAVE_PIXELS, _WAVE_PIXELS)
    bumps = np.exp(-(((np.arange(pixels)[:, None] - knots) / _WAVE_PIXELS) ** 2))
    bumps[bumps < 1e-6] = 0  # subnormal numbers are slow
    return (bumps / np.linalg.norm(bumps, axis=1, keepdims=True)).astype(np.float32)
