"""The planner's operator steering a point mass with the robot's outline, among walkers that it is told of."""

import math
import sys

import numpy as np
import pytest
import shapely

from narrows.api.options import resolve_params
from narrows.messages import Action, Blockage, Fault, Goal, Grid, Health, Tracks
from narrows.navigation.local.critics import CRITICS
from narrows.params import Params
from narrows.robot.kinematics import standing_state
from narrows.support.angles import planar_rotation, pose_distance
from narrows.testing import Harness

PARAMS, RADIUS, TICK = Params(), 0.2, 0.1
CORRIDOR = shapely.box(-3, -1, 7, 1)
AHEAD = Goal(pose=(5, 0, math.nan))
STAND = Goal(action=Action.STAND, pose=(0, 0, 0))


def grid_of(floor):
    points = shapely.get_coordinates(shapely.segmentize(floor.boundary, 0.02))
    cells = {"cells": np.zeros((640, 320)), "origin": (-6, -4), "resolution": 0.025, "base_position": (0, 0)}
    return Grid(points=points, sigmas=np.zeros(len(points)), layers=np.ones(len(points)), **cells)


def tracks_of(now, *walkers, radius=RADIUS):
    """Each walker is x, y at time 0 and a velocity."""
    start, velocities = np.reshape(walkers, (-1, 2, 2)).transpose(1, 0, 2)
    ones = np.ones(len(start))
    sizes = {"numbers": np.arange(len(start)), "radii": (radius + 0.04) * ones, "spreads": 0.1 * ones}
    return Tracks(stamp=now, positions=start + now * velocities, velocities=velocities, **sizes)


def wanted_velocity(path, pose):
    if path is None or not len(path.poses):
        return np.zeros(3)
    here = int(pose_distance(path.poses[:30], pose).argmin())
    onward = np.append(pose_distance(path.poses[here:], pose) > 0.08, True)
    aim = path.poses[min(here + int(onward.argmax()), len(path.poses) - 1)]
    distance = pose_distance(pose, aim)
    return (
        (aim - pose)
        / max(distance, 1e-9)
        * min(path.speeds[here], math.sqrt(2 * pose_distance(pose, path.poses[-1])), 8 * distance)
    )


class Walk:
    """A path takes effect a tick late, and the velocity changes by at most 1.5 m/s²."""

    def __init__(self, floor, walker, seconds, goal=AHEAD, params=PARAMS, others=(), radius=RADIUS, **given):
        planner, pose, velocity, path = Harness("operators/planner.py", params), np.zeros(3), np.zeros(3), None
        planner.step(0, grid=grid_of(floor), goal=goal, **given)
        poses, self.paths, self.to_walker, self.to_walls = [], [], math.inf, math.inf
        for tick in range(1, round(seconds / TICK)):
            change, tracks = (
                wanted_velocity(path, pose) - velocity,
                tracks_of(tick * TICK, walker, *others, radius=radius),
            )
            velocity = velocity + change * min(1.5 * TICK / (np.linalg.norm(change[:2]) + 1e-9), 1)
            poses.append(pose := pose + TICK * velocity)
            if tick % 2:
                state = standing_state(PARAMS.robot, pose).replace(velocity_in_world=(*velocity[:2], 0))
                self.paths += planner.step(tick * TICK, odometry=state, tracks=tracks)["path"]
            path = self.paths[-1] if tick % 2 == 0 else path
            body = shapely.Polygon(pose[:2] + PARAMS.robot.outline @ planar_rotation(pose[2]).T)
            self.to_walker = min(self.to_walker, body.distance(shapely.MultiPoint(tracks.positions)) - radius)
            self.to_walls = min(self.to_walls, body.distance(floor.boundary))
        self.x, self.y, self.yaw = np.transpose(poses)

    @property
    def is_clear(self):
        return self.to_walker > 0.05 and self.to_walls > 0.005


@pytest.mark.parametrize("walkers", [(), (((-2.5, 0.7), (-1, 0)),)], ids=["nobody", "somebody leaving"])
def test_the_path_is_unchanged_unless_somebody_matters(walkers):
    given = {"odometry": standing_state(PARAMS.robot), "grid": grid_of(CORRIDOR), "goal": AHEAD}
    (plain,) = Harness("operators/planner.py", without=["tracks"]).step(0, **given)["path"]
    (path,) = Harness("operators/planner.py").step(0, tracks=tracks_of(0, *walkers), **given)["path"]
    assert len(plain.poses) > 50 and path.to_arrow().to_pylist()[0]["poses"] == plain.poses.tolist()
    assert np.array_equal(path.speeds, plain.speeds) and not path.yielding


@pytest.mark.parametrize(("y", "side"), [(0, -1), (-0.3, 1), (0.3, -1)])
def test_it_passes_an_oncoming_walker_on_the_roomier_side_or_else_keeps_right(y, side):
    walk = Walk(CORRIDOR, ((5, y), (-1, 0)), 5)
    assert walk.is_clear and walk.x[-1] > 1.5 and (side * walk.y).max() > 0.3


