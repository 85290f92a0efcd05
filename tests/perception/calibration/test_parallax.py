"""The yaw from two views of walls, on made-up points."""

import numpy as np
import pytest

from narrows.messages import Scan
from narrows.perception.calibration.parallax import Parallax
from narrows.support.angles import planar_rotation

NO_IMAGE = {"free_depth": np.zeros((1, 1), np.uint16), "intrinsics": np.ones(4), "base_position": np.zeros(2)}


def face(start, direction, length):
    return start + np.arange(0, length, 0.005)[:, None] * planar_rotation(direction)[:, 0]


def scan(faces, camera, yaw, rng):
    """As mapped from a camera that looks further left than is believed by `yaw`."""
    points = np.concatenate(faces)
    points = camera + (points - camera) @ planar_rotation(yaw) + rng.normal(0, 0.002, points.shape)
    pose = np.eye(4)
    pose[:2, 3] = camera
    heights, sigmas = np.full(len(points), 0.2), np.full(len(points), 0.004)
    return Scan(stamp=0.0, points=np.column_stack([points, heights]), sigmas=sigmas, world_from_camera=pose, **NO_IMAGE)


@pytest.mark.parametrize("yaw", [0.0, 0.03])
def test_a_face_that_comes_into_view_round_a_corner_is_not_taken_for_the_one_beside_it(yaw):
    rng = np.random.default_rng(0)
    for _ in range(100):
        corner, direction = rng.uniform((0.9, -0.5), (1.5, 0.5)), rng.uniform(-np.pi, np.pi)
        old = face(corner, direction, rng.uniform(0.6, 1.5))
        new = face(corner, direction + rng.choice([-1, 1]) * rng.uniform(0.8, 2.3), rng.uniform(0.05, 0.4))
        parallax = Parallax()
        assert parallax.yaw_error(scan([old, new[: rng.integers(12)]], np.zeros(2), yaw, rng)) is None
        error, variance = parallax.yaw_error(scan([old, new], np.array([0.41, 0.0]), yaw, rng))
        assert abs(error - yaw) < 3 * variance**0.5


@pytest.mark.parametrize(("later", "is_compared"), [(1.0, True), (20.0, False)])
def test_the_drift_of_a_long_trot_on_the_spot_is_not_taken_for_a_yaw(later, is_compared):
    rng, wall, parallax = np.random.default_rng(0), face(np.array([0.5, 0.4]), 0.0, 1.5), Parallax()
    parallax.yaw_error(scan([wall], np.zeros(2), 0.0, rng))
    found = parallax.yaw_error(scan([wall], np.array([0.41, 0.0]), 0.0, rng).replace(stamp=later))
    assert (found is not None) == is_compared
