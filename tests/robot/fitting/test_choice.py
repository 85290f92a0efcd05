"""What is derived for a robot, and what a robot file overrides."""

import numpy as np
import pytest
import shapely

from narrows.api.options import resolve_params
from narrows.errors import InputError
from narrows.params import Params
from narrows.params.loading import load_params, write_params
from narrows.robot.fitting.choice import robot_overrides
from narrows.robot.fitting.postures import surface_points
from narrows.robot.kinematics import Robot
from narrows.scene import Scene
from narrows.simulation.world import World
from tests.robot.made_up import quadruped


def fitted(path):
    return Params().updated(robot_overrides(path))


@pytest.mark.parametrize(
    "oddity",
    [{}, {"size": 1.5}, {"reversed_axes": True}, {"turned_frames": True}, {"knees_in": True}, {"continuous": True}],
)
def test_it_stands_and_lies_on_its_feet_within_its_limits_and_its_outline(save, oddity):
    params = fitted(save("robot.urdf", quadruped(**oddity))).robot
    robot, size = Robot(params), oddity.get("size", 1)
    for posture, height in ((params.stance, 0.3 * size), (params.lying, 0.116 * size)):
        shoulders, knees, feet = robot.leg_points(robot.upright(posture)).transpose(1, 0, 2)
        np.testing.assert_allclose(feet, shoulders - (0, 0, height - params.foot_radius), atol=1e-3)
        assert (robot.joint_limits[0] < posture).all() and (posture < robot.joint_limits[1]).all()
        assert (knees[:, 0] < feet[:, 0]).tolist() == [True, True] + ["knees_in" not in oddity] * 2
    points, outline = surface_points(robot, np.array(params.stance)), shapely.Polygon(params.outline)
    assert 0.005 < outline.exterior.distance(shapely.MultiPoint(points[:, :2])) < 0.012 * size
    assert outline.contains(shapely.MultiPoint(points[:, :2])) and params.stand_height == pytest.approx(0.3 * size)


def test_gains_follow_the_mass_and_the_leg(save):
    small, large = (fitted(save(f"{size}.urdf", quadruped(size, 12 * size**2))) for size in (1, 2))
    assert large.gait.period / small.gait.period == pytest.approx(2**0.5, rel=0.01)
    assert large.wbc.posture_gains[0] / small.wbc.posture_gains[0] == pytest.approx(8, rel=0.01)
    assert large.nmpc.weights.force / small.nmpc.weights.force == pytest.approx(1 / 16, rel=0.01)


def test_a_robot_file_overrides_and_the_rest_follows(save):
    usual = fitted(save("dog/dog.urdf", quadruped()))
    params = fitted(save("dog.yml", "format: 1\nurdf: dog/dog.urdf\nstand_height: 0.25\ngait: {period: 0.4}"))
    robot = Robot(params.robot)
    assert robot.leg_points(robot.upright(robot.stance))[:, 2, 2] == pytest.approx([-0.23] * 4, abs=1e-4)
    assert params.robot.outline[1][0] < usual.robot.outline[1][0] - 0.01  # the knees stick out further
    assert (params.gait.period, params.gait.swing_height) == (0.4, usual.gait.swing_height)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("height: 0.5", "dog.yml: urdf: is missing"),
        ("urdf: cat.urdf", "cat.urdf"),
        ("{urdf: dog.urdf, hieght: 0.5}", "dog.yml: unknown key 'hieght': did you mean 'height'"),
        ("{urdf: dog.urdf, stance: [0, 1]}", "dog.yml: robot.stance: has 2 angles"),
        ("{urdf: dog.urdf, stand_height: 0.6}", "dog.yml: .*no stance .* at that stand_height"),
        ("{urdf: dog.urdf, format: 2}", "dog.yml: format"),
        ("{urdf: dog.urdf, robot: {urdf: dog.urdf}}", "urdf: is set twice"),
    ],
)
def test_a_bad_robot_file_is_refused_by_its_field(save, text, problem):
    save("dog.urdf", quadruped())
    with pytest.raises(InputError, match=problem):
        fitted(save("dog.yml", text))


@pytest.mark.parametrize("engine", ["pybullet", "mujoco"])
def test_the_parameters_carry_the_robot_which_lies_on_its_feet_in_each_engine(save, tmp_path, engine):
    pytest.importorskip(engine)
    path = save("dog.urdf", quadruped(1.2, 20, reversed_axes=True, turned_frames=True))
    write_params(fitted(path), tmp_path / "params.yml")
    path.unlink()
    params = load_params(tmp_path / "params.yml", overrides={"simulation": {"engine": engine, "reality": "ideal"}})
    world = World(Scene("floor", (0, 0, 0), ()), params)
    for _ in range(400):
        world.step_with_torques(200 * (params.robot.lying - world.joint_angles) - 2 * world.joint_velocities)
    assert world.foot_forces.sum() == pytest.approx(20 * 9.81, rel=0.02)


def test_a_config_is_applied_after_the_robot_unless_it_holds_another_robot(save, tmp_path):
    small, large = (save(f"{size}.urdf", quadruped(size)) for size in (1, 1.5))
    tuned = resolve_params({"gait": {"period": 0.4}}, robot=large)
    assert (tuned.gait.period, tuned.robot.stand_height) == (0.4, 0.45)
    write_params(tuned, stored := tmp_path / "params.yml")
    assert resolve_params(stored) == tuned and resolve_params(stored, robot="A1") == Params()
    assert resolve_params(stored, robot=small) == fitted(small) == resolve_params({"robot": {"urdf": small}})
    assert resolve_params(preset="paper", robot="a1") == load_params(preset="paper")
