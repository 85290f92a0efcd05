"""The NMPC among things that move."""

import numpy as np
import pytest
import shapely

from narrows.messages import Fault, Tracks
from narrows.support.angles import planar_rotation
from tests.nmpc.test_controller import OUTLINE, PARAMS, controller, settled_plan


def walker(position, velocity, spread=0.0):
    return Tracks(stamp=0, numbers=[1], positions=[position], velocities=[velocity], radii=[0.2], spreads=[spread])


def plan_among(tracks, params=PARAMS):
    nmpc = controller([], params)
    nmpc.set_tracks(tracks)
    return settled_plan(nmpc)


def least_gap(plan, tracks):
    centers, radii = tracks.at(plan.step * np.arange(len(plan.poses)))
    bodies = shapely.polygons([pose[:2] + OUTLINE @ planar_rotation(pose[2]).T for pose in plan.poses])
    return (shapely.distance(bodies, shapely.points(centers[:, 0])) - radii[:, 0]).min()


@pytest.mark.parametrize("tracks", [walker((0.85, -1), (0, 1)), walker((0.95, 0), (0, 0), spread=0.2)], ids=["v", "r"])
def test_the_plan_keeps_clear_of_where_a_track_will_be_and_of_its_growth(tracks):
    heedless = plan_among(tracks.replace(velocities=[(0, 0)], spreads=[0]))
    assert least_gap(heedless, tracks) < 0 and least_gap(plan_among(tracks), tracks) > 0.02


def test_one_who_walks_away_does_not_hold_the_robot_up():
    free, following = plan_among(Tracks()), plan_among(walker((0.8, 0), (1, 0)))
    np.testing.assert_allclose(following.poses, free.poses, atol=0.01)


def test_where_no_plan_avoids_a_track_the_robot_still_has_a_plan():
    plan = plan_among(walker((0.1, 0), (0, 0)))
    assert plan.fault == Fault.NONE and len(plan.poses)


def test_the_baseline_ignores_tracks():
    tracks = walker((0.85, -1), (0, 1))
    assert least_gap(plan_among(tracks, PARAMS.updated({"nmpc": {"controller": "none"}})), tracks) <= 0
