"""The floor as a calibration target: the plane through its pixels, where the robot believes that it lies at z = 0."""

from typing import NamedTuple

import numpy as np

from narrows.messages import DepthImage
from narrows.support.arrays import Array

_SAMPLED_ROWS = 30  # the fit uses a grid of about this many rows of pixels
_RANGE = 1.8  # further floor is seen too noisily and too obliquely [m]
_LEAST_PIXELS = 60
_INLIER = 3.0  # standard deviations
_GUESSES = np.random.default_rng(0).random((40, 3))  # which three pixels make each trial plane
_SHARED_ERROR = 12.0  # so many sampled pixels share the smooth part of their error, and so count as one


class FloorFit(NamedTuple):
    """How the true camera differs from the believed one."""

    errors: Array
    """(3,) its turns about the level axes ahead of it and to its left [rad], and its height [m]."""
    covariance: Array
    """(3, 3)"""
    roughness: float
    """The standard deviation of a floor pixel's height, for each metre of depth."""


def fit_floor(image: DepthImage, world_from_camera: Array, limits: Array, noise: float) -> FloorFit | None:
    """The fit, or None if too little floor is in view. `limits` bounds the (3,) errors; `noise` is over depth² [1/m].

    A floor pixel that is f ahead of the camera and l to its left seems to lie at z = pitch f - roll l - height.
    """
    design, heights, depths = _pixels(image, world_from_camera)
    # A depth error of noise * depth² along a ray that descends by h / depth moves a point up by noise * h * depth.
    roughness = noise * max(world_from_camera[2, 3], 0.1)
    possible = np.abs(heights) < np.abs(design) @ limits + _INLIER * roughness * depths
    if possible.sum() < _LEAST_PIXELS:
        return None
    design, heights = design[possible] / depths[possible, None], heights[possible] / depths[possible]
    errors = _best_guess(design, heights, limits, _INLIER * roughness)
    for _ in range(3):
        misses = heights - design @ errors
        inliers = np.abs(misses) < _INLIER * roughness
        if inliers.sum() < _LEAST_PIXELS:
            return None
        information = design[inliers].T @ design[inliers] + np.diag((roughness / limits) ** 2)
        errors = np.linalg.solve(information, design[inliers].T @ heights[inliers])
        below = misses[misses < 0]  # obstacles are all above the floor, so this half is noise alone
        roughness = max(1.4826 * float(np.median(-below)), roughness / 2) if len(below) else roughness
    return FloorFit(errors, _SHARED_ERROR * roughness**2 * np.linalg.inv(information), roughness)


def _pixels(image: DepthImage, world_from_camera: Array) -> tuple[Array, Array, Array]:
    """For each sampled pixel in range, the (3,) effect of each error on its height, its height and its depth [m]."""
    stride, (fx, fy, cx, cy) = max(len(image.depth) // _SAMPLED_ROWS, 1), image.intrinsics
    sampled = image.depth[::stride, ::stride] * image.depth_scale
    rows, columns = np.nonzero((sampled > 0) & (sampled < _RANGE))
    depths = sampled[rows, columns]
    rays = np.column_stack([(stride * columns - cx) / fx, (stride * rows - cy) / fy, np.ones(len(rows))])
    ahead, left, up = (depths[:, None] * rays @ world_from_camera[:3, :3].T @ level_axes(world_from_camera)).T
    return np.column_stack([-left, ahead, -np.ones(len(rows))]), world_from_camera[2, 3] + up, depths


def _best_guess(design: Array, heights: Array, limits: Array, tolerance: float) -> Array:
    """Of no error and the planes through triples of pixels, the one with most pixels on it and fewest beneath it."""
    triples = (_GUESSES * len(heights)).astype(int)
    triples = triples[np.abs(np.linalg.det(design[triples])) > 1e-3]
    guesses = np.vstack([np.zeros(3), np.linalg.solve(design[triples], heights[triples][..., None])[..., 0]])
    guesses = guesses[(np.abs(guesses) <= limits).all(axis=1)]
    misses = heights - guesses @ design.T
    return guesses[((np.abs(misses) < tolerance).sum(axis=1) - (misses < -tolerance).sum(axis=1)).argmax()]


def level_axes(world_from_camera: Array) -> Array:
    """(3, 3) whose columns point level ahead of a camera, to its left, and up."""
    x, y = world_from_camera[:2, 2] / max(np.hypot(*world_from_camera[:2, 2]), 1e-9)
    return np.array([[x, -y, 0], [y, x, 0], [0, 0, 1]])
