import numpy as np
import pytest
import shapely

from narrows.params import PRESETS, Params
from narrows.perception.polytopes import find_polytopes
from narrows.perception.voxel_map import VoxelMap
from narrows.scene.model import Prism
from narrows.support.angles import planar_rotation


def box(left, low, right, high, yaw=0.0, **heights):
    corners = np.array([(left, low), (right, low), (right, high), (left, high)], dtype=float)
    return Prism(corners @ planar_rotation(yaw).T, **heights)


def approach(observer, obstacles, to=0.3):
    for x in np.linspace(0, to, 8):
        grid = observer.look(obstacles, (x, 0, 0), frames=2)
    return grid


def ceiling_at(grid, x, y):
    is_here = (grid.roofs == ((np.array([x, y]) - grid.origin) / grid.resolution).astype(int)).all(axis=1)
    return grid.ceilings[is_here].min(initial=np.inf)


@pytest.mark.parametrize("bottom", [0.262, 0.28, 0.297, 0.345])
def test_a_roof_is_a_raised_polytope_whose_underside_is_known_better_than_a_voxel(observer, bottom):
    grid = approach(observer, [box(1, -0.6, 1.4, 0.6, 0.2, bottom=bottom, top=0.6)])
    polytopes = find_polytopes(grid, observer.params.polytopes)
    covers = shapely.contains_xy([shapely.Polygon(it) for it in polytopes.polygons], 1.2, 0.1)
    assert covers.any() and bottom - 0.012 < polytopes.bottoms[covers].min() < bottom + 0.002


@pytest.mark.parametrize("bottom", [0.0, 0.1, 0.2])
def test_what_the_robot_does_not_fit_under_is_solid(observer, bottom):
    grid = approach(observer, [box(1, -0.6, 1.4, 0.6, 0.2, bottom=bottom, top=0.31)])
    polytopes = find_polytopes(grid, observer.params.polytopes)
    assert len(grid.points) and grid.is_solid.all() and not len(grid.roofs)
    assert not polytopes.bottoms.any() and polytopes.tops.max() == pytest.approx(0.325)


def test_a_wall_whose_foot_is_hidden_is_no_roof(observer):
    grid = approach(observer, [box(0.8, -1, 0.85, 1, top=0.29), box(1.4, -1, 1.5, 1)])
    assert (grid.points[:, 0] > 1.3).any() and grid.is_solid.all()


def test_behind_a_bar_the_roof_is_presumed_until_the_camera_has_seen_overhead(observer):
    scene = [box(1, -1, 1.05, 1, bottom=0.28, top=0.6), box(3.5, -3, 3.6, 3, top=2)]
    grid = approach(observer, scene)
    assert ceiling_at(grid, 0.9, 0) == np.inf and ceiling_at(grid, 1.9, 0) < 0.29
    observer.height = 0.18
    grid = observer.look(scene, (0.8, 0, 0), frames=3)
    assert ceiling_at(grid, 1.15, 0) < 0.29 < ceiling_at(grid, 1.65, 0) < 0.36 and ceiling_at(grid, 2.2, 0) == np.inf


def test_a_roof_too_near_to_measure_is_not_taken_for_the_sky(observer):
    scene = [box(1, -1, 2.5, 1, bottom=0.3, top=0.6)]
    approach(observer, scene)
    assert ceiling_at(observer.look(scene, (0.66, 0, 0), frames=10), 1.5, 0) < 0.31


def test_the_paper_preset_stays_planar(observer):
    observer.map = VoxelMap(Params().updated(PRESETS["paper"]))
    grid = approach(observer, [box(1, -0.6, 1.4, 0.6, bottom=0.3, top=0.6)])
    assert len(grid.points) and grid.is_solid.all() and not len(grid.roofs)
