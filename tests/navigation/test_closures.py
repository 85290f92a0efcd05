"""What the user's map and keep-outs forbid, and what the planner says and does when there is no way."""

import numpy as np
import pytest
import shapely

from narrows.messages import FREE, OCCUPIED, UNKNOWN, Blockage, Goal, PriorMap, Tracks
from narrows.navigation.recovery import Recovery
from narrows.navigation.route.router import Router

NOTHING = shapely.Polygon()
HALL = shapely.box(-3, -1, 3, 1).exterior.buffer(0.02)
WALL = shapely.box(0.9, -1, 1.1, 1)


def lane(*patches, keep_outs=()):
    """A map of a lane 0.7 m wide along x. Each patch is a box and the value of its cells."""
    centers, cells = (np.arange(120) + 0.5) * 0.05 - 3, np.full((120, 120), OCCUPIED)
    for box, value in ((shapely.box(-2.9, -0.35, 2.9, 0.35), FREE), *patches):
        cells[shapely.contains_xy(box, centers[:, None], centers)] = value
    return with_keep_outs(PriorMap(cells=cells, origin=(-3, -3, 0), resolution=0.05), keep_outs)


def with_keep_outs(prior, polygons):
    corners = [shapely.get_coordinates(polygon)[:-1] for polygon in polygons]
    return prior.replace(
        keep_out_vertices=np.vstack([np.zeros((0, 2)), *corners]), keep_out_counts=[*map(len, corners)]
    )


def only(*keep_outs):
    return with_keep_outs(PriorMap(cells=np.zeros((0, 0)), origin=(0, 0, 0), resolution=0.05), keep_outs)


def told(layout, prior, obstacles=NOTHING, **options):
    """The sensors see free floor wherever the user's obstacles are."""
    world = layout(obstacles, **options)
    world.planner.set_prior(prior)
    world.plan((-1, 0, 0), (-1, 0))
    world.show(obstacles)
    return world


@pytest.mark.parametrize("name", ["lattice", "dijkstra"])
@pytest.mark.parametrize(
    ("prior", "blockage"),
    [
        (lane((WALL, OCCUPIED)), Blockage.PRIOR_WALL),
        (lane((WALL, UNKNOWN)), Blockage.PRIOR_UNKNOWN),
        (lane(keep_outs=[WALL]), Blockage.KEEP_OUT),
        (lane(keep_outs=[shapely.box(0.999, -1, 1.001, 1)]), Blockage.KEEP_OUT),
    ],
    ids=["wall", "unknown", "keep-out", "thin keep-out"],
)
def test_nothing_that_is_seen_opens_what_the_user_has_closed(layout, name, prior, blockage):
    poses, paths = told(layout, prior, name=name).walk((-1, 0, 0), (2, 0), 2)
    assert paths[-1].no_route and paths[-1].blockage == blockage and abs(paths[-1].blocked_at[0] - 1) < 0.25
    assert np.ptp(poses[:, 0]) == 0


@pytest.mark.parametrize(("prior", "passes"), [(lane((WALL, OCCUPIED)), True), (lane(keep_outs=[WALL]), False)])
def test_a_parameter_lets_sight_clear_the_maps_walls_but_no_keep_out(layout, prior, passes):
    assert told(layout, prior, HALL, sight_clears_prior=True).plan((-1, 0, 0), (2, 0), 1.0).no_route != passes


@pytest.mark.parametrize("goal", [(2.5, 0), Goal(pose=(0, 0, 0), velocity=(0.6, 0, 0))], ids=["goal", "driver"])
@pytest.mark.parametrize("keep_out", [shapely.box(0.5, -0.6, 1.2, 0.5), shapely.Polygon([(0.6, 0), (2, -3), (2, 3)])])
def test_a_keep_out_needs_no_map_and_holds_for_a_driver_too(layout, goal, keep_out):
    world = told(layout, only(keep_out))
    poses, _ = world.walk((-1, 0, 0), goal, 6)
    assert poses[:, 0].max() > -0.1 and shapely.distance(world.outlines(poses), keep_out).min() > 0.03


@pytest.mark.parametrize(
    "patch", [shapely.box(1, 0, 1.05, 0.05), shapely.box(1, -0.05, 1.1, 0.1), shapely.box(-1.3, -0.3, -0.7, 0.3)]
)
def test_it_crosses_unknown_specks_and_leaves_the_unknown_patch_that_it_starts_on(layout, patch):
    path = told(layout, lane((patch, UNKNOWN))).plan((-1, 0, 0), (2, 0), 1.0)
    assert not path.no_route and path.poses[-1, 0] > 1.9


def test_a_speck_is_crossed_only_once_it_has_been_seen(layout):
    world = layout(NOTHING, shapely.box(-3, -1, 0.9, 1))
    world.planner.set_prior(lane((shapely.box(1, 0, 1.05, 0.05), UNKNOWN)))
    assert world.plan((-1, 0, 0), (2, 0)).poses[:, 0].max() < 0.65


