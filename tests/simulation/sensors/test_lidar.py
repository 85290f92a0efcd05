import numpy as np
import pytest

from narrows.api.options import resolve_params
from narrows.devices.emulator.robot import EmulatedA1
from narrows.perception.clouds.body import base_from_sensor
from narrows.robot.kinematics import generalized, standing_state
from narrows.runs.definition import Run
from narrows.scene import Prism, Scene
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.sensors.lidar import Lidar
from narrows.simulation.sensors.suite import SensorSuite
from narrows.simulation.world import World

WALL = Prism(np.array([(-9, 1.0), (9, 1.0), (9, 1.1), (-9, 1.1)]), top=3.0)
FLOOR = Scene("floor", (0, 0, 0), ())


def sweep(start=0.0, obstacles=(WALL,), **noise):
    """The points of one sweep in the sensor's frame, and the sensor's rotation and origin in the world."""
    params = resolve_params({"simulation": {"noise": noise}}, sensors="lidar")
    lidar = Lidar(ObstacleTable(obstacles), params.sensors[2], params, np.random.default_rng(0))
    for time in start + np.arange(1, 51) * 0.002:
        lidar.follow(time, generalized(standing_state(params.robot))[0])
    rotation, origin = base_from_sensor(params.sensors[2].mount)
    return lidar.capture(start + 0.1).points.astype(float), rotation, origin + np.array([0, 0, 0.3])


def test_exact_points_lie_on_the_wall_the_floor_or_the_robot_and_none_in_the_blind_range():
    points, rotation, origin = sweep(scale=0)
    x, y, z = (points @ rotation.T + origin).T
    places = np.abs(y - 1) < 0.002, np.abs(z) < 0.002, (np.abs(x) < 0.25) & (np.abs(y) < 0.16) & (z > 0.25)
    assert np.any(places, axis=0).all() and min(place.sum() for place in places) > 500
    ranges = np.linalg.norm(points, axis=1)
    elevations = np.degrees(np.arcsin(points[:, 2] / ranges))
    assert ranges.min() > 0.099 and -7.5 < elevations.min() < -6.5 and elevations.max() < 52


def test_the_ranges_have_the_devices_noise_and_some_are_lost():
    points, rotation, origin = sweep()
    offsets = points @ rotation.T
    ranges = np.linalg.norm(offsets, axis=1)
    facing = (offsets[:, 1] / ranges > 0.9) & (offsets[:, 2] / ranges > -0.25)
    assert np.std((ranges - (1 - origin[1]) * ranges / offsets[:, 1])[facing]) == pytest.approx(0.02, rel=0.1)
    assert len(sweep(lidar_dropouts=0.5)[0]) / len(points) == pytest.approx(0.51, abs=0.03)


def test_the_pattern_does_not_repeat():
    first, second = ({tuple(point) for point in sweep(start, scale=0)[0] if point[1] < -0.9} for start in (0, 0.1))
    assert len(first & second) < 0.02 * len(first)


def frames(rig, name, engine="auto", **fault):
    faults = [{"time": 0.15, **fault}] if fault else []
    params = resolve_params({"simulation": {"engine": engine, "faults": faults}}, sensors=rig)
    world = World(FLOOR, params)
    suite, found = SensorSuite(world, params, 0), []
    for step in range(1, 101):
        world.step_with_torques(np.zeros(12))
        suite.sweep()
        if step % 50 == 0:
            found.append({sensor.name: suite.frame(sensor.name) for sensor in params.sensors}[name])
    return found


def test_a_fault_strikes_the_lidar_by_its_name(engine):
    before, blind = frames("lidar", "lidar", engine, kind="camera_blind", sensor="lidar")
    assert len(before.points) > 3000 and not len(blind.points) and before.ages.max() == pytest.approx(0.1, abs=0.01)
    before, frozen = frames("lidar", "lidar", engine, kind="camera_frozen", sensor="lidar")
    assert np.array_equal(before.points, frozen.points) and frozen.stamp > before.stamp
    assert len(frames("lidar", "lidar", engine, kind="camera_blind")[1].points) > 3000


def test_another_rig_leaves_a_cameras_noise_and_errors_as_they_were():
    paper, *others = (frames(rig, "front")[1] for rig in ("paper", "front", "lidar"))
    assert paper.depth.any() and all(np.array_equal(paper.depth, other.depth) for other in others)


def test_the_emulator_sends_the_rigs_frames(tmp_path):
    robot, sent = EmulatedA1(Run(tmp_path, FLOOR, resolve_params(sensors="lidar"))), {}
    for _ in range(101):
        robot.step([])
        sent |= dict(robot.observations())
    assert {"depth_front", "depth_rear"} < sent.keys() and len(sent["cloud_lidar"].points) > 3000
