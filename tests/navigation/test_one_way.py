import numpy as np
import pytest
import shapely

from narrows.api.options import resolve_params
from narrows.messages import Goal
from narrows.perception.clouds.body import base_from_sensor
from narrows.perception.seen import start_lane
from narrows.perception.views import NEAREST, X, views_of
from narrows.perception.voxels import LOW

VIEW = shapely.Polygon([(0.27, 0), (3, 2.5), (3, -2.5)])
FAR, NEAR = shapely.box(2.9, -1, 3, 1), shapely.box(0.6, -1, 0.7, 1)


@pytest.fixture
def one_camera(layout):
    def make(wall, **config):
        seen = VIEW & shapely.box(0, -3, wall.bounds[0], 3)
        world = layout(wall, seen, config=config, sensors="front")
        lane = start_lane(world.params.robot.outline, 0.05, world.params.sensors)
        return world, (seen | lane).buffer(0.01)

    return make


@pytest.mark.parametrize("goal", [(-0.6, 0, 0), (0, 0.6, 0)], ids=["behind", "beside"])
def test_it_walks_into_its_view_to_turn_round(one_camera, goal):
    world, seen = one_camera(FAR)
    poses, paths = world.walk((0, 0, 0), goal, 4)
    assert poses[:, 0].max() > 0.5 and shapely.contains(seen, world.outlines(poses)).all()
    assert not any(path.creeping for path in paths)


def test_with_no_room_ahead_it_turns_on_the_spot_and_says_so(one_camera):
    world, seen = one_camera(NEAR)
    poses, paths = world.walk((0, 0, 0), (-1.5, 0), 6)
    assert np.ptp(poses[:, 2]) > 1 and paths[-1].creeping and paths[-1].speeds.max() <= 0.2 + 1e-9
    assert shapely.contains(seen | shapely.Point(0, 0).buffer(0.45), world.outlines(poses)).all()


def test_with_no_start_radius_it_never_leaves_what_it_has_seen(one_camera):
    world, seen = one_camera(NEAR, map={"start_radius": 0})
    poses, paths = world.walk((0, 0, 0), (-1.5, 0), 6)
    assert not any(path.creeping for path in paths) and shapely.contains(seen, world.outlines(poses)).all()


def test_it_cannot_be_steered_backward_into_the_unseen(one_camera):
    back, ahead = (one_camera(FAR)[0].plan((0, 0, 0), Goal(pose=(0, 0, 0), velocity=(v, 0, 0))) for v in (-0.3, 0.3))
    assert back.poses[:, 0].min(initial=0) > -0.03 and ahead.poses[-1, 0] > 0.5


@pytest.mark.parametrize("robot", ["a1", "a1x1.5", "a1x2"])
def test_the_planner_expects_to_see_only_what_is_within_the_simulated_image(robot):
    params = resolve_params(robot=robot, sensors="front")
    (view,), mount, image = views_of(params.robot, params.sensors), params.sensors[0].mount, params.simulation.camera
    rotation, origin = base_from_sensor(mount)
    ahead, _, up = (np.array([view[X] + view[NEAREST], 0, LOW - params.robot.stand_height]) - origin) @ rotation
    focal = image.width / 2 / np.tan(np.radians(image.horizontal_fov_deg / 2))
    assert focal * -up / ahead <= image.height / 2 + 1
