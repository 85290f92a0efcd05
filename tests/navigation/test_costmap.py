"""What the costmap infers: where walls go on, what the robot has stood on, and where a crowd is."""

import numpy as np
import pytest
import shapely
import shapely.affinity

from narrows.navigation.costmap.traffic import Traffic
from narrows.navigation.costmap.walls import wall_toll
from narrows.params import Params

NOTHING = shapely.Polygon()


@pytest.mark.parametrize("degrees", [0, 20, 45, 110])
@pytest.mark.parametrize(("length", "goes_on"), [(1.6, True), (0.5, False)])
def test_a_long_wall_is_expected_to_go_on_into_unseen_space(layout, degrees, length, goes_on):
    def turned(shape):
        return shapely.affinity.rotate(shape, degrees, (0, 0))

    field = layout(turned(shapely.box(-length, 1, 0, 1.02)), turned(shapely.box(-2, -1, 0, 1.02))).planner.costmap.field
    ahead, beside = (wall_toll(field, *turned(shapely.Point(0.6, y)).coords[0]) for y in (1.01, 0.4))
    assert (ahead > 0) == goes_on and beside == 0


def test_the_floor_that_it_has_stood_on_is_seen_and_no_more(layout):
    world, pose = layout(NOTHING, NOTHING), np.array([2, 1, 0.7])
    world.plan((-2, -2, 0), (0, 0))
    world.plan(pose, (0, 0))
    field, (outline,) = world.planner.costmap.field, world.outlines(np.array([pose, pose]))[:1]
    places = field.centers(np.argwhere(field.seen))
    places = places[places[:, 0] > 0]
    assert shapely.contains_xy(outline, *places.T).all() and len(places) * field.resolution**2 > 0.7 * outline.area


@pytest.mark.parametrize(("headings", "is_crowd"), [((0, 0, np.pi, 0.1), False), ((0, 0.8, 1.6, 2.4), True)])
def test_people_who_keep_to_no_lanes_make_the_ground_between_them_dear(layout, headings, is_crowd):
    costmap, places = layout(NOTHING).planner.costmap, np.array([(-2, -2), (2, 2), (-2, 2), (2, -2)])
    velocities = 0.7 * np.column_stack([np.cos(headings), np.sin(headings)])
    for now in np.arange(0, 1, 0.2):
        costmap.note(now, np.arange(4), np.column_stack([places + now * velocities, velocities, [(0.2, 0.1)] * 4]))
    field = costmap.field
    assert (field.traffic[1][tuple(np.floor_divide(field.cells(np.zeros(2)), field.block))] > 1) == is_crowd


def test_the_flow_of_a_lane_fades_while_it_lies_empty_and_returns_with_the_next_walker():
    traffic, route = Traffic(Params().traffic, 0.16), np.linspace((0, 0, 0), (4, 0, 0), 40)

    def flow_after(start, end, walkers):
        for now in np.arange(start, end, 0.1):
            traffic.note(now, np.arange(walkers), np.tile([2, now - start, 0, 1, 0.2, 0.05], (walkers, 1)))
        return abs(traffic.flow(route, 0.6))

    assert flow_after(0, 2, 1) > 0.95 and 0.4 < flow_after(2, 12, 0) < 0.6 and flow_after(12, 14, 1) > 0.95
