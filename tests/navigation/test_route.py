import math

import numpy as np
import pytest
import shapely
from shapely import affinity

from narrows.messages import FREE, OCCUPIED, UNKNOWN, PriorMap
from narrows.support.angles import planar_rotation

NOTHING = shapely.Polygon()
ROOM = shapely.box(-2.2, -1.3, 2.2, 1.3).exterior.buffer(0.04)


def gap(width):
    return ROOM | shapely.box(-0.5, width / 2, 0.5, 1.3) | shapely.box(-0.5, -1.3, 0.5, -width / 2)


@pytest.mark.parametrize("yaw", [0.0, 0.13, 0.7, 2.9])
def test_a_gap_with_a_centimetre_to_spare_is_found_at_any_angle(layout, yaw):
    rotation = planar_rotation(yaw)
    world = layout(affinity.rotate(gap(0.4), yaw, (0, 0), use_radians=True))
    path = world.plan((*rotation @ (-1.4, 0.5), yaw + 2), rotation @ (1.4, -0.4))
    np.testing.assert_allclose(path.poses[-1, :2], rotation @ (1.4, -0.4), atol=0.01)
    assert world.clearance(path) > 0.027


@pytest.mark.parametrize("name", ["lattice", "dijkstra"])
def test_a_gap_narrower_than_the_robot_is_no_route(layout, name):
    path = layout(gap(0.28), name=name).plan((-1.4, 0, 0), (1.4, 0))
    assert path.no_route and path.poses[:, 0].max(initial=-1) < -0.9


@pytest.mark.parametrize(("alpha", "passes"), [(0.01, True), (0.03, False)])
def test_with_no_other_way_it_squeezes_slowly_unless_alpha_forbids(layout, alpha, passes):
    path = layout(gap(0.36), alpha=alpha).plan((-1.4, 0.2, 0), (1.4, 0))
    assert path.no_route != passes and (path.speeds[np.abs(path.poses[:, 0]) < 0.5] < 0.25).all()


def test_only_the_lattice_knows_that_a_bend_is_too_tight(layout):
    bend = shapely.box(-2.5, -1, 2, 2.5) - shapely.LineString([(-2, 0), (0.5, 0), (0.5, 2)]).buffer(0.22, join_style=2)
    assert layout(bend).plan((-1.5, 0, 0), (0.5, 1.5)).no_route
    assert not layout(bend, name="dijkstra").plan((-1.5, 0, 0), (0.5, 1.5)).no_route


@pytest.mark.parametrize("seed", range(12))
def test_the_swept_outline_clears_thin_poles(layout, seed):
    poles = np.random.default_rng(seed).uniform((-1.2, -1.3), (1.2, 1.3), (14, 2))
    world = layout(ROOM | shapely.MultiPoint(poles).buffer(0.003, 1))
    for now in (0.0, 0.2, 0.4):  # each call smooths further
        path = world.plan((-1.7, 0, 1.5), (1.7, 0, -1.5), now)
        assert world.clearance(path) > 0.024


def test_it_backs_out_of_a_dead_end_too_narrow_to_turn_in(layout):
    world = layout(shapely.box(-1, -0.4, 1, 0.4) - shapely.box(-1.1, -0.25, 0.8, 0.25))
    poses, paths = world.walk((0.3, 0, 0), (2, 0), 14)
    assert poses[:, 0].min() < -1 and poses[-1, 0] > 1.9 and world.clearance(poses) > 0.025
    assert paths[0].speeds[:10].max() <= world.params.planner.backward_speed + 1e-3


def test_from_inside_the_margin_there_is_still_a_way_out(layout):
    world = layout(shapely.box(0.3, -1, 0.5, 1))
    path = world.plan((0, 0, 0), (1.5, 0))
    assert len(path.poses) and world.clearance(path) > 0.002


def test_from_179_to_minus_179_degrees_is_a_turn_of_two(layout):
    for name in ("lattice", "dijkstra"):
        path = layout(NOTHING, name=name).plan((0, 0, math.radians(179)), (0, 0, math.radians(-179)))
        assert np.abs(np.diff(path.poses[:, 2])).sum() == pytest.approx(math.radians(2), abs=1e-3)


