import math

import numpy as np
import pytest

from narrows.control.estimation.tracking import Odometry, Planar, TrackingFusion
from narrows.messages import Fault
from narrows.params import Params
from narrows.support.angles import planar_rotation

LIES = {
    "frozen": lambda pose, first, t: first,
    "creeping": lambda pose, first, t: np.add(pose, (0, 0.05 * t, 0)),
    "scaled": lambda pose, first, t: first + 0.8 * (pose - first),
    "jumped": lambda pose, first, t: np.add(pose, (0.3, 0, 0)),
    "turned": lambda pose, first, t: np.add(pose, (0, 0, 0.1)),
    "NaN": lambda pose, first, t: pose * math.nan,
}


def walk(lie=None, begins=3.0, ends=math.inf, leg_scale=1.03, slip=0.0, turning=0.2, gyro_bias=0.0):
    """An arc at 0.5 m/s, with an IMU whose yaw is 1 rad off. Returns the times, faults and errors of the estimate."""
    fusion, random = TrackingFusion(Params().estimator, -1.0), np.random.default_rng(0)
    pose, legs, first, rows = np.zeros(3), np.zeros(2), None, []
    for t in np.arange(0, 12, 0.01):
        step = 0.005 * planar_rotation(pose[2])[:, 0]
        believed = planar_rotation(1 + gyro_bias * t + fusion.correction.yaw) @ step
        pose, legs = np.add(pose, (*step, 0.01 * turning)), legs + leg_scale * believed
        camera = pose + random.normal(0, 0.001, 3)
        if lie and begins <= t < ends:
            first = camera if first is None else first
            camera = LIES[lie](camera, first, t - begins)
        fusion.update(t, Planar(*camera), Odometry(t, Planar(*legs, pose[2] + 1 + gyro_bias * t), slip * t))
        rows.append((t, fusion.fault(t), math.dist(legs + fusion.correction[:2], pose[:2])))
    return np.transpose(rows)


@pytest.mark.parametrize("turning", [0, 1.2])
def test_a_healthy_camera_removes_the_drift_of_the_legs(turning):
    _, faults, errors = walk(turning=turning)
    assert not faults.any() and errors.max() < 0.004


@pytest.mark.parametrize("lie", LIES)
def test_each_lie_is_noticed_and_taken_back(lie):
    times, faults, errors = walk(lie, turning=0, leg_scale=1.01)
    noticed = np.flatnonzero(faults)[0]
    assert 3 <= times[noticed] < 4.5
    assert errors[: noticed + 1].max() < 0.06 and errors[noticed] < 0.02


@pytest.mark.parametrize("lie", LIES)
def test_once_a_lie_ends_the_camera_is_followed_again_without_a_step(lie):
    times, faults, errors = walk(lie, ends=5, leg_scale=1.02)
    assert faults.any() and not faults[times > 7].any()
    assert np.ptp(errors[times > 8]) < 0.015 and errors[-1] < 0.06


@pytest.mark.parametrize("gyro_bias", [-0.004, 0.004])
@pytest.mark.parametrize("lie", ["frozen", "turned", "NaN"])
def test_without_the_camera_the_heading_allows_for_the_gyroscopes_bias(lie, gyro_bias):
    _, faults, errors = walk(lie, leg_scale=1.0, gyro_bias=gyro_bias)
    assert faults.any() and errors[-1] < 0.03  # the bias alone would make 0.08 m


def test_feet_that_are_known_to_slide_do_not_accuse_the_camera():
    assert walk(leg_scale=1.4)[1].any() and not walk(leg_scale=1.4, slip=0.2)[1].any()


def test_silence_is_a_fault():
    fusion, still = TrackingFusion(Params().estimator, 0.0), Planar(0, 0, 0)
    assert not fusion.fault(9)
    fusion.update(9, still, Odometry(9, still, 0))
    assert (fusion.fault(9.4), fusion.fault(9.6)) == (Fault.NONE, Fault.TRACKING_LOST)
