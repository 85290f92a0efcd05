import math

import numpy as np
import pytest
import shapely

from narrows.messages import FREE, OCCUPIED, UNKNOWN
from narrows.perception.ingest import PoseHistory
from narrows.robot.kinematics import standing_state
from narrows.scene.model import Cylinder, Prism
from narrows.support.angles import planar_rotation


def box(left, low, right, high, yaw=0.0, **heights):
    corners = np.array([(left, low), (right, low), (right, high), (left, high)], dtype=float)
    return Prism(corners @ planar_rotation(yaw).T, **heights)


def cell_at(grid, x, y):
    return grid.cells[tuple(((np.array([x, y]) - grid.origin) / grid.resolution).astype(int))]


def test_before_a_wall_is_free_and_behind_it_unknown(observer):
    grid = observer.look([box(1.01, -1, 1.2, 1)], frames=2)
    assert [cell_at(grid, x, 0.01) for x in (-0.4, 0.8, 1.01, 1.5)] == [UNKNOWN, FREE, OCCUPIED, UNKNOWN]


@pytest.mark.parametrize("pitch_error_deg", [-2, 0, 2])
def test_an_empty_floor_gives_no_polytope(observer, pitch_error_deg):
    grid = observer.look([], frames=10, pitch_error_deg=pitch_error_deg)
    assert cell_at(grid, 1.5, 0) == FREE
    assert not len(grid.points) and not observer.polygons()


def test_a_removed_object_clears(observer):
    assert len(observer.look([box(0.8, -0.2, 1, 0.2), Cylinder((1.5, 0.6), 0.1)], frames=10).points)
    assert not len(observer.look([], frames=8).points)


@pytest.mark.parametrize("x", [0.0, 0.56], ids=["a dead camera", "nearer than the least range"])
def test_invalid_pixels_never_erase_a_wall(observer, x):
    wall = [box(0.9, -1, 1, 1)]
    before = observer.look(wall, frames=3)
    after = observer.look(wall, (x, 0, 0), frames=20, spoil=None if x else np.zeros_like)
    for grid in (before, after):
        assert all(OCCUPIED in (cell_at(grid, 0.89, y), cell_at(grid, 0.91, y)) for y in np.arange(-0.3, 0.3, 0.02))


def test_a_pole_as_thin_as_a_finger_is_seen_and_kept(observer):
    for x in np.linspace(0, 0.9, 10):
        grid = observer.look([Cylinder((1.5, 0.1), 0.008)], (x, 0, 0))
    assert len(grid.points) and np.hypot(*(grid.points - (1.5, 0.1)).T).min() < 0.012


def test_what_is_above_the_robot_is_no_obstacle(observer):
    assert not len(observer.look([box(1, -1, 2, 1, bottom=0.47, top=0.52)], frames=5).points)
    assert len(observer.look([box(1, -1, 2, 1, bottom=0.35, top=0.4)]).points)


def test_the_robots_own_legs_are_no_obstacle(observer):
    reaching = np.array([0, -1.0, -0.95] * 4)
    assert not len(observer.look([], joint_angles=reaching).points)
    observer.params = observer.params.updated({"ingest": {"leg_radius": 0}})
    observer.ingest = type(observer.ingest)(observer.params)
    assert len(observer.look([], joint_angles=reaching).points)


@pytest.mark.parametrize("yaw", [0.0, 0.4, math.pi / 4])
def test_a_slanted_gap_keeps_its_width(observer, yaw):
    walls = [box(1, 0.21, 2, 1, yaw), box(1, -1, 2, -0.21, yaw)]
    for distance in np.arange(-0.5, 1.5, 0.05):
        observer.look(walls, (*(distance * planar_rotation(yaw)[:, 0]), yaw))
    center_line = shapely.LineString(np.outer([0.5, 2.5], planar_rotation(yaw)[:, 0]))
    assert 0.197 < min(shapely.Polygon(polygon).distance(center_line) for polygon in observer.polygons()) < 0.212


def test_what_leaves_the_window_is_remembered(observer):
    before = observer.look([box(1, -0.5, 1.2, 0.5)])
    assert not len(observer.look([], (-20, 5, math.pi)).points)
    np.testing.assert_array_equal(observer.look([], spoil=np.zeros_like).points, before.points)


def test_a_frame_is_placed_with_the_pose_at_its_stamp(observer):
    history = PoseHistory()
    for stamp, pose in ((1.0, (0, 0, math.pi - 0.1)), (1.02, (0.04, 0, 0.1 - math.pi))):
        history.add(standing_state(observer.params.robot, pose, stamp))
    assert history.covers(1.01) and not history.covers(1.03) and not history.covers(0.9)
    np.testing.assert_allclose(np.abs(history.at(1.01)[:7]), [0.02, 0, 0.3, 0, 0, 1, 0], atol=1e-9)


@pytest.mark.parametrize("bottom", [0.06, 0.1, 0.15, 0.2])
def test_floor_that_shows_under_a_sofa_is_not_free(observer, bottom):
    grid = observer.look([box(1.3, -0.4, 2.3, 0.4, bottom=bottom, top=0.7)], frames=5)
    assert cell_at(grid, 1.2, 0) == FREE and {cell_at(grid, x, 0) for x in np.arange(1.4, 2.3, 0.05)} == {UNKNOWN}
