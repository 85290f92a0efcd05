"""Each operator alone, on constructed messages."""

import math

import numpy as np
import pytest

from narrows.messages import (
    Action,
    DepthImage,
    Fault,
    Goal,
    Mode,
    Path,
    Plan,
    Polytopes,
    Sensors,
    Status,
    TrackingPose,
)
from narrows.params import Params
from narrows.perception.warm_up import empty_scan, pole_grid
from narrows.robot.kinematics import standing_state
from narrows.testing import Harness

ROBOT = Params().robot
AT_REST = Sensors(
    orientation_xyzw=np.array([0, 0, 0.6, 0.8]),
    angular_velocity_in_base=np.zeros(3),
    acceleration_in_base=np.array([0, 0, 9.81]),
    joint_angles=np.tile(ROBOT.stance, 4),
    joint_velocities=np.zeros(12),
    foot_forces=np.full(4, 30),
)


def test_camera_ingest_waits_for_the_pose_and_reports_the_silent_camera():
    ingest = Harness("operators/camera_ingest.py")
    image = DepthImage(stamp=2.0, depth=np.full((40, 60), 500), intrinsics=np.array([60, 60, 29.5, 19.5]))
    assert not ingest.step(2.0, depth_front=image, odometry=standing_state(ROBOT, (5, 0, math.pi / 2), 1.98))["scan"]
    (scan,) = ingest.step(2.1, odometry=standing_state(ROBOT, (5, 0, math.pi / 2), 2.02))["scan"]
    assert scan.points[:, :2].mean(axis=0) == pytest.approx((5, 0.27 + 0.5 * math.cos(math.radians(15))), abs=0.02)
    assert scan.stamp == 2.0 and scan.oldest_view < 1
    assert not ingest.step(2.2)["scan"]


def test_voxel_map_keeps_a_point_finer_than_its_cell():
    scan = empty_scan().replace(stamp=3, oldest_view=2.5, points=[(1.003, -0.512, 0.11)], sigmas=[0.003])
    (grid,) = Harness("operators/voxel_map.py").step(3.0, scan=scan)["grid"]
    np.testing.assert_allclose(grid.points, [(1.003, -0.512)], atol=1e-6)
    assert grid.layers.tolist() == [1 << 4] and grid.stamp == 2.5


def test_polytopes_cover_the_grid_and_keep_its_stamp():
    (polytopes,) = Harness("operators/polytopes.py").step(1.0, grid=pole_grid(0.025).replace(stamp=0.9))["polytopes"]
    assert polytopes.stamp == 0.9
    centers = [polygon.mean(axis=0) for polygon in polytopes.polygons]
    assert centers == [pytest.approx((0.6, 0.4)), pytest.approx((-0.9625, -0.9625), abs=0.03)]
    assert polytopes.bottoms == pytest.approx([0, 0.3])


def test_planner_plans_only_while_told_to_walk():
    planner, goal = Harness("operators/planner.py"), Goal(pose=np.array([0.5, -0.2, math.nan]))
    (path,) = planner.step(odometry=standing_state(ROBOT), grid=pole_grid(0.025), goal=goal)["path"]
    assert path.poses[-1, :2] == pytest.approx((0.5, -0.2), abs=1e-3)
    (path,) = planner.step(goal=goal.replace(action=Action.STAND))["path"]
    assert not len(path.poses) and not path.no_route


def test_nmpc_follows_the_path_and_notices_old_polytopes():
    nmpc, status = Harness("operators/nmpc.py"), Status(mode=Mode.WALKING, trot_start=0)
    path = Path(poses=np.array([(0, 0, 0), (0, 1, 0)]), speeds=np.full(2, 0.3))
    (plan,) = nmpc.step(0, odometry=standing_state(ROBOT), status=status, path=path, polytopes=Polytopes())["plan"]
    assert not plan.fault and plan.poses[-1, 1] > 0.15
    assert nmpc.step(1.5, odometry=standing_state(ROBOT, stamp=1.5))["plan"][0].fault == Fault.CAMERA_LOST


