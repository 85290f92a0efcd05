"""Each error of an imperfect robot has its stated size, and shows in what the robot senses or does."""

import math

import numpy as np
import pinocchio as pin
import pytest

from narrows.messages import MotorCommand
from narrows.params import Params
from narrows.robot.kinematics import rotation_of
from narrows.scene.model import Prism
from narrows.simulation.reality import Reality
from narrows.simulation.sensors.suite import SensorSuite

SIGNED, UNSIGNED = True, False
ERRORS = {
    "joint friction": (lambda it: it.joint_friction, 0.2, 0.8, UNSIGNED),
    "delay": (lambda it: it.command_delay, 0.009, 0.02, UNSIGNED),
    "zeros": (lambda it: it.joint_zeros, 0.02, 0.04, SIGNED),
    "mass": (lambda it: it.extra_mass, 1.5, 3, UNSIGNED),
    "foot gain": (lambda it: it.foot_gains - 1, 0.3, 0.5, SIGNED),
    "foot offset": (lambda it: it.foot_offsets(17), 20, 40, SIGNED),
    "imu": (lambda it: np.degrees(np.linalg.norm(pin.log3(it.base_from_imu))), 0.5, 1, UNSIGNED),
    "vibration": (lambda it: it.vibration, 2, 3, UNSIGNED),
    "drift": (lambda it: it.tracking_drift, 0.01, 0.03, UNSIGNED),
    "mount": (lambda it: it.sensor(1).mount_rpy_deg, 0.5, 2, SIGNED),
    "stamp": (lambda it: it.sensor(0).stamp_error, 0.005, 0.02, SIGNED),
    "scale": (lambda it: it.sensor(0).depth_scale - 1, 0.01, 0.02, SIGNED),
}


@pytest.mark.parametrize("column", ["ideal", "typical", "harsh"])
def test_each_error_is_between_half_and_all_of_its_size(column):
    params = Params().updated({"simulation": {"reality": column}}).simulation
    draws = [Reality(params, seed) for seed in range(100)]
    for name, (read, typical, harsh, signed) in ERRORS.items():
        values, size = np.array([read(draw) for draw in draws]), {"typical": typical, "harsh": harsh}.get(column, 0)
        assert 0.5 * size <= abs(values).min() <= 0.55 * size and 0.95 * size <= abs(values).max() <= size, name
        assert (values.min() < 0) == (signed and size > 0), name
    assert {draw.floor_friction for draw in draws} == {{"ideal": 0.5, "typical": 0.6, "harsh": 0.4}[column]}


@pytest.fixture
def harsh(make_world):
    """A harsh world whose sensors have no noise, and its suite."""

    def make(*obstacles, transit=0.0, **more):
        world = make_world(obstacles, reality="harsh", noise={"scale": 0}, **more)
        return world, SensorSuite(world, world.params, 0, transit)

    return make


def test_the_bodys_sensors_read_with_their_errors(harsh, drive):
    world, suite = harsh()
    posture = world.encoder_angles
    drive(world, 0.5, posture)
    suite.proprioception()
    drive(world, 0.1, posture)
    sensors, reality = suite.proprioception(), world.reality
    np.testing.assert_allclose(sensors.joint_angles - world.joint_angles, reality.joint_zeros)
    offsets = reality.foot_offsets(0.6)
    np.testing.assert_allclose(sensors.foot_forces, reality.foot_gains * world.foot_forces + offsets)
    assert abs(np.subtract(reality.foot_offsets(10), offsets)).max() > 1
    up_in_imu = world.world_from_base[2] @ reality.base_from_imu
    np.testing.assert_allclose(rotation_of(sensors.orientation_xyzw)[2], up_in_imu, atol=1e-9)
    np.testing.assert_allclose(sensors.acceleration_in_base, 9.81 * up_in_imu, atol=0.03)