def test_the_path_is_released_only_as_far_as_the_cameras_have_looked(layout):
    seen = shapely.box(-0.5, -0.5, 1.2, 0.5)
    world = layout(NOTHING, seen)
    path = world.plan((0, 0, 0), (3, 0))
    assert path.poses[-1, 0] > 0.8 and shapely.contains(seen, world.outlines(path)).all()


def test_it_replans_when_the_way_is_blocked(layout):
    world = layout(NOTHING)
    assert np.abs(world.plan((-2, 0, 0), (2, 0)).poses[:, 1]).max() < 0.05
    world.show(shapely.box(0, -1, 0.1, 1))
    assert world.clearance(world.plan((-2, 0, 0), (2, 0), now=0.2)) > 0.03


def test_it_slows_where_it_is_tight(layout):
    path = layout(gap(0.44)).plan((-1.6, 0, 0), (1.6, 0), speed=1.0)
    assert path.speeds.max() > 0.95 and path.speeds[np.abs(path.poses[:, 0]) < 0.5].max() < 0.55


@pytest.mark.parametrize("value", [OCCUPIED, UNKNOWN])
def test_it_keeps_out_of_a_turned_priors_walls_and_unknown_cells(layout, value):
    cells = np.full((120, 80), FREE)
    cells[55:65, :55] = value
    origin, rotation = np.array([-2.0, -3.0]), planar_rotation(0.5)
    world = layout(NOTHING, seen=NOTHING, look_first=False)
    world.planner.set_prior(PriorMap(cells=cells, origin=np.array([*origin, 0.5]), resolution=0.05))
    path = world.plan((*origin + rotation @ (1, 1), 0), origin + rotation @ (5, 1))
    allowed = shapely.box(0, 0, 6, 4) - shapely.box(2.75, 0, 3.25, 2.75)
    allowed = shapely.transform(allowed, lambda points: origin + points @ rotation.T)
    assert len(path.poses) and shapely.contains(allowed, world.outlines(path)).all()


def test_a_very_distant_goal_is_approached_in_stages(layout):
    world = layout(NOTHING, look_first=False)
    assert world.plan((0, 0, 0), (1e6, 1e6)).poses[-1, 0] > 10
    assert np.ptp(world.planner.costmap.bounds) < 60


def test_at_the_start_it_walks_along_its_length_before_it_turns(layout):
    views = [shapely.Polygon([(way * 0.27, 0), (way * 3, 2.5), (way * 3, -2.5)]) for way in (1, -1)]
    world = layout(NOTHING, shapely.union_all(views))
    path = world.plan((0, 0, 0), (0, 1.5))
    flanks = shapely.box(-0.3, 0.2, 0.3, 0.5) | shapely.box(-0.3, -0.5, 0.3, -0.2)
    assert np.abs(path.poses[:, 0]).max() > 0.3 and not path.creeping
    assert not shapely.intersects(world.outlines(path), flanks).any()


def test_with_no_way_to_look_it_creeps_as_a_last_resort_and_says_so(layout):
    ends = shapely.box(0.36, -0.1, 0.4, 0.1) | shapely.box(-0.46, -0.1, -0.42, 0.1)
    world = layout(ends, NOTHING)
    paths = [world.plan((0, 0, 0), (0, 1.5), now) for now in np.arange(0, 2.5, 0.2)]
    assert not paths[0].creeping and np.abs(paths[0].poses[:, 1]).max() < 0.03
    assert paths[-1].creeping and len(paths[-1].poses) > 5 and paths[-1].speeds.max() <= 0.2 + 1e-9
    assert not world.planner.costmap.field.seen[world.planner.costmap.field.cells(np.array([[0, 0.3]]))].any()


@pytest.mark.parametrize("side", [1, -1])
def test_it_keeps_the_same_margin_from_unseen_space_as_from_a_wall(layout, side):
    shadow = shapely.box(1, 0.17 * side, 2, 2 * side).normalize()
    world = layout(NOTHING, shapely.box(-3, -3, 3, 3) - shadow)
    poses, _ = world.walk((0, 0, 0), (2.5, 0), 9)
    assert (
        poses[-1, 0] > 2.4
        and shapely.distance(world.outlines(poses), shadow).min() > world.params.planner.margin - 0.013
    )


