import numpy as np
import pytest
import shapely

from narrows.messages import Blockage

ROOM = shapely.box(-1, -1.6, 3.4, 1.6).exterior.buffer(0.02)


@pytest.mark.parametrize("name", ["lattice", "dijkstra"])
@pytest.mark.parametrize("ceiling", [0.28, 0.36])
def test_the_path_is_low_wherever_the_body_is_under_the_roof_and_upright_far_from_it(layout, name, ceiling):
    planner, roof = layout(ROOM, name=name), shapely.box(1.1, -1.6, 1.4, 1.6)
    planner.show(ROOM, roof=roof, ceiling=ceiling)
    path = planner.plan((-0.2, 0, 0), (2.7, 0))
    is_under = shapely.distance(planner.outlines(path)[::5], roof) < 0.03
    assert is_under.sum() > 15 and path.heights[is_under] == pytest.approx(ceiling - 0.057 - 0.05)
    assert path.heights[[0, -1]].tolist() == [0.3, 0.3] and np.abs(np.diff(path.heights)).max() < 0.021
    assert path.speeds[is_under].max() < 0.301


@pytest.mark.parametrize(("half_width", "crouches"), [(0.15, False), (1.15, True)])
def test_it_goes_round_a_roof_only_where_that_is_cheaper(layout, half_width, crouches):
    planner = layout(ROOM)
    planner.show(ROOM, roof=shapely.box(1.1, -half_width, 1.3, half_width), ceiling=0.33)
    path = planner.plan((0, 0, 0), (2.5, 0))
    assert ((path.heights < 0.25).sum() > 10) == crouches and (np.abs(path.poses[:, 1]).max() < 0.2) == crouches


def test_only_the_roof_that_the_robot_will_not_enter_is_walked_round(layout):
    hall = shapely.box(-3.5, -1.6, 3.4, 1.6).exterior.buffer(0.02)
    refused, other = shapely.box(-1.9, -1.0, -1.7, 1.0), shapely.box(2.0, -1.6, 2.2, 1.6)
    world = layout(hall)
    world.show(hall, roof=refused | other, ceiling=0.33)
    poses, paths = world.walk((-2.6, 0, 0), (2.9, 0), 16, lambda pose: pose[0] < -2.25 or abs(pose[1]) > 0.1)
    assert paths[5].blockage == Blockage.ROOF and shapely.distance(world.outlines(paths[5]), refused).min() == 0
    assert shapely.distance(world.outlines(poses), refused).min() > 0.02 and np.abs(poses[:, 1]).max() > 0.5
    assert not paths[-1].no_route and paths[-1].poses[-1, 0] > 2.8 and paths[-1].heights.min() < 0.25
