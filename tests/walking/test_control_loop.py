import math

import numpy as np
import pytest

from narrows.messages import Fault, Mode, Polytopes

pytestmark = pytest.mark.slow
CORRIDOR = [(-1, 0.22, 6, 0.5), (-1, -0.5, 6, -0.22)]


def test_two_full_turns_each_way(control_loop):
    loop, yaws = control_loop(), []
    for way in (1, -1):
        for _ in range(90):
            yaw = loop.state.pose[2] if yaws else 0
            loop.follow([(0, 0, yaw), (0, 0, yaw + way)], 0.5)
            loop.run(0.2 if yaws else 1.4)
            yaws.append(loop.state.pose[2])
            assert not loop.supervisor.fault and not loop.plan.braking
            if way * np.unwrap(yaws)[-1] > (4 * math.pi if way > 0 else 0):
                break
    turned = np.unwrap(yaws)
    assert turned.max() > 4 * math.pi and turned[-1] < 0
    assert math.hypot(*loop.world.position_in_world[:2]) < 0.05


def raise_error(*_):
    raise FloatingPointError("a bug in the solver")


def spoil(problem, trajectory):
    trajectory.states[5:] = np.nan


FAILURES = {
    "stale": (Fault.STALE_PLAN, lambda loop: setattr(loop, "planning", False)),
    "exception": (Fault.SOLVER_FAILED, lambda loop: setattr(loop.nmpc.solver, "step", raise_error)),
    "nan": (Fault.SOLVER_FAILED, lambda loop: setattr(loop.nmpc.solver, "step", spoil)),
}


@pytest.mark.parametrize(("failure", "when"), [("stale", 3.0), ("exception", 3.12), ("nan", 3.06)])
def test_a_failure_at_full_speed_ends_standing_without_contact(control_loop, failure, when):
    loop, (fault, strike) = control_loop(CORRIDOR), FAILURES[failure]
    loop.follow([(0, 0, 0), (5, 0, 0)], 1.0)
    loop.run(when - 0.25)
    step_before = loop.world.position_in_world[0]
    loop.run(0.25)
    x = loop.world.position_in_world[0]
    assert (x - step_before) / 0.25 > 0.85
    strike(loop)
    loop.run(0.2)
    assert (loop.supervisor.mode, loop.supervisor.fault) == (Mode.STOPPING, fault)
    loop.run(2)
    assert loop.supervisor.mode == Mode.STANDING and loop.world.position_in_world[2] > 0.27
    assert loop.world.position_in_world[0] < x + 0.6


@pytest.mark.parametrize(
    ("gap", "run_out"), [(0.42, 0.42), (0.07, 0.55)], ids=["just far enough", "too near to stop before"]
)
def test_a_wall_that_appears_at_full_speed_stops_it(control_loop, gap, run_out):
    loop = control_loop()
    loop.follow([(0, 0, 0), (5, 0, 0)], 1.0)
    loop.run(3)
    x = loop.world.position_in_world[0]
    loop.nmpc.set_obstacles(
        Polytopes.of([np.array([(0, -2), (1, -2), (1, 2), (0, 2)]) + np.array([x + 0.29 + gap, 0])])
    )
    loop.run(0.1)
    assert (loop.supervisor.fault == Fault.SOLVER_FAILED) == (gap < 0.1)
    furthest = x
    for _ in range(40):
        loop.run(0.05)
        furthest = max(furthest, loop.world.position_in_world[0])
    assert furthest < x + run_out and abs(loop.world.velocity_in_world[0]) < 0.2


