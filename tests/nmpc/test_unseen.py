"""The barrier at the edge of seen space, its exception, and the budget of steps."""

import numpy as np
import pytest

from narrows.messages import Fault, Path, Polytopes, Tracks
from narrows.robot.kinematics import Robot, standing_state
from narrows.testing import Harness
from tests.nmpc.test_controller import PARAMS, TROTTING, box, clearances, controller, settled_plan

EDGE = box(0.45, -1, 0.452, 1)
AHEAD = Path(poses=[(0, 0, 0), (3, 0, 0)], speeds=[0.5, 0.5])


def guarded(edge=EDGE, name="duality-dcbf"):
    nmpc = controller([], PARAMS.updated({"nmpc": {"controller": name}}))
    nmpc.set_frontier(Polytopes.of([edge]))
    return nmpc


@pytest.mark.parametrize(
    ("name", "holds"), [("duality-dcbf", True), ("duality", True), ("none", False), ("euclidean", False)]
)
def test_the_edge_holds_a_controller_that_has_the_robots_shape(name, holds):
    nmpc = guarded(name=name)
    nmpc.set_obstacles(Polytopes.of([box(-3, 2, 3, 3)]))
    assert (clearances(settled_plan(nmpc), EDGE).min() > 0.007) == holds


def test_creeping_lifts_it_slowly_and_until_the_robot_is_clear():
    nmpc = guarded()
    nmpc.set_path(AHEAD.replace(creeping=True))
    plan = settled_plan(nmpc)
    assert plan.creeping and 0.1 < plan.poses[-1, 0] < 1.1 * PARAMS.planner.creep_speed
    nmpc.set_path(AHEAD)
    assert settled_plan(nmpc, (0.3, 0, 0)).creeping and not settled_plan(nmpc, (0.9, 0, 0)).creeping


def test_creeping_is_refused_away_from_the_start():
    nmpc = guarded(edge := EDGE + np.array([1.0, 0]))
    settled_plan(nmpc)
    nmpc.set_path(AHEAD.replace(creeping=True))
    plan = settled_plan(nmpc, (1.1, 0, 0))
    assert not plan.creeping and clearances(plan, edge).min() > 0.007


@pytest.mark.parametrize("start", [(0, 0), (2.5, -4.5)])
def test_the_operator_grants_the_exception_wherever_the_robot_starts(start):
    state = standing_state(PARAMS.robot).replace(position_in_world=(*start, PARAMS.robot.stand_height))
    path = AHEAD.replace(poses=AHEAD.poses + np.array([*start, 0]), creeping=True)
    given = {"odometry": state, "status": TROTTING, "path": path, "polytopes": Polytopes()}
    assert Harness("operators/nmpc.py", PARAMS).step(0.0, **given)["plan"][0].creeping


def test_a_track_cannot_push_the_robot_over_the_edge():
    nmpc = guarded(behind := box(-0.422, -1, -0.42, 1))
    nmpc.set_tracks(Tracks(stamp=0, positions=[(0.65, 0)], velocities=[(-0.3, 0)], radii=[0.25], spreads=[0]))
    assert clearances(settled_plan(nmpc), behind).min() > 0


@pytest.mark.parametrize("budget", [4, 8])
@pytest.mark.parametrize("seed", range(4))
def test_no_cycle_takes_more_steps_than_its_budget_however_hopeless(budget, seed, monkeypatch):
    random, steps = np.random.default_rng(seed), []
    nmpc = controller([box(0.3, -1, 0.5, 1), box(-2, 0.15, 2, 0.3)], PARAMS.updated({"nmpc": {"max_steps": budget}}))
    monkeypatch.setattr(nmpc.solver, "step", lambda *given, step=nmpc.solver.step: steps.append(step(*given)))
    counts = []
    for _ in range(10):
        places = random.uniform(-0.6, 0.6, (2, 2))
        nmpc.set_tracks(Tracks(stamp=0, positions=places, velocities=-2 * places, radii=[0.2] * 2, spreads=[0] * 2))
        steps.clear()
        plan = nmpc.plan(standing_state(PARAMS.robot).replace(velocity_in_world=(1.0, 0.3, 0)), TROTTING)
        assert len(steps) <= plan.steps <= budget and (len(plan.poses) or plan.fault == Fault.SOLVER_FAILED)
        counts.append(plan.steps)
    assert max(counts) > budget // 2


def test_simulated_time_is_charged_for_the_steps_that_the_latency_does_not_cover():
    harness = Harness("operators/nmpc.py", PARAMS.updated({"nmpc": {"step_time": 0.008}}))
    given = {"odometry": standing_state(PARAMS.robot), "status": TROTTING, "path": AHEAD, "polytopes": Polytopes()}
    for steps, extra in ((2, 0.006), (1, 0.0)):
        assert harness.step(0.0, **given)["plan"][0].steps == steps
        assert harness.operator.extra_latency == pytest.approx(extra)


@pytest.mark.parametrize("constrained", [True, False])
def test_the_perceived_clearance_counts_a_foot_that_leaves_the_outline(constrained):
    params = PARAMS.updated({"nmpc": {"limb_constraints": constrained}})
    nmpc, state = controller([box(-1, 0.3, 1, 0.4)], params), standing_state(PARAMS.robot)
    robot, angles = Robot(PARAMS.robot), state.joint_angles.copy()
    angles[3] = 0.25  # the front left hip
    foot_y = robot.leg_points(robot.upright(angles))[1, -1, 1] + PARAMS.robot.foot_radius
    plan = nmpc.plan(state.replace(joint_angles=angles), TROTTING)
    assert foot_y > 0.2 and plan.clearance == pytest.approx(0.3 - (foot_y if constrained else 0.16), abs=2e-3)
