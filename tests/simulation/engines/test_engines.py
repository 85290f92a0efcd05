"""Both engines, against mechanics and geometry that are worked out by hand."""

import math

import numpy as np
import pinocchio as pin
import pytest

from narrows.errors import InputError
from narrows.params import Params
from narrows.robot.a1 import a1
from narrows.robot.description import for_all_legs
from narrows.robot.kinematics import Robot
from narrows.robot.limits import ratings_of
from narrows.robot.urdf.writing import urdf_text
from narrows.scene.model import Cylinder, Prism, Scene
from narrows.simulation.engines import choice
from narrows.simulation.engines.base import Setup
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import Reality
from narrows.simulation.world import World

A1 = ratings_of(Params().robot)
STANCE = np.array(for_all_legs(Params().robot.stance))
LIFT = [{"time": 0, "duration": 9, "force": [0, 0, 400]}]


def box(x0, y0, x1, y1, *heights):
    return Prism(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], dtype=float), *heights)


def rise(world, drive):
    lying = world.joint_angles
    for share in np.linspace(0, 1, 30):
        drive(world, 0.02, lying + share * (STANCE - lying))
    drive(world, 0.6, STANCE)


@pytest.mark.parametrize(
    ("obstacle", "distance"),
    [
        (box(0.5, -1, 0.6, 1), 0.5 - 0.281),  # the head
        (Cylinder((0.6, 0), 0.1), 0.5 - 0.281),
        (box(-1, 0.4, 1, 0.5), 0.4 - 0.152),  # a foot
        (box(-0.1, -0.05, 0.1, 0.05, 0.4, 0.5), 0.4 - 0.117 - 0.057),  # the back
        (box(9, -1, 10, 1), 9 - 0.281),
    ],
)
def test_clearance(make_world, engine, obstacle, distance):
    world = make_world([Cylinder((0, 30), 1), obstacle], engine=engine)
    assert world.clearance() == pytest.approx(distance, abs=0.003) and world.touching() is None


def test_the_feet_carry_the_weight_and_the_payload(make_world, drive, engine):
    world = make_world(start=(3, -2, 2.5), engine=engine, payload=3)
    rise(world, drive)
    assert world.foot_forces.sum() == pytest.approx(9.81 * (world.kinematics.mass + 3), rel=0.02)
    assert world.heading == pytest.approx(2.5, abs=0.01) and world.clearance() == math.inf
    feet = world.kinematics.leg_points(world.configuration())[:, 2]
    np.testing.assert_allclose(feet[:, 2], 0.02, atol=0.001)


@pytest.mark.parametrize(("friction", "slides"), [(0.1, True), (0.4, False)])
def test_a_push_of_a_fifth_of_the_weight_slides_it_only_on_less_friction(make_world, drive, engine, friction, slides):
    push = {"time": 0.5, "duration": 0.5, "force": [0, 25, 0]}
    world = make_world(start=(0, 0, math.pi / 2), engine=engine, reality="typical", friction=friction, pushes=[push])
    drive(world, 1)
    assert (world.position_in_world[0] < -0.05) == slides


def test_a_wall_stops_the_robot_and_the_link_is_named(make_world, drive, engine):
    push = {"time": 0, "duration": 1, "force": [40, 0, 0]}
    world = make_world([box(0.35, -1, 0.4, 1)], engine=engine, friction=0.1, pushes=[push])
    drive(world, 0.8)
    assert world.touching() == "trunk" and world.position_in_world[0] == pytest.approx(0.35 - 0.281, abs=0.005)


def test_the_trunk_is_on_the_floor_when_the_legs_are_raised(make_world, drive, engine):
    world = make_world(engine=engine)
    drive(world, 0.1)
    assert not world.trunk_on_floor
    drive(world, 1, np.tile([0, 2.6, -1.0], 4), kp=20, kd=1)
    assert world.trunk_on_floor and world.touching() is None


def test_the_velocities_are_the_derivatives_of_the_pose(make_world, drive, engine):
    world = make_world(start=(0, 0, 2), engine=engine, pushes=LIFT)
    drive(world, 0.05, STANCE * np.repeat([1, 0.5, 1.5, 1], 3), kp=20, kd=0.5)
    position, rotation = world.position_in_world, world.world_from_base
    drive(world, world.time_step, kp=0, kd=0)
    np.testing.assert_allclose((world.position_in_world - position) / 0.002, world.velocity_in_world, atol=0.01)
    turn_rate = pin.log3(world.world_from_base @ rotation.T) / 0.002
    np.testing.assert_allclose(turn_rate, world.angular_velocity_in_world, atol=0.02)
    assert np.linalg.norm(turn_rate) > 0.3


