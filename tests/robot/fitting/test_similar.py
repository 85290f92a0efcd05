"""A scaled copy of the A1, and its scene, obey dynamic similarity."""

import math

import numpy as np
import pinocchio as pin
import pytest

from narrows.api.options import resolve_params
from narrows.errors import InputError
from narrows.evaluation.sweep.generated.scaling import scaled_scene
from narrows.params import Params
from narrows.robot.kinematics import Robot
from narrows.scene import load_scene
from narrows.scene.model import obstacle_at

SCALES = (0.4, 0.6, 2, 2.5)


@pytest.mark.parametrize("scale", SCALES)
def test_the_same_motion_in_scaled_time_takes_the_same_share_of_the_torque(scale):
    velocity, acceleration = np.random.default_rng(0).standard_normal((2, 18))
    shares = []
    for size, params in ((1, Params()), (scale, resolve_params(robot=f"a1x{scale}"))):
        robot, lengths = Robot(params.robot), np.r_[[size] * 3, [1] * 15]
        motion = lengths * velocity / math.sqrt(size), lengths * acceleration / size
        torques = pin.rnea(robot.model, robot.data, robot.upright(robot.stance), *motion)[6:]
        knee = robot.description.joints[2]
        shares.append(np.r_[torques / knee.torque, torques / params.robot.max_torque, motion[0][6:] / knee.speed])
    np.testing.assert_allclose(*shares, rtol=1e-4)


@pytest.mark.parametrize("scale", SCALES)
def test_the_speeds_keep_the_stride_and_the_turning_circle_in_proportion(scale):
    def ratios(params):
        planner, steering, period, size = (
            params.planner,
            params.steering,
            params.gait.period,
            params.robot.outline[0][0],
        )
        speeds = params.mission.speed, planner.tight_speed, planner.sideways_speed, steering.forward_speed
        rates = planner.yaw_rate, steering.yaw_rate, 1 / params.nmpc.step
        return period * np.r_[np.divide(speeds, size), rates]

    np.testing.assert_allclose(ratios(resolve_params(robot=f"A1x{scale}")), ratios(Params()), rtol=0.015)


def test_the_preferred_lengths_follow_the_robot():
    small, usual = resolve_params(robot="a1x0.5"), Params()
    assert 2 * small.steering.look_ahead == usual.steering.look_ahead
    assert (2 * small.steering.comfort, 2 * small.planner.comfort) == (usual.steering.comfort, usual.planner.comfort)


@pytest.mark.parametrize("name", ["a1x0", "a1x0.39", "a1x2.6"])
def test_a_scale_beyond_the_limits_is_refused(name):
    with pytest.raises(InputError, match=f"--robot: {name}: the scale should be from"):
        resolve_params(robot=name)


def test_a_scaled_person_is_at_the_scaled_place_at_the_scaled_time():
    scene = load_scene("people-oncoming/0")
    person, giant = obstacle_at(scene.obstacles[0], 7), obstacle_at(scaled_scene(scene, 4).obstacles[0], 14)
    np.testing.assert_allclose(np.r_[giant.center, giant.radius], 4 * np.r_[person.center, person.radius])
