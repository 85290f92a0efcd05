"""Made-up inputs that load or compile the kernels before the robot depends on them."""

import numpy as np

from narrows.messages import FREE, DepthImage, Grid, PointCloud, Scan


def wall_image() -> DepthImage:
    """A small frame of a wall a metre away."""
    return DepthImage(stamp=0, depth=np.full((8, 8), 1000), intrinsics=np.array([8.0, 8.0, 3.5, 3.5]))


def wall_cloud() -> PointCloud:
    """A few points a metre away."""
    return PointCloud(stamp=0, points=np.eye(3))


def empty_scan() -> Scan:
    """A scan that shows nothing."""
    return Scan(
        stamp=0,
        points=np.zeros((0, 3)),
        sigmas=np.zeros(0),
        free_depth=np.zeros((2, 2)),
        intrinsics=np.ones(4),
        world_from_camera=np.eye(4),
        base_position=np.zeros(2),
    )


def pole_grid(resolution: float) -> Grid:
    """A free square of 2 m about the origin, with one surface point, and a roof in one corner."""
    side = round(1 / resolution)
    return Grid(
        stamp=0,
        cells=np.full((2 * side, 2 * side), FREE),
        origin=np.full(2, -side * resolution),
        resolution=resolution,
        points=np.array([[0.6, 0.4]]),
        sigmas=np.zeros(1),
        layers=np.ones(1),
        walked=np.zeros(1),
        roofs=np.full((1, 2), 2),
        ceilings=np.full(1, 0.3),
        base_position=np.zeros(2),
    )
