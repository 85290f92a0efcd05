"""What the page holds, read from the server's side."""

import math
from dataclasses import replace

import numpy as np
import pytest

from narrows.messages import DepthImage, Fault, Goal, Mode, Plan, PointCloud, Polytopes, Progress, Status
from narrows.params import Params
from narrows.params.rigs import RigParams
from narrows.params.robot import Mount
from narrows.robot.kinematics import Robot, standing_state
from narrows.runs.definition import Run
from narrows.scene import Prism, Scene
from narrows.views.live.address import HOST
from narrows.views.live.controls import aimed_pose, floor_point
from narrows.views.live.page import Page, readout, sensor_picture, side_by_side
from narrows.views.live.server import serving
from narrows.views.solids import RobotShape
from narrows.views.timeline import Timeline
from tests.robot.made_up import quadruped
from tests.views.fixtures import BOX, DRIFT, HOSTILE, batch, made_up_messages


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    with serving(HOST, 0) as server:
        yield Page(server, Run(tmp_path_factory.mktemp("run"), Scene("a", (0, 0, 0), (), (Prism(BOX),)), Params()))


def timeline_of(batches):
    timeline = Timeline()
    for each in batches:
        timeline.add(each)
    return timeline


def points(page, layer):
    return page.server.scene.get_handle_by_name(f"/{layer}/all").points


def test_every_layer_is_where_its_message_says(page):
    page.draw(timeline_of(made_up_messages(1.0, x=0.7)), 1.0)
    np.testing.assert_allclose(page.server.scene.get_handle_by_name("/robot/0").position, [0.7, DRIFT, 0.3])
    np.testing.assert_allclose(points(page, "voxel"), [[1, 0.25, 0.0125], [1, 0.25, 0.0625]])
    np.testing.assert_allclose(points(page, "polytope")[:4, 0, :2], BOX)
    np.testing.assert_allclose(points(page, "path")[:, 1, :2], [[1.7, -0.3], [2, 0]], atol=1e-6)
    np.testing.assert_allclose(points(page, "separator")[0, :, :2], [[0.2, 0.2], [1.2, 0.2]], atol=1e-6)
    assert points(page, "prediction")[..., 0].max() == pytest.approx(0.7 + 0.5 + 0.29)
    np.testing.assert_allclose(np.linalg.norm(points(page, "goal")[..., :2] - [2, 0], axis=2), 0.1, atol=1e-6)


def test_going_back_before_a_message_clears_its_layer(page):
    timeline = timeline_of(made_up_messages(1.0, x=0.7))
    page.draw(timeline, 1.0)
    page.draw(timeline, 0.5)
    assert not any(len(points(page, layer)) for layer in ("voxel", "polytope", "path", "prediction", "goal"))


@pytest.mark.parametrize("mode", Mode)
def test_the_prediction_shows_only_while_the_robot_follows_it(page, mode):
    page.draw(timeline_of([*made_up_messages(1.0, x=0.7), batch("control/status", 1.1, Status(mode=mode))]), 1.1)
    assert bool(len(points(page, "prediction"))) == (mode in (Mode.WALKING, Mode.STOPPING))


def test_a_drive_shows_its_velocity_and_no_goal(page):
    timeline = timeline_of([batch("mission/goal", 0, Goal(pose=(1, 1, 0), velocity=(0.3, 0, 0)))])
    page.draw(timeline, 0)
    assert not len(points(page, "goal"))
    assert "0.30 m/s forward" in readout(timeline, 0, RigParams())


@pytest.mark.parametrize(("real", "distances"), [(False, [1, 2.8, 0, 1]), (True, [0, 0.1, 0, 1])])
def test_a_goal_is_checked_against_the_scene_and_on_a_real_robot_against_its_map(page, monkeypatch, real, distances):
    block, bar = Prism(BOX + np.array([0, 1])), Prism(BOX + np.array([0, 2.5]), bottom=1, top=2)
    run = replace(page.run, scene=replace(page.run.scene, obstacles=(block, bar)), wall_clock=real)
    monkeypatch.setattr(page.world, "_run", run)
    page.draw(timeline_of(made_up_messages(1.0, x=0.7, polygons=[BOX - np.array([0, 2.65])])), 1.0)
    goals = np.array(
        [[1, 0.25], [1, -1.55], [1, 1.5], [1, 3]]
    )  # on a voxel, by a polytope, in the block, under the bar
    found = [page.world.distance_to_obstacles(goal) for goal in goals]
    assert found == pytest.approx(distances)