@pytest.mark.parametrize("scale", [0.6, 2])
@pytest.mark.parametrize(("width", "passes"), [(0.46, True), (0.3, False)])
def test_a_robot_and_its_room_may_be_scaled_together(layout, scale, width, passes):
    room = shapely.box(-1.7, -0.9, 1.7, 0.9).exterior.buffer(0.04)
    walls = room | (shapely.box(-0.3, -0.9, 0.3, 0.9) - shapely.box(-1, -width / 2, 1, width / 2))
    world = layout(affinity.scale(walls, scale, scale, origin=(0, 0)), robot=f"a1x{scale}")
    path = world.plan((-1.1 * scale, 0.2 * scale, 0.5), (1.1 * scale, -0.2 * scale))
    assert path.no_route != passes and (not passes or world.clearance(path) > 0.025)


def test_a_search_that_runs_out_of_budget_is_not_no_route_and_is_charged(layout, monkeypatch):
    world = layout(gap(0.44))
    world.plan((-1.6, 0.9, 3), (1.6, 0.9))
    whole = world.planner.work
    monkeypatch.setattr("narrows.navigation.route.lattice._BUDGET", 150)
    world = layout(gap(0.44))
    path = world.plan((-1.6, 0.9, 3), (1.6, 0.9))
    assert not path.no_route and path.poses[-1, 0] < 1 and world.clearance(path) > 0.02
    work = world.planner.work
    assert 0 < work < whole and path.lifetime >= 2 * work + world.planner.idle().lifetime


@pytest.mark.parametrize("budget", [130, 150, 170, 190])
@pytest.mark.parametrize("yaw", [math.nan, 1.0])
def test_a_part_of_a_way_gives_place_to_a_whole_one(layout, monkeypatch, budget, yaw):
    monkeypatch.setattr("narrows.navigation.route.lattice._BUDGET", budget)
    poses, _ = layout(shapely.box(3, 3, 3.1, 3.1)).walk((0, 0, 0), (2, 0, yaw), 6)
    assert math.dist(poses[-1, :2], (2, 0)) < 0.07 and not abs(poses[-1, 2] - yaw) > 0.1


def test_a_search_for_a_better_path_neither_takes_long_nor_offers_half_a_way(layout, monkeypatch):
    monkeypatch.setattr("narrows.navigation.route.lattice._SPARE_BUDGET", 60)
    world = layout(shapely.box(0, -1, 0.2, 1))
    first, work = world.plan((-2, 0, 0), (2, 0)), world.planner.work
    second = world.plan((-2, 0, 0), (2, 0), now=0.5)
    assert first.poses[-1, 0] > 1.9 and second.poses[-1, 0] > 1.9
    assert world.planner.work < work - 4e-6 * 100


def test_a_tight_door_is_better_than_a_way_through_where_a_wall_probably_goes_on(layout):
    wall = shapely.box(1, -2.2, 1.05, 2.2) - shapely.box(0, -0.183, 2, 0.183)
    path = layout(wall, shapely.box(-3, -2.2, 3, 2.2)).plan((0, 0, 0), (2, 0))
    assert path.poses[-1, 0] > 1.9 and np.abs(path.poses[:, 1]).max() < 0.1


@pytest.mark.parametrize("yaw", [math.nan, 0.4])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_route_that_had_to_end_beside_the_goal_goes_on_to_it_once_it_can(layout, side, yaw):
    goal = np.array([1.0, 0.0, yaw])
    beside = shapely.Point(goal[:2] + planar_rotation(np.nan_to_num(yaw)) @ (0, side * 0.16)).buffer(0.01)
    world = layout(ROOM | beside)
    assert math.dist(world.plan((-1, 0, 0), goal).poses[-1, :2], goal[:2]) > 0.03
    world.show(ROOM)
    assert math.dist(world.walk((-1, 0, 0), goal, 10)[0][-1, :2], goal[:2]) < 0.015
