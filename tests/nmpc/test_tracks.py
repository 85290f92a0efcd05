"""The NMPC among things that move."""

import numpy as np
import pytest
import shapely

from narrows.errors import SolverError
from narrows.messages import Fault, Mode, Path, Status, Tracks
from narrows.robot import centroidal as c
from narrows.robot.kinematics import GRAVITY, Robot, standing_state
from narrows.support.angles import planar_rotation
from tests.nmpc.test_controller import OUTLINE, PARAMS, TROTTING, box, clearances, controller, settled_plan

WALL = box(-2, -0.42, 3, -0.32)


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


def test_a_track_that_cannot_be_avoided_is_not_walked_into():
    tracks = walker((0.8, 0), (-1, 0))
    plan = plan_among(tracks)
    assert not plan.fault and least_gap(plan, tracks.replace(velocities=[(0, 0)])) > 0.005


@pytest.mark.parametrize("overlap", [0.02, 0.07])
def test_a_robot_that_is_leaving_a_track_which_overlaps_it_is_not_halted(overlap):
    nmpc, state = controller([]), standing_state(PARAMS.robot).replace(velocity_in_world=(-0.4, 0, 0))
    nmpc.set_path(Path(poses=[(0, 0, 0), (-2, 0, 0)], speeds=[0.6, 0.6]))
    nmpc.set_tracks(walker((0.49 - overlap, 0), (-0.1, 0)))
    plans = [nmpc.plan(state, TROTTING) for _ in range(15)][5:]
    assert not any(plan.braking or plan.fault for plan in plans) and plans[-1].poses[-1, 0] < -0.4


def test_the_robot_does_not_leap_from_a_track_that_closes_in():
    nmpc = controller([WALL])
    nmpc.set_tracks(walker((0.55, 0), (-0.5, 0)))
    forces = settled_plan(nmpc).targets[:, c.FORCES].reshape(-1, 4, 3).sum(axis=1)
    assert np.hypot(*forces.T[:2]).max() < 0.6 * GRAVITY * Robot(PARAMS.robot).mass


@pytest.mark.parametrize("count", [1, 9])
def test_discs_that_press_the_robot_to_a_wall_leave_a_finite_plan_that_clears_the_wall(count, caplog):
    nmpc, places = controller([WALL]), [(0.1 * (k - count // 2), 0.42) for k in range(count)]
    nmpc.set_tracks(
        Tracks(stamp=0, positions=places, velocities=[(0, -1)] * count, radii=[0.2] * count, spreads=[0] * count)
    )
    plan = settled_plan(nmpc)
    assert not plan.fault and clearances(plan, WALL).min() > 0.02 and not caplog.records


def test_a_failure_of_the_solver_is_one_plain_line(caplog):
    def fail(*_):
        raise SolverError("the NMPC's step is not finite")

    nmpc = controller([])
    nmpc.solver.step = fail
    assert settled_plan(nmpc).fault == Fault.SOLVER_FAILED
    assert len(caplog.text.splitlines()) == 1 and "SolverError: the NMPC's step is not finite" in caplog.text


def test_a_controller_sees_the_state_and_how_each_obstacle_moves():
    nmpc = controller([WALL])
    nmpc.set_tracks(walker((1.5, 0), (-0.8, 0.3)))
    state = standing_state(PARAMS.robot).replace(velocity_in_world=(0.2, -0.1, 0))
    nmpc.plan(state, Status(mode=Mode.WALKING, trot_start=0))
    seen = nmpc.constraint.observation
    assert seen.state is state and seen.closing_speeds == pytest.approx([0.1, 1.0])
    np.testing.assert_allclose(seen.velocities, [(0, 0, 0), (-0.8, 0.3, 0)])