def test_without_giving_way_it_walks_into_that_walker():
    assert not Walk(CORRIDOR, ((5, 0), (-1, 0)), 4, params=PARAMS.updated({"traffic": {"give_way": False}})).is_clear


def test_it_lets_a_faster_walker_pass():
    walk = Walk(CORRIDOR, ((-2.5, 0), (1.2, 0)), 5)
    assert walk.is_clear and 1 < walk.x[-1] < 3.5


@pytest.mark.parametrize("niche", [1.2, -0.9], ids=["ahead", "behind"])
def test_in_a_passage_too_narrow_for_two_it_waits_in_a_niche_and_then_goes_on(niche):
    floor = shapely.box(-3, -0.4, 7, 0.4) | shapely.box(niche - 0.6, 0, niche + 0.6, 1.0)
    walk = Walk(floor, ((4.5, 0), (-0.7, 0)), 12)
    assert walk.is_clear and walk.y.max() > 0.4 and walk.x[-1] > niche + 0.8
    assert not any(path.no_route for path in walk.paths)


def test_a_standing_robot_steps_aside_and_back():
    walk = Walk(CORRIDOR, ((3.5, 0.05), (-1, 0)), 9, STAND)
    assert walk.is_clear and np.abs(walk.y).max() > 0.35 and math.hypot(walk.x[-1], walk.y[-1]) < 0.05
    assert not len(walk.paths[-1].poses) and not walk.paths[-1].yielding


def test_it_stands_still_for_one_who_will_pass_by():
    assert not any(len(path.poses) for path in Walk(CORRIDOR, ((3, 0.75), (-1, 0)), 4, STAND).paths)


def test_a_driven_robot_gives_way_too():
    walk = Walk(CORRIDOR, ((5, 0), (-1, 0)), 5, Goal(pose=(0, 0, 0), velocity=(0.5, 0, 0)))
    assert walk.is_clear and walk.x[-1] > 1.2


def test_a_blocked_way_is_waited_for_only_while_somebody_is_remembered():
    planner, given = Harness("operators/planner.py"), {"odometry": standing_state(PARAMS.robot), "goal": AHEAD}
    planner.step(0, grid=grid_of(shapely.box(-3, -1, 2, 1)), tracks=tracks_of(0, ((2.2, 0), (0, 0.3))), **given)
    soon, late = (planner.step(now, tracks=Tracks())["path"][0] for now in (5, PARAMS.traffic.memory + 1))
    assert soon.no_route and soon.yielding and late.no_route and not late.yielding


@pytest.mark.parametrize("others", [[((7, 0.55), (-0.8, 0))], [((-3, -0.5), (1.1, 0))]], ids=["in file", "from behind"])
def test_it_passes_two_walkers(others):
    walk = Walk(CORRIDOR, ((4, -0.1), (-0.8, 0)), 9, others=others)
    assert walk.is_clear and walk.x[-1] > 2.5


@pytest.mark.parametrize("speed", [0.15, 0.25, 0.45])
@pytest.mark.parametrize("y", [0, 0.06])
def test_it_keeps_to_one_side_of_a_slow_wide_trolley(speed, y):
    walk = Walk(shapely.box(-1.5, -1.15, 7, 1.15), ((3, y), (-speed, 0)), 14, radius=0.45)
    assert walk.is_clear and walk.x[-1] > 3 - 14 * speed + 0.45 and min(walk.y.max(), -walk.y.min()) < 0.1


@pytest.mark.parametrize(("rig", "turns"), [("paper", True), ("lidar", False)])
def test_with_blind_flanks_it_looks_along_a_lane_as_it_crosses_and_then_arrives(rig, turns):
    goal, params = Goal(pose=(4, 0, 0)), resolve_params(sensors=rig)
    walk = Walk(shapely.box(-3, -3.5, 7, 3.5), ((2.2, 1), (0, 0.8)), 11, goal, params)
    assert (abs(math.sin(walk.yaw[np.abs(walk.x - 2.2).argmin()])) > 0.8) == turns
    assert math.hypot(walk.x[-1] - 4, walk.y[-1], walk.yaw[-1]) < 0.1 and not walk.paths[-1].yielding


def test_it_does_not_turn_its_flank_to_a_walker_who_approaches():
    walk = Walk(shapely.box(-3, -2, 7, 2), ((4.5, 0.7), (-1, 0)), 3, Goal(pose=(0, 0, 0), velocity=(0, 0, -0.8)))
    assert walk.is_clear and ((np.abs(walk.yaw) < 0.9) | (walk.y < -0.12)).all()  # unless it has stepped well clear