@pytest.mark.parametrize(("speed", "when"), [(0.5, 2.56), (0.5, 2.68), (0.9, 2.68)])
def test_plans_that_return_during_a_stop_do_not_upset_it(control_loop, speed, when):
    """A wall is mapped inside the robot, so the NMPC fails. Then it only grazes the flank, and the NMPC plans again."""
    loop, plans, speeds = control_loop(), [], []
    loop.follow([(0, 0, 0), (5, 0, 0)], speed)
    loop.run(when)
    for depth in (0.08, 0.01, 0.01, 0.01):
        wall = np.array([(-0.5, 0.16 - depth), (0.6, 0.16 - depth), (0.6, 0.5), (-0.5, 0.5)])
        loop.nmpc.set_obstacles(Polytopes.of([wall + loop.state.pose[:2]]))
        loop.run(0.08)
        plans.append(len(loop.plan.poses))
    assert loop.supervisor.mode == Mode.STOPPING and not plans[0] and any(plans)
    for _ in range(60):
        loop.run(0.02)
        speeds.append(loop.world.velocity_in_world[:2].copy())
    assert np.min(speeds) > -0.3  # it is thrown neither backwards nor aside


def test_with_a_stale_plan_in_a_bend_it_brakes_along_the_bend(control_loop):
    loop, angles = control_loop(), np.linspace(0, 3, 60)
    loop.follow(np.column_stack([0.5 * np.sin(angles), 0.5 - 0.5 * np.cos(angles), angles]), 0.8)
    loop.run(3)
    planned, loop.planning = loop.plan.poses, False
    loop.run(2)
    assert loop.supervisor.mode == Mode.STANDING
    nearest = planned[np.hypot(*(planned[:, :2] - loop.state.pose[:2]).T).argmin()]
    assert math.dist(nearest[:2], loop.state.pose[:2]) < 0.025 and abs(nearest[2] - loop.state.pose[2]) < 0.06
    assert loop.state.pose[2] > planned[0, 2] + 0.2


@pytest.mark.parametrize(("aim", "regained"), [(0, 0.025), (1, 0.015)], ids=["told to stay", "sent into it"])
def test_from_one_centimetre_before_a_wall_it_backs_away(control_loop, aim, regained):
    loop = control_loop([(0.323, -1, 0.5, 1)])
    loop.run(1.3)
    assert loop.plan.clearance == pytest.approx(0.01, abs=0.005)
    loop.follow([(0, 0, 0), (aim, 0, 0)], 0.5)
    loop.run(2.5)
    assert loop.supervisor.mode == Mode.WALKING and loop.plan.clearance > regained


def test_the_estimate_follows_the_truth_and_its_height_holds_for_two_minutes(control_loop):
    loop = control_loop(overrides={"simulation": {"noise": {"accelerometer_bias": 0.2}}})
    loop.follow([(0, 0, 0), (40, 0, 0)], 0.3)
    for _ in range(240):
        loop.run(0.501)
        error = loop.state.position_in_world - loop.world.position_in_world
        assert abs(error[2]) < 0.02
        assert math.hypot(*error[:2]) < 0.01 + 0.008 * loop.world.position_in_world[0]
        assert np.linalg.norm(loop.state.velocity_in_world - loop.world.velocity_in_world) < 0.1
    assert loop.world.position_in_world[0] > 30


def test_without_tracking_the_legs_measure_the_way(control_loop):
    loop = control_loop(tracking=False)
    loop.follow([(0, 0, 0), (2, 0, 0)], 0.5)
    loop.run(6)
    assert loop.world.position_in_world[0] > 1.8
    np.testing.assert_allclose(loop.state.position_in_world, loop.world.position_in_world, atol=0.06)


def test_a_robot_that_loses_its_nmpc_under_a_roof_stops_and_stays_low(control_loop):
    loop = control_loop([(0.7, -1, 3, 1)], bottom=0.29)
    loop.follow([(0, 0, 0), (0.3, 0, 0), (3, 0, 0)], 0.3, heights=[0.3, 0.19, 0.19])
    loop.run(4.0)
    assert loop.state.position_in_world[0] > 0.6
    loop.planning = False
    loop.run(2.0)
    assert loop.supervisor.mode == Mode.STANDING and 0.17 < loop.state.position_in_world[2] < 0.21