def test_a_diverged_controller_does_not_take_the_page_with_it(page):
    lost = {
        "control/odometry": standing_state(Params().robot, (math.nan, 0, math.nan)),
        "nmpc/plan": Plan(step=0.015, poses=np.full((5, 3), math.nan), separators=np.full((1, 3), math.nan)),
        "perception/polytopes": Polytopes.of([np.empty((0, 2)), BOX * math.nan]),
    }
    page.draw(timeline_of([batch(topic, 0, message) for topic, message in lost.items()]), 0, still=True)
    assert not any(len(points(page, layer)) for layer in ("polytope", "prediction", "separator"))
    assert np.isfinite(page.world.position).all()


def test_the_readout_names_the_mode_the_fault_and_the_clearance():
    text = readout(timeline_of(made_up_messages(1.0, x=0.7, fault=Fault.CAMERA_FROZEN, sensor=0)), 1.0, RigParams())
    assert all(words in text for words in ("Standing", "the front camera repeated a frame", "8.0 cm", "(2.00, 0.00)"))


def test_a_reason_stays_text():
    assert "&lt;script&gt;" in readout(
        timeline_of([batch("mission/progress", 0, Progress(reason=HOSTILE))]), 0, RigParams()
    )


def test_depth_is_black_only_where_there_is_no_reading():
    image = DepthImage(depth=[[0, 1, 1500, 65535]], intrinsics=(1, 1, 0, 0))
    none, near, middle, far = side_by_side([sensor_picture(frame, Mount()) for frame in (image, None)])[0, 2:6].sum(
        axis=1
    )
    assert none == 0 < far < middle < near


def test_the_meshes_stand_on_the_feet_of_the_kinematic_model():
    params = Params().robot
    shape, robot = RobotShape(params), Robot(params)
    q = robot.upright(robot.stance + np.random.default_rng(0).uniform(-0.3, 0.3, 12))
    placed = zip(shape.parts, shape.placements(q), strict=True)
    vertices = np.concatenate([part.vertices @ at.rotation.T + at.translation for part, at in placed])
    for foot in robot.leg_points(q)[:, 2]:
        assert np.linalg.norm(vertices - foot, axis=1).min() < params.foot_radius


def test_a_urdf_without_its_meshes_is_shown_by_its_collision_shapes(save):
    visual = '<visual><geometry><mesh filename="absent.dae"/></geometry></visual><inertial>'
    path = save("dog.urdf", quadruped().replace("<inertial>", visual))
    trunk, *legs = RobotShape(Params().updated({"robot": {"urdf": str(path)}}).robot).parts
    assert len(legs) == 12
    np.testing.assert_allclose(np.ptp(trunk.vertices, axis=0), [0.46, 0.19, 0.11], atol=0.001)


def test_a_pointer_finds_the_floor_but_not_the_sky_or_the_horizon():
    eye = np.array([1.0, 0, 2])
    np.testing.assert_allclose(floor_point(eye, np.array([1.0, 1, -2])), [2, 1])
    for direction in ([1, 0, 1], [1, 0, -0.01], [0, 0, 0], [math.nan, 0, -1]):
        assert floor_point(eye, np.array(direction)) is None
    assert floor_point(-eye, np.array([0, 0, -1.0])) is None


def test_only_a_real_drag_gives_a_heading():
    tail = np.array([1.0, 1])
    np.testing.assert_allclose(aimed_pose(tail, np.array([1.0, 0])), [1, 1, -math.pi / 2])
    np.testing.assert_allclose(aimed_pose(tail, tail + 0.01), [1, 1, math.nan])


def test_a_cloud_is_shown_from_above_with_the_robot_facing_up():
    cloud = PointCloud(points=[(1.5, 0.75, 0), (np.nan, 0, 0), (9, 0, 0)])
    picture = sensor_picture(cloud, Mount(rpy_deg=(180, 0, 0)))  # upside down, so its left is the robot's right
    assert np.argwhere(picture.any(axis=2)).tolist() == [[30, 75]]