@pytest.mark.parametrize(("sensor", "way"), [(1, 1), (0, -1)], ids=["rear", "front"])
def test_with_one_camera_blind_it_goes_nowhere_but_out_of_the_way_and_never_where_that_looked(sensor, way):
    health = Health.of([(Fault.CAMERA_BLIND, sensor)])
    walk = Walk(CORRIDOR, ((3 * way, 0.05), (-0.8 * way, 0)), 5, health=health)
    assert walk.is_clear and np.abs(walk.y).max() > 0.35 and (way * walk.x).min() > -0.2 and np.abs(walk.x).max() < 1
    assert all(path.evading for path in walk.paths if len(path.poses))
    assert not any(len(path.poses) for path in Walk(CORRIDOR, ((9, 0), (1, 0)), 1, health=health).paths)


def test_a_planner_that_is_not_told_of_faults_never_asks_to_be_followed_during_one():
    paths = Walk(CORRIDOR, ((3, 0), (-1, 0)), 2).paths
    assert any(path.yielding for path in paths) and not any(path.evading for path in paths)


def test_old_tracks_are_not_believed():
    given = {"odometry": standing_state(PARAMS.robot), "grid": grid_of(CORRIDOR), "goal": AHEAD}
    for age, yields in ((1, True), (20, False)):
        tracks = tracks_of(-age, ((2.5, 0), (-1, 0)))
        assert Harness("operators/planner.py").step(0, tracks=tracks, **given)["path"][0].yielding == yields


def wet_floor(situation, steps):
    """All that a new critic's file holds: walk slowly between x = 1.5 and x = 2."""
    return 200.0 * (np.abs(steps.poses[:, 0] - 1.75) < 0.25) * np.maximum(np.hypot(*steps.velocities[:, :2].T) - 0.3, 0)


@pytest.mark.parametrize("goal", [AHEAD, Goal(pose=(0, 0, 0), velocity=(0.5, 0, 0))], ids=["route", "velocity"])
def test_a_critic_is_added_with_one_function_and_one_entry(monkeypatch, goal):
    nobody = (-30, 0), (-1, 0)
    plain = Walk(CORRIDOR, nobody, 8, goal)
    monkeypatch.setitem(CRITICS, wet_floor, Blockage.KEEP_OUT)
    walk = Walk(CORRIDOR, nobody, 8, goal)
    usual, wary = (np.diff(it.x)[np.abs(it.x[1:] - 1.65) < 0.1] / TICK for it in (plain, walk))
    assert usual.min() > 0.45 and wary.max() < 0.38 and walk.x[-1] > 2.5


@pytest.mark.parametrize("seed", [0, 1, 7])
def test_once_out_of_a_trolleys_lane_noise_in_its_velocity_does_not_make_it_change_sides(monkeypatch, seed):
    random, exact = np.random.default_rng(seed), tracks_of

    def noisy(now, *walkers, radius):
        tracks = exact(now, *walkers, radius=radius)
        return tracks.replace(velocities=tracks.velocities + random.normal(0, (0.01, 0.035)), spreads=[0.05])

    monkeypatch.setattr(sys.modules[__name__], "tracks_of", noisy)
    walk = Walk(shapely.box(-1.5, -0.98, 7, 0.98), ((3.5, 0), (-0.38, 0)), 11, radius=0.4)
    assert walk.is_clear and min(walk.y.max(), -walk.y.min()) < 0.45 and walk.x[-1] > 2


@pytest.mark.parametrize("y", [-0.1, 0.1])
def test_a_way_past_a_walker_is_kept_when_the_search_does_not_find_it_again(monkeypatch, y):
    planner, state, walker = Harness("operators/planner.py", PARAMS), standing_state(PARAMS.robot), ((3, y), (-0.8, 0))
    planner.step(0, grid=grid_of(CORRIDOR), goal=AHEAD)
    (found,) = planner.step(0.1, odometry=state, tracks=tracks_of(0.1, walker))["path"]
    monkeypatch.setattr("narrows.navigation.local.search._beam", lambda *_: np.zeros(0, int))
    (kept,) = planner.step(0.3, odometry=state, tracks=tracks_of(0.3, walker))["path"]
    assert abs(found.poses[-1, 1]) > 0.4 and kept.poses[-1, 1] == pytest.approx(found.poses[-1, 1], abs=0.1)


@pytest.mark.parametrize("velocity", [(0.3, 0, 0), (0.4, -0.1, 0)])
@pytest.mark.parametrize(("lane", "distance"), [(0.45, 1.1), (0.5, 1.1), (0.6, 1.3)])
def test_a_path_out_of_a_lane_never_comes_back_past_the_robot(lane, distance, velocity):
    """The NMPC takes up a path at its nearest pose, so it would skip the retreat and walk on."""
    state = standing_state(PARAMS.robot).replace(velocity_in_world=velocity)
    given = {"odometry": state, "grid": grid_of(shapely.box(-3, -3, 7, 3)), "goal": AHEAD}
    (path,) = Harness("operators/planner.py").step(0, tracks=tracks_of(0, ((lane, distance), (0, -0.85))), **given)[
        "path"
    ]
    away = pose_distance(path.poses, path.poses[0])
    assert path.yielding and (np.maximum.accumulate(away) - away).max() < 0.01
