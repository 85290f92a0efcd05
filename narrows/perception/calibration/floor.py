"""The floor as a calibration target: the plane through its pixels, where the robot believes that it lies at z = 0."""

import math
from typing import NamedTuple

import numpy as np

from narrows.messages import DepthImage
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.linear import solve_in_place
from narrows.support.vectors import Vector, cross, dot, put, times, transposed_times, vector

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
    # A depth error of noise * depth² along a ray that descends by h / depth moves a point up by noise * h * depth.
    height, stride = float(world_from_camera[2, 3]), max(len(image.depth) // _SAMPLED_ROWS, 1)
    roughness, level_from_camera = noise * max(height, 0.1), level_axes(world_from_camera).T @ world_from_camera[:3, :3]
    pixels = _pixels(
        image.depth, image.depth_scale, image.intrinsics, stride, level_from_camera, height, limits, roughness
    )
    if len(pixels) < _LEAST_PIXELS:
        return None
    solution, roughness = _fitted(pixels.T.copy(), limits, roughness)
    return FloorFit(solution[:, 3], _SHARED_ERROR * roughness**2 * solution[:, :3], roughness) if roughness else None


@kernel
def _pixels(
    image: Array,
    scale: float,
    intrinsics: Array,
    stride: int,
    axes: Array,
    height: float,
    limits: Array,
    roughness: float,
) -> Array:
    """(n, 4) for each sampled pixel that may be floor: the effect of each error on its height, and that height.

    Each row is divided by the pixel's depth, so that all have the same noise.
    """
    pixels, count = np.empty(((image.shape[0] // stride + 1) * (image.shape[1] // stride + 1), 4)), 0
    rows = vector(axes[0], 0), vector(axes[1], 0), vector(axes[2], 0)
    for row in range(0, image.shape[0], stride):
        for column in range(0, image.shape[1], stride):
            depth = scale * image[row, column]
            if 0 < depth < _RANGE:
                ray = (column - intrinsics[2]) / intrinsics[0], (row - intrinsics[3]) / intrinsics[1], 1.0
                ahead, left, up = transposed_times(rows, ray)
                reach = abs(left) * limits[0] + abs(ahead) * limits[1] + limits[2] / depth + _INLIER * roughness
                put(pixels[count], 0, (-left, ahead, -1 / depth, height / depth + up))
                count += abs(height / depth + up) < reach
    return pixels[:count]


@kernel
def _fitted(pixels: Array, limits: Array, roughness: float) -> tuple[Array, float]:
    """Least squares on the inliers among (4, n) pixels: the (3, 4) [information⁻¹, errors], and the roughness or 0."""
    misses, information, solution = np.empty(pixels.shape[1]), np.empty((3, 3)), np.empty((3, 4))
    errors = _best_guess(pixels, limits, _INLIER * roughness, misses)
    for _ in range(3):
        _miss(pixels, errors, misses)
        if _count_below(misses, _INLIER * roughness) - _count_below(misses, -_INLIER * roughness) < _LEAST_PIXELS:
            return solution, 0.0
        for a in range(3):
            for b in range(3):
                information[a, b] = _inlier_product(pixels[a], pixels[b], misses, _INLIER * roughness)
                solution[a, b] = a == b
            information[a, a] += (roughness / limits[a]) ** 2
            solution[a, 3] = _inlier_product(pixels[a], pixels[3], misses, _INLIER * roughness)
        solve_in_place(information, solution)
        errors = solution[0, 3], solution[1, 3], solution[2, 3]
        if _count_below(misses, 0.0):  # obstacles are all above the floor, so this half is noise alone
            roughness = max(-1.4826 * _median_below(misses), roughness / 2)
    return solution, roughness


@kernel
def _miss(pixels: Array, errors: Vector, misses: Array) -> None:
    """Write how far each pixel lies above the floor that these `errors` imply, for each metre of depth."""
    for i in range(len(misses)):
        misses[i] = pixels[3, i] - errors[0] * pixels[0, i] - errors[1] * pixels[1, i] - errors[2] * pixels[2, i]


@kernel
def _count_below(values: Array, bound: float) -> int:
    count = 0
    for i in range(len(values)):
        count += values[i] < bound
    return count


@kernel
def _inlier_product(first: Array, second: Array, misses: Array, tolerance: float) -> float:
    total = 0.0
    for i in range(len(misses)):
        total += first[i] * second[i] * (abs(misses[i]) < tolerance)
    return total


@kernel
def _median_below(values: Array) -> float:
    """The median of the negative values, by bisection."""
    low, high, count = -1.0, 0.0, _count_below(values, 0.0)
    for _ in range(22):
        middle = (low + high) / 2
        low, high = (middle, high) if 2 * _count_below(values, middle) < count else (low, middle)
    return high


@kernel
def _best_guess(pixels: Array, limits: Array, tolerance: float, misses: Array) -> Vector:
    """Of no error and the planes through triples of pixels, the one with most pixels on it and fewest beneath it."""
    best, best_score, count = (0.0, 0.0, 0.0), -len(misses) - 1, len(misses)
    for trial in range(-1, len(_GUESSES)):
        guess = (0.0, 0.0, 0.0)
        if trial >= 0:  # Cramer's rule
            i, j, k = int(_GUESSES[trial, 0] * count), int(_GUESSES[trial, 1] * count), int(_GUESSES[trial, 2] * count)
            a, b, c = vector(pixels.T[i], 0), vector(pixels.T[j], 0), vector(pixels.T[k], 0)
            volume = dot(a, cross(b, c))
            if abs(volume) <= 1e-3:
                continue
            heights = pixels[3, i] / volume, pixels[3, j] / volume, pixels[3, k] / volume
            guess = times((cross(b, c), cross(c, a), cross(a, b)), heights)
        if abs(guess[0]) <= limits[0] and abs(guess[1]) <= limits[1] and abs(guess[2]) <= limits[2]:
            _miss(pixels, guess, misses)
            score = _count_below(misses, tolerance) - 2 * _count_below(misses, -tolerance)
            if score > best_score:
                best, best_score = guess, score
    return best


def level_axes(world_from_camera: Array) -> Array:
    """(3, 3) whose columns point level ahead of a camera, to its left, and up."""
    yaw = math.atan2(world_from_camera[1, 2], world_from_camera[0, 2])
    return np.array([[math.cos(yaw), -math.sin(yaw), 0], [math.sin(yaw), math.cos(yaw), 0], [0, 0, 1]])


def load_kernels() -> None:
    """Fit a made-up floor, seen from straight above."""
    image = DepthImage(depth=np.full((8, 8), 1000), intrinsics=np.array([8.0, 8.0, 3.5, 3.5]))
    pose = np.diag([1.0, -1, -1, 1])
    pose[2, 3] = 1.0
    fit_floor(image, pose, np.full(3, 0.03), 0.01)
