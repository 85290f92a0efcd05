import numpy as np
import pytest

from narrows.params import Params
from narrows.params.rigs import read_rig
from narrows.robot.crouch import crouch_of
from narrows.robot.kinematics import Robot

PARAMS = Params()


def test_each_stance_keeps_the_feet_in_place_and_each_swing_keeps_the_joints_off_their_limits():
    crouch, robot = crouch_of(PARAMS), Robot(PARAMS.robot)
    heights = np.linspace(crouch.lowest, crouch.standing, 9)
    standing = robot.leg_points(robot.upright(robot.stance))[:, 2]
    for height, angles in zip(heights, crouch.stance(heights), strict=True):
        feet = robot.leg_points(robot.upright(angles))[:, 2]
        np.testing.assert_allclose(feet, standing + np.array([0, 0, crouch.standing - height]), atol=2e-4)
    folded = heights - crouch.swing_share(heights) * PARAMS.gait.swing_height
    assert crouch.lowest < 0.18 and folded.min() >= crouch.heights[0]
    assert (crouch.stances > robot.joint_limits[0] + 0.09).all()


@pytest.mark.parametrize(
    ("overrides", "top"),
    [
        ({}, 0.057),
        ({"robot": {"height": 0.6}}, 0.237),
        ({"rig": read_rig("lidar")}, 0.12),
        ({"robot": {"height": 0.36}}, 0.057),
    ],
    ids=["bare", "a load", "a lidar", "never less than the trunk"],
)
def test_the_top_includes_what_the_robot_carries(overrides, top):
    assert crouch_of(PARAMS.updated(overrides)).top == pytest.approx(top)