@pytest.mark.parametrize("sign", [-1, 1])
def test_torque_speed_power_and_the_joint_stops_hold(make_world, drive, engine, sign):
    world, peaks = make_world(engine=engine, pushes=LIFT), []
    for _ in range(250):
        before = world.joint_velocities
        drive(world, world.time_step, torques=sign * 500, kp=0, kd=0)
        peaks.append([abs(world.torques).max(), abs(before).max(), np.maximum(world.torques * before, 0).sum()])
    assert np.max(peaks, axis=0) == pytest.approx([33.5, 21, 400])
    np.testing.assert_allclose(world.joint_angles, A1.highest_angles if sign > 0 else A1.lowest_angles, atol=0.03)


@pytest.mark.parametrize(("rotor", "friction"), [(0, 0), (0.01, 0), (0.01, 0.2)])
@pytest.mark.parametrize("posture", ["lying", "stance"])
def test_joints_in_free_fall_obey_the_equation_of_motion(engine, rotor, friction, posture):
    params, torques = Params(), np.tile([0.5, -0.5, 0.5], 4)
    robot, angles = Robot(params.robot), np.array(for_all_legs(getattr(params.robot, posture)))
    reality = Reality(params.simulation.model_copy(update={"reality": "ideal"}), 0)
    reality.rotor_inertia, reality.joint_friction = rotor, np.full(12, friction)
    setup = Setup(robot, reality, (), ObstacleTable(()), 0.002, 21, (0, 0, 0), 2, angles)
    physics = choice.start_engine(engine, setup)
    speeds = []
    for _ in range(13):
        physics.step(torques, [])
        speeds.append(physics.read().joint_velocities)
    mass = pin.crba(robot.model, robot.data, robot.upright(angles)) + rotor * np.diag([0] * 6 + [1] * 12)
    expected = np.linalg.solve(mass, np.concatenate([np.zeros(6), torques - friction * np.sign(torques)]))[6:]
    np.testing.assert_allclose((speeds[-1] - speeds[-4]) / 0.006, expected, atol=0.1 * abs(expected).max())


def test_a_seed_repeats_exactly_and_another_does_not(make_world, drive, engine):
    worlds = [make_world([box(0.3, -1, 0.4, 1)], seed=seed, engine=engine, reality="harsh") for seed in (1, 1, 2)]
    for world in worlds:
        drive(world, 0.3, STANCE)
    first, again, other = (world.configuration().tobytes() for world in worlds)
    assert first == again != other


def test_a_users_urdf_has_its_own_joint_stops(engine, drive, tmp_path):
    (tmp_path / "mine.urdf").write_text(urdf_text(a1()).replace('upper="-0.917"', 'upper="-0.5"'))
    overrides = {"robot": {"urdf": str(tmp_path / "mine.urdf")}, "simulation": {"engine": engine, "pushes": LIFT}}
    world = World(Scene("floor", (0, 0, 0), ()), Params().updated(overrides))
    drive(world, 0.3, np.tile([0, 0.8, -0.6], 4), kp=30, kd=1)
    np.testing.assert_allclose(world.joint_angles[2::3], -0.6, atol=0.1)


@pytest.mark.parametrize(
    ("asked", "installed", "chosen"),
    [
        ("auto", ["pybullet", "mujoco"], "pybullet"),
        ("auto", ["mujoco"], "mujoco"),
        ("mujoco", ["pybullet", "mujoco"], "mujoco"),
        ("mujoco", ["pybullet"], None),
        ("auto", [], None),
    ],
)
def test_the_choice_of_engine(monkeypatch, asked, installed, chosen):
    monkeypatch.setattr(choice, "find_spec", lambda name: name in installed)
    params = Params().updated({"simulation": {"engine": asked}}).simulation
    if chosen:
        assert choice.engine_name(params) == chosen
    else:
        with pytest.raises(InputError, match=r"simulation\.engine.*pip install"):
            choice.engine_name(params)
