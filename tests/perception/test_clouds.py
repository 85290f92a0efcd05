import numpy as np
import pytest

from narrows.api.options import resolve_params
from narrows.messages import FREE, OCCUPIED, UNKNOWN, Fault
from narrows.perception.cameras import Cameras
from narrows.perception.clouds.ingest import CloudIngest
from narrows.perception.ingest import PoseHistory
from narrows.perception.views import AXIS_Y, NEAREST, sees_both_ways, views_of
from narrows.perception.voxel_map import VoxelMap
from narrows.robot.kinematics import generalized, standing_state
from narrows.scene import Cylinder, Prism
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.sensors.lidar import Lidar

PARAMS, LIDAR = resolve_params(sensors="lidar"), 2


def wall(y, top=0.5):
    return Prism(np.array([(-2, y), (2, y), (2, y + 0.1), (-2, y + 0.1)]), top=top)


class Sweeper:
    """The simulated lidar, ingest and the map, on a robot that is turned on the spot."""

    def __init__(self, params=PARAMS):
        self.params, self.cameras, self.map, self.tick = params, Cameras(params), VoxelMap(params), 0

    def look(self, obstacles, sweeps=3, yaw_rate=0.0, spoil=lambda cloud: cloud, height=0.3):
        lidar = Lidar(ObstacleTable(obstacles), self.params.sensors[LIDAR], PARAMS, np.random.default_rng(self.tick))
        for _ in range(10 * sweeps):
            self.tick += 1
            now = self.tick / 100
            state = standing_state(PARAMS.robot, (0, 0, yaw_rate * now), now).replace(position_in_world=(0, 0, height))
            self.cameras.poses.add(state)
            lidar.follow(now, generalized(state)[0])
            if self.tick % 10 == 0:
                for scan in self.cameras.scans(now, {LIDAR: [spoil(lidar.capture(now))]}):
                    self.map.integrate(scan)
        return self.map.grid()


def cell(grid, x, y):
    return grid.cells[tuple(((np.array([x, y]) - grid.origin) / grid.resolution).astype(int))]


def test_a_wall_beside_the_robot_is_placed_far_better_than_one_range_is():
    x, y = Sweeper().look([wall(0.24)], sweeps=10).points.T
    assert np.ptp(x) > 3 and np.abs(y[np.abs(x) < 0.5] - 0.24).max() < 0.012


@pytest.mark.parametrize("height", [0.11, 0.3])
def test_neither_the_floor_nor_the_robot_is_an_obstacle(height):
    grid = Sweeper().look([], sweeps=10, height=height)
    assert not len(grid.points) and {cell(grid, 0, y) for y in ((1, -2) if height > 0.2 else (0.5, -0.5))} == {FREE}


def test_a_lidar_under_the_chin_does_not_take_the_legs_behind_the_trunks_corner_for_obstacles():
    *cameras, lidar = PARAMS.rig.model_dump()["sensors"]
    lidar["mount"] = {"position": (0.28, 0, -0.03), "rpy_deg": (180, 0, 0)}
    assert not len(Sweeper(PARAMS.updated({"rig": {"sensors": [*cameras, lidar]}})).look([], sweeps=20).points)


@pytest.mark.parametrize("robot", ["a1", "a1x1.5"])
def test_no_return_of_the_trunk_passes_for_an_obstacle_however_it_grazes(robot):
    params = resolve_params(sensors="lidar", robot=robot)
    sensor, state, poses = params.sensors[LIDAR], standing_state(params.robot), PoseHistory()
    lidar = Lidar(ObstacleTable([]), sensor, params, np.random.default_rng(0))
    ingest, q = CloudIngest(sensor, params), generalized(state)[0]
    poses.add(state)
    for tick in range(1, 101):
        lidar.follow(tick / 100, q)
        if tick % 10 == 0 and (cloud := lidar.capture(tick / 100)):
            thrice = cloud.replace(
                points=cloud.points.repeat(3, axis=0), ages=cloud.ages.repeat(3)
            )  # so none is a stray
            assert not any((scan.points[:, 2] > 0.2).any() for scan in ingest.scans(thrice, poses))


def test_the_flanks_are_seen_from_the_lying_robot_and_hidden_by_the_standing_ones_trunk():
    assert [cell(Sweeper().look([], height=height), 0, 0.3) for height in (0.11, 0.3)] == [FREE, UNKNOWN]


def test_what_has_gone_is_cleared_and_what_is_hidden_stays_unknown():
    sweeper = Sweeper()
    grid = sweeper.look([wall(1.8), Cylinder((0, 1.2), 0.1, top=0.5)])
    assert cell(grid, 0, 1.1) == OCCUPIED or cell(grid, 0, 1.09) == OCCUPIED
    grid = sweeper.look([wall(1.8)], sweeps=15)
    assert grid.points[:, 1].min() > 1.7 and cell(grid, 0, 2.2) == UNKNOWN


def test_the_turn_during_a_sweep_is_undone_by_the_points_ages():
    errors = [
        np.abs(Sweeper().look([wall(1.0)], yaw_rate=1.2, spoil=spoil).points[:, 1] - 1).max()
        for spoil in (lambda cloud: cloud, lambda cloud: cloud.replace(ages=()))
    ]
    assert errors[0] < 0.05 and errors[1] > 0.1


def test_points_that_are_no_reading_are_ignored():
    def spoil(cloud):
        junk = [(np.nan, 0, 0), (np.inf, 1, 1), (0, 0, 0), (1e30, 0, 0)]
        return cloud.replace(points=np.vstack([cloud.points, junk * 20]), ages=())

    grid = Sweeper().look([wall(1.0)], spoil=spoil)
    assert not grid.fault and np.abs(grid.points[:, 1] - 1).max() < 0.05


@pytest.mark.parametrize("fault", [Fault.CAMERA_BLIND, Fault.CAMERA_FROZEN])
def test_a_bad_lidar_is_named_kept_out_of_the_map_and_forgiven(fault):
    sweeper, clouds = Sweeper(), []

    def spoil(cloud):
        clouds.append(cloud if fault == Fault.CAMERA_FROZEN else cloud.replace(points=(), ages=()))
        return clouds[0].replace(stamp=cloud.stamp)

    grid = sweeper.look([wall(1.0)], sweeps=4, yaw_rate=1.0, spoil=spoil)
    assert (grid.fault, grid.sensor) == (fault, LIDAR) and (np.abs(grid.points[:, 1] - 1) < 0.05).all()
    assert not sweeper.look([wall(1.0)], sweeps=1, yaw_rate=1.0).fault


def test_the_planners_model_of_the_lidar_agrees_with_what_the_map_shows():
    views, grid = views_of(PARAMS.robot, PARAMS.sensors[LIDAR:]), Sweeper().look([], sweeps=10)
    nearest = views[views[:, AXIS_Y].argmax(), NEAREST]  # to the left
    assert (cell(grid, 0, nearest - 0.15), cell(grid, 0, nearest + 0.1)) == (UNKNOWN, FREE)
    assert sees_both_ways(views) and not sees_both_ways(views_of(PARAMS.robot, PARAMS.sensors[:1]))
