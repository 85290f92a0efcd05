"""The polytopes over the edge of seen space, against Shapely."""

import numpy as np
import pytest
import shapely
from shapely import affinity

from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid
from narrows.params import Params
from narrows.perception.frontier import Frontier

PARAMS = Params()
OUTLINE = shapely.Polygon(PARAMS.robot.outline)
CENTERS = (np.arange(288) + 0.5) * 0.025 - 3.6


def grid(seen, walls=None):
    free, occupied = (shapely.contains_xy(it or shapely.Polygon(), CENTERS[:, None], CENTERS) for it in (seen, walls))
    cells, none = np.where(occupied, OCCUPIED, np.where(free, FREE, UNKNOWN)), np.zeros(0)
    places = {"origin": np.full(2, -3.6), "points": np.zeros((0, 2)), "base_position": np.zeros(2)}
    return Grid(stamp=1.0, cells=cells, resolution=0.025, sigmas=none, layers=none, **places)


def covered(polytopes):
    return shapely.union_all([shapely.Polygon(it) for it in polytopes.polygons])


def placed(pose):
    return affinity.translate(affinity.rotate(OUTLINE, pose[2], (0, 0), use_radians=True), *pose[:2])


@pytest.mark.parametrize("seed", range(8))
def test_they_fence_in_what_is_seen_and_take_little_of_it(seed):
    random = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(random.uniform(-0.35, 0.35, (4, 2))), random.uniform(0.2, 0.4, 4))
    seen = shapely.union_all([*discs, shapely.Point(0, 0).buffer(0.65)]) - shapely.box(0.1, 0.35, 0.4, 1)
    fence = covered(Frontier(PARAMS).cover(grid(seen), np.zeros(3)))
    assert not fence.intersects(seen.buffer(-0.02))
    (inside,) = (it for it in (shapely.box(-2, -2, 2, 2) - fence.buffer(0.04)).geoms if it.contains(OUTLINE.centroid))
    assert seen.buffer(0.05).contains(inside)


@pytest.mark.parametrize("pose", [(0, 0, 0), (0.3, -1.0, 0.7), (-2.9, 3.0, -2.0)])
def test_with_nothing_seen_the_robot_has_its_lane_and_no_room_to_turn(pose):
    fence = covered(Frontier(PARAMS).cover(grid(None), np.array(pose, float)))
    assert 0.04 < fence.distance(placed(pose)) < 0.09 and fence.intersects(placed(np.add(pose, (0, 0, 0.4))))


def test_what_is_behind_a_wall_needs_none_and_neither_does_open_floor():
    room = shapely.box(-0.7, -0.6, 0.7, 0.6)
    for each in (grid(room, room.exterior.buffer(0.02)), grid(shapely.box(-4, -4, 4, 4))):
        assert not len(Frontier(PARAMS).cover(each, np.zeros(3)).counts)


def test_standing_on_unseen_floor_frees_that_and_nothing_beside_it():
    frontier, pose = Frontier(PARAMS), np.array([0.0, 0.5, 0.0])
    frontier.cover(grid(None), np.zeros(3))
    for _ in range(3):
        frontier.cover(grid(None), pose)
    fence = covered(frontier.cover(grid(None), np.zeros(3)))
    assert fence.distance(shapely.Point(0, 0.5)) == pytest.approx(0.16, abs=0.02)


@pytest.mark.parametrize("angle", [0, 25, 45])
@pytest.mark.parametrize("radius", [0.04, 0.06])
@pytest.mark.parametrize("shadow", [0, 1.0])
def test_the_unseen_back_of_a_thin_pole_is_no_crack_in_the_view(angle, radius, shadow):
    pole = shapely.Point(0.8, 0).buffer(radius)
    face = pole.exterior.buffer(0.0125) & shapely.box(0, -1, 0.8 - radius / 3, 1)
    hidden = pole.buffer(0.005) | shapely.box(0.8, -radius, 0.801 + shadow, radius)
    pole, face, hidden = (affinity.rotate(it, angle, (0, 0)) for it in (pole, face, hidden))
    fence = covered(Frontier(PARAMS).cover(grid(shapely.box(-4, -4, 4, 4) - hidden, face), np.zeros(3)))
    assert (fence | face).convex_hull.buffer(0.02).contains(pole)