def test_a_robot_that_a_wrong_map_shows_in_a_wall_does_not_pass_through_walls(layout):
    world = told(layout, lane((WALL, OCCUPIED), (shapely.box(-1.1, -1, -0.9, 1), OCCUPIED)))
    assert world.plan((-1, 0, 0), (2, 0), 1.0).no_route


@pytest.mark.parametrize("cause", [Blockage.TIGHT, Blockage.ROOF, Blockage.PERSON])
def test_it_walks_up_to_what_closes_the_way_faces_it_and_goes_on_when_that_opens(layout, cause):
    walls, door = HALL | (WALL - shapely.box(0, 0.1, 2, 0.9)), shapely.Point(1, 0.5).buffer(0.2)
    world = layout(walls | door)
    if cause == Blockage.ROOF:
        world.show(walls, roof=shapely.box(0.9, 0.1, 1.1, 0.9), ceiling=0.18, is_passable=False)
    walker = Tracks(stamp=0, numbers=[1], positions=[(1, 0.5)], velocities=[(0, 0)], radii=[0.2], spreads=[0])
    world.plan((-2.4, 0, 3), (2.5, -0.5), tracks=walker if cause == Blockage.PERSON else None)
    poses, paths = world.walk((-2.4, 0, 3), (2.5, -0.5), 9)
    (x, y), (robot_x, robot_y, yaw) = paths[-1].blocked_at, poses[-1]
    assert paths[-1].no_route and paths[-1].blockage == cause and abs(x - 1) < 0.3 and 0 < y < 1
    assert 1.2 < x - robot_x < 2 and np.cos(yaw - np.arctan2(y - robot_y, x - robot_x)) > 0.9
    world.show(walls)
    path = world.plan(poses[-1], (2.5, -0.5), 10)
    assert not path.no_route and path.poses[-1, 0] > 2.4


def test_no_recovery_changes_the_map(layout, monkeypatch):
    tried, recover = [], Router.recover
    monkeypatch.setattr(Router, "recover", lambda router, it: tried.append(it.recovery) or recover(router, it))
    world = layout(HALL | (WALL - shapely.box(0, -0.2, 2, 0.2)), shapely.box(-3, -0.2, 0.7, 0.2))
    world.plan((0.2, 0, 0), (2.5, 0))
    costmap = world.planner.costmap
    before = [layer.copy() for layer in costmap.field[:4]]
    world.walk((0.2, 0, 0), (2.5, 0), 16, lambda pose: False)
    assert Recovery.LOOK_FIRST in tried and len(set(tried)) >= 3
    assert all(map(np.array_equal, before, costmap.field[:4]))


@pytest.mark.parametrize("y", [-0.6, 0.5])
def test_the_place_that_is_named_is_a_long_narrow_gap_and_not_the_thin_wall_beside_it(layout, y):
    gap = shapely.box(0.5, y - 0.13, 1.6, y + 0.13)
    room = shapely.box(-3, -1, 0.5, 1) | gap
    walls = room.exterior.buffer(0.01) - shapely.box(1.5, -2, 2, 2)
    path = layout(walls, room.buffer(0.03) | shapely.box(1.6, -1, 3, 1)).plan((-1, 0, 0), (2.5, -y))
    assert path.no_route and gap.distance(shapely.Point(path.blocked_at)) < 0.1


def test_a_blocked_door_is_not_blamed_on_a_mapped_wall_that_only_makes_the_way_long(layout):
    hall, wall = shapely.box(-2.9, -2.9, 2.9, 2.9), shapely.box(0.95, -3, 1.05, 2.2)
    prior = lane((hall, FREE), (wall, OCCUPIED))
    world = told(layout, prior, shapely.Point(1, 2.55).buffer(0.25))
    path = world.plan((0, -2.4, 0), (2, -2.4), 1.0)
    assert path.no_route and path.blockage == Blockage.TIGHT and path.blocked_at[1] > 2


@pytest.mark.parametrize("x", [0.4, -0.2])
def test_from_too_near_to_see_a_blockage_whole_it_steps_back_to_watch(layout, x):
    world = layout(HALL | (WALL - shapely.box(0, -0.4, 2, 0.4)) | shapely.Point(1, 0).buffer(0.2))
    poses, paths = world.walk((x, 0, 0), (2.5, 0), 6)
    assert paths[-1].no_route and poses[-1, 0] < -0.4 and np.cos(poses[-1, 2]) > 0.9


@pytest.mark.parametrize("y", [-0.7, 0.3])
def test_a_shut_door_in_a_side_wall_is_watched_from_in_front(layout, y):
    doorway = shapely.box(0.7, -1.4, 1.3, -1)
    floor = shapely.box(-3, -1, 3, 1) | doorway
    world = layout(floor.exterior.buffer(0.01), floor.buffer(0.03))
    poses, paths = world.walk((-2, y, 0), (1, -2.5), 9)
    assert paths[-1].no_route and abs(poses[-1, 0] - 1) < 0.7 and np.sin(poses[-1, 2]) < -0.85
