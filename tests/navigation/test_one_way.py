import numpy as np
import pytest
import shapely

from narrows.api.options import resolve_params
from narrows.navigation.body import start_lane
from narrows.navigation.planners import make_planner
from narrows.navigation.steering.planner import Steering
from narrows.robot.kinematics import standing_state

VIEW = shapely.Polygon([(0.27, 0), (3, 2.5), (3, -2.5)])
FAR, NEAR = shapely.box(2.9, -1, 3, 1), shapely.box(0.6, -1, 0.7, 1)


@pytest.fixture
def one_camera(layout):
    def make(wall, **config):
        world = layout(wall, shapely.Polygon())
        world.params = resolve_params(config, sensors="front")
        world.planner, seen = make_planner(world.params), VIEW & shapely.box(0, -3, wall.bounds[0], 3)
        world.show(wall, seen)
        return world, (seen | start_lane(world.params.robot, world.params.sensors)).buffer(0.025)

    return make


def paths(world, goal):
    """However long it is held up."""
    return [world.plan((0, 0, 0), goal, now) for now in np.arange(0, 6, 0.2)]


@pytest.mark.parametrize("goal", [(-0.6, 0, 0), (0, 0.6, 0)], ids=["behind", "beside"])
def test_it_walks_into_its_view_to_turn_round(one_camera, goal):
    world, seen = one_camera(FAR)
    for path in paths(world, goal):
        assert path.poses[:, 0].max() > 0.5 and not path.creeping and shapely.contains(seen, world.outlines(path)).all()


def test_with_no_room_ahead_it_turns_on_the_spot_and_says_so(one_camera):
    world, _ = one_camera(NEAR)
    for path in paths(world, (-1.5, 0)):
        assert path.creeping and np.ptp(path.poses[:, 2]) > 1 and path.speeds.max() <= 0.2
        assert path.poses[:, 0].min() > -0.05 and np.abs(path.poses[:, 1]).max() < 0.1


def test_with_no_start_radius_it_never_leaves_what_it_has_seen(one_camera):
    world, seen = one_camera(NEAR, map={"start_radius": 0})
    for path in paths(world, (-1.5, 0)):
        assert not path.creeping and (len(path.poses) < 2 or shapely.contains(seen, world.outlines(path)).all())


def test_it_cannot_be_steered_backward_into_the_unseen(one_camera):
    world, _ = one_camera(FAR)
    state = standing_state(world.params.robot)
    world.planner.begin(state)
    back, ahead = (Steering(world.params, world.planner.map).plan(0, state, np.array([v, 0, 0])) for v in (-0.3, 0.3))
    assert back.poses[:, 0].min(initial=0) > -0.02 and ahead.poses[-1, 0] > 0.5