def test_wbc_stays_passive_until_armed_then_stands_and_carries_its_weight():
    wbc, state, goal = Harness("operators/wbc.py"), standing_state(ROBOT), Goal(action=Action.STAND, pose=np.zeros(3))
    (command,) = wbc.step(0, state=state.replace(armed=False), goal=goal)["command"]
    assert command.kp == 0 and not command.torques.any()
    assert wbc.step(0.1, state=state)["status"][0].mode == Mode.STANDING_UP
    sent = wbc.step(1.2, plan=Plan(step=0.015))
    assert sent["status"][0].mode == Mode.STANDING and (sent["command"][0].torques[2::3] > 2).all()
    assert wbc.step(1.5)["status"][0].fault == Fault.STALE_PLAN


@pytest.mark.parametrize("bad", [(3.5, 4, 0), (math.nan, 4, 0)], ids=["a jump", "NaN"])
def test_estimator_takes_its_frame_from_the_tracking_pose_and_refuses_a_bad_one(bad):
    estimator = Harness("operators/estimator.py")
    assert not estimator.step(sensors=AT_REST)["state"]
    pose = TrackingPose(position_in_world=np.array([3, 4, 0]), orientation_xyzw=np.array([0, 0, 1, 0]))
    (state,) = estimator.step(sensors=AT_REST, tracking=pose)["state"]
    assert np.abs(state.pose) == pytest.approx((3, 4, math.pi), abs=1e-3) and not state.tracking_lost
    assert state.position_in_world[2] == pytest.approx(0.4 * math.cos(0.8) + 0.02, abs=1e-3)
    (state,) = estimator.step(sensors=AT_REST, tracking=pose.replace(position_in_world=bad))["state"]
    assert state.pose[:2] == pytest.approx((3, 4), abs=1e-3) and state.tracking_lost


@pytest.mark.parametrize(
    ("name", "message", "fault"),
    [
        ("path", Path(stamp=0.5, lifetime=1), Fault.STALE_PATH),
        ("path", Path(stamp=0.5), Fault.NONE),
        ("status", Status(stamp=1, mode=Mode.STANDING), Fault.STALE_STATUS),
        ("polytopes", Polytopes(fault=Fault.CAMERA_BLIND, sensor=1), Fault.CAMERA_BLIND),
    ],
)
def test_nmpc_reports_what_is_wrong_with_its_inputs(name, message, fault):
    inputs = {
        "odometry": standing_state(ROBOT, stamp=2),
        "status": Status(mode=Mode.STANDING),
        "polytopes": Polytopes(),
    }
    (plan,) = Harness("operators/nmpc.py").step(2, **inputs | {name: message})["plan"]
    assert (plan.fault, plan.sensor) == (fault, 1 if name == "polytopes" else -1) and len(plan.targets)


@pytest.mark.parametrize(
    ("silent", "expected"),
    [("", (Fault.CAMERA_BLIND, 1)), ("polytopes", (Fault.CAMERA_LOST, -1)), ("path", (Fault.STALE_PATH, -1))],
)
def test_a_blind_camera_hides_no_other_fault_from_an_evading_plan(silent, expected):
    nmpc = Harness("operators/nmpc.py")
    inputs = {
        "status": Status(mode=Mode.WALKING, trot_start=0),
        "path": Path(poses=[(0, 0, 0)], speeds=[0.5], lifetime=1, evading=True),
        "polytopes": Polytopes(stamp=0.5, fault=Fault.CAMERA_BLIND, sensor=1),
    }
    nmpc.step(2, **inputs)
    inputs.pop(silent, None)
    (plan,) = nmpc.step(3.1, odometry=standing_state(ROBOT, stamp=3.1), **inputs)["plan"]
    assert (plan.fault, plan.sensor) == expected and plan.evading and plan.has_path