@pytest.mark.parametrize(("forces", "trots"), [([60, 0, 0, 60], True), ([30, 30, 30, 30], False)])
def test_the_accelerometer_shakes_only_in_a_trot(harsh, forces, trots):
    world, suite = harsh()
    world.position_in_world, world.foot_forces = np.array([0, 0, 0.3]), np.array(forces)
    spread = np.std([suite.proprioception().acceleration_in_base for _ in range(1000)], axis=0)
    np.testing.assert_allclose(spread, world.reality.vibration * trots, rtol=0.1, atol=1e-9)


def test_a_command_is_late_and_acts_on_the_encoders_angles(harsh, drive):
    world, _ = harsh()
    while not world.torques.any():
        drive(world, world.time_step, torques=1, kp=0, kd=0)
    assert world.time - world.time_step == pytest.approx(world.reality.command_delay, abs=0.001)
    target = world.encoder_angles
    drive(world, 0.1, target, kp=10, kd=0)
    before = world.joint_angles
    drive(world, world.time_step, target, kp=10, kd=0)
    np.testing.assert_allclose(world.torques, 10 * (target - before - world.reality.joint_zeros), atol=1e-9)


def test_a_command_that_is_not_finite_only_damps(make_world, drive):
    world, zeros = make_world(), np.zeros(12)
    drive(world, 0.01, torques=5)
    velocities = world.joint_velocities
    world.step(MotorCommand(torques=zeros + 5, joint_angles=zeros, joint_velocities=zeros, kp=math.nan, kd=0))
    assert (world.torques * velocities < 0).all()


@pytest.mark.parametrize("transit", [0, 0.02])
def test_a_frame_is_late_and_shows_the_past_through_the_true_mount(harsh, drive, transit):
    wall = Prism(np.array([(1.0, -9), (1.1, -9), (1.1, 9), (1.0, 9)]), 0, 2)
    world, suite = harsh(wall, transit=transit, friction=0.1, pushes=[{"time": 0, "duration": 1, "force": [60, 0, 0]}])
    assert suite.frame("front") is None
    drive(world, 0.3)
    world_from_base, errors = pin.XYZQUATToSE3(world.configuration()[:7]), world.reality.sensor(0)
    drive(world, 0.12 - transit)
    frame = suite.frame("front")
    assert frame.stamp == pytest.approx(0.3 + errors.stamp_error)
    assert world.position_in_world[0] > world_from_base.translation[0] + 0.05

    (fx, fy, cx, cy), (rows, columns) = frame.intrinsics, np.nonzero(frame.depth[:40])
    rays = np.stack([np.ones(len(rows)), (cx - columns) / fx, (cy - rows) / fy])
    mount = pin.SE3(
        pin.rpy.rpyToMatrix(np.radians(np.add((0, 15, 0), errors.mount_rpy_deg))), np.array([0.27, 0, 0.02])
    )
    camera = world_from_base * mount
    x = camera.rotation[0] @ rays * frame.depth[rows, columns] / 1000 / errors.depth_scale + camera.translation[0]
    np.testing.assert_allclose(x, 1.0, atol=0.002)


def test_tracking_drifts_by_its_share_of_the_distance(harsh):
    world, suite = harsh()
    for x in np.linspace(0, 0.5, 11):
        world.position_in_world = np.array([x, 0, 0.3])
        error = suite.tracking().position_in_world - world.position_in_world
    assert np.linalg.norm(error) == pytest.approx(0.5 * world.reality.tracking_drift, rel=0.1)


def test_a_wrong_start_shifts_and_turns_the_tracking_frame(make_world):
    world = make_world(start=(5, 2, math.pi / 2), start_error=(0.15, -0.1, 30), noise={"scale": 0})
    suite = SensorSuite(world, world.params, 0)
    world.position_in_world = np.array([5, 4, 0.3])  # 2 m straight ahead
    pose = suite.tracking()
    np.testing.assert_allclose(pose.position_in_world, [5.15 - 1, 1.9 + math.sqrt(3), 0.3])
    np.testing.assert_allclose(rotation_of(pose.orientation_xyzw)[:, 0], [-0.5, math.sqrt(0.75), 0], atol=1e-6)
