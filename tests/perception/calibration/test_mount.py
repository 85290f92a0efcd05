import math

import numpy as np
import pinocchio as pin
import pytest

from narrows.params import Params
from narrows.perception.cameras import Cameras
from narrows.perception.voxel_map import VoxelMap
from narrows.robot.kinematics import generalized, standing_state
from narrows.robot.mounts import world_from_camera
from narrows.scene import Prism
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.sensors.camera import DepthCamera

PARAMS = Params()


def box(left, low, right, high, **heights):
    return Prism(np.array([(left, low), (right, low), (right, high), (left, high)], dtype=float), **heights)


def rocking(time, speed, sideways=0.0):
    """A body that walks along x, and pitches and rolls as in a trot."""
    rotation = pin.rpy.rpyToMatrix(0.02 * math.sin(13 * time), 0.02 * math.sin(17 * time), 0.0)
    state = standing_state(PARAMS.robot, (speed * time, sideways, 0), time)
    return state.replace(orientation_xyzw=pin.Quaternion(rotation).coeffs().copy())


def carry(obstacles=(), roll=0.0, pitch=0.0, yaw=0.0, height=0.0, late=0.0, frames=25, speed=0.5, drift=0.0):
    """The front camera, mounted with these errors [deg, m, s]. Returns what was learned, and each frame's map."""
    cameras, voxels, grids = Cameras(PARAMS), VoxelMap(PARAMS), []
    camera = DepthCamera(ObstacleTable(tuple(obstacles)), PARAMS.simulation, np.random.default_rng(0))
    for tick in range(5 * frames + 3):
        cameras.poses.add(rocking(tick / 50, speed, drift * speed * tick / 50))
        if tick % 5 == 2:
            stamp = (tick - 2) / 50
            pose = world_from_camera(generalized(rocking(stamp + late, speed))[0], PARAMS.robot.front_camera)
            pose[:3, :3] = pin.rpy.rpyToMatrix(np.radians([roll, pitch, yaw])) @ pose[:3, :3]
            pose[2, 3] += height
            for scan in cameras.scans(stamp, {0: [camera.capture(pose, np.zeros((0, 3, 3)), stamp)]}):
                voxels.integrate(scan)
            grids.append(voxels.grid())
    return cameras.mounts(), grids


@pytest.mark.filterwarnings("ignore:The front camera")
@pytest.mark.parametrize("errors", [(0, 0, 0, 0), (-2, 3, 0.015, 0.02), (1, -5, -0.02, -0.015)])
def test_the_floor_gives_tilt_height_and_delay_and_never_becomes_an_obstacle(errors):
    roll, pitch, height, late = errors
    learned, grids = carry(roll=roll, pitch=pitch, height=height, late=late)
    assert np.degrees(learned.rpy[0, :2]) == pytest.approx((roll, pitch), abs=0.15)
    assert (learned.heights[0], learned.stamp_offsets[0]) == pytest.approx((height, late), abs=0.003)
    assert not any(len(grid.points) for grid in grids)


def test_a_mount_far_from_its_configuration_is_reported_by_name():
    with pytest.warns(UserWarning, match=r"front camera.* 4\.\d° of pitch"):
        carry(pitch=4.2, frames=3)


@pytest.mark.parametrize("yaw", [-2, 0, 2])
def test_walls_give_the_yaw_and_do_not_spoil_the_floor(yaw):
    learned, _ = carry([box(0, 0.3, 6, 1), box(0, -1, 6, -0.3)], pitch=2, yaw=yaw, frames=60)
    assert np.degrees(learned.rpy[0]) == pytest.approx((0, 2, yaw), abs=0.75)


@pytest.mark.parametrize("pitch", [-2, 2])
def test_a_plank_of_3_cm_is_mapped_a_metre_ahead_and_stays_in_the_map(pitch):
    _, grids = carry([box(2, -0.5, 2.1, 0.5, top=0.03)], pitch=pitch, frames=34)
    for grid in grids[14:]:
        ys = np.sort(grid.points[np.abs(grid.points[:, 0] - 2.05) < 0.08, 1])
        assert np.diff([-0.3, *ys[np.abs(ys) < 0.3], 0.3]).max() < 0.06


@pytest.mark.parametrize("drift", [-0.03, 0.03])
def test_under_drift_a_walls_face_is_where_it_was_last_seen_and_its_age_is_kept(drift):
    _, grids = carry([box(0, 0.3, 6, 1)], frames=60, drift=drift)
    grid = grids[-1]
    beside = np.abs(grid.points[:, 0] - 2.5) < 0.1
    face = grid.points[beside, 1].argmin()
    assert grid.points[beside, 1][face] == pytest.approx(0.3 + drift * 1.9, abs=0.02)
    assert 0.7 < grid.walked[beside][face] < 1.3
