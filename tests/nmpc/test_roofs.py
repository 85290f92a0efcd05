import numpy as np
import pytest

from narrows.messages import Mode, Path, Polytopes, Status
from narrows.nmpc import Nmpc, Shape
from narrows.nmpc.check import PlanCheck
from narrows.nmpc.obstacles import Obstacles, spans_of
from narrows.nmpc.problem import Trajectory
from narrows.nmpc.terms.base import Approximation
from narrows.nmpc.terms.obstacle_rows import ROOF_SCALE, linearize_obstacles
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.crouch import crouch_of
from narrows.robot.kinematics import Robot, standing_state

PARAMS = Params().updated({"nmpc": {"barrier": {"alpha": 0.03, "measured": False}}})
ROOF = np.array([(0.36, -1), (1.5, -1), (1.5, 1), (0.36, 1)])


def settled(bottoms, heights=()):
    nmpc = Nmpc(PARAMS)
    nmpc.set_obstacles(Polytopes.of([ROOF]).replace(bottoms=bottoms))
    nmpc.set_path(Path(poses=[(0, 0, 0), (2, 0, 0)], speeds=[0.4, 0.4], heights=heights))
    state, status = standing_state(PARAMS.robot), Status(mode=Mode.WALKING, trot_start=0)
    return [nmpc.plan(state, status) for _ in range(25)][-1], nmpc._last[1].states


def test_the_constraint_alone_lowers_and_tilts_the_body():
    (plan, states), (_, free) = settled([0.36]), settled([0.6])
    assert not plan.braking and states[-1, c.X] > 0.25
    assert states[-1, c.Z] < free[-1, c.Z] - 0.01 and states[-1, c.PITCH] > free[-1, c.PITCH] + 0.005
    assert 0.299 < states[-1, c.Z] + 0.29 * -np.sin(states[-1, c.PITCH]) + 0.057 < 0.332
    assert plan.stop_height < 0.29 and plan.planes[0, 2] <= 0 and not len(plan.separators)


def test_a_polytope_with_no_heights_is_solid_whatever_the_path_says():
    plan, states = settled((), heights=[0.2, 0.2])
    assert states[:, c.X].max() + 0.29 < 0.335 and len(plan.separators) == 1


def test_the_rows_are_the_gradient_of_the_distance():
    solver, random = Nmpc(PARAMS).solver, np.random.default_rng(0)
    obstacles, pairs = Obstacles.of([Shape(ROOF)], np.array([(0.38, 1.0)])), Approximation(PARAMS).pairs
    states = np.zeros((68, c.STATES))
    states[:, 6:12] = random.normal((0.1, 0, 0.3, 0, 0, 0), (0.05, 0.05, 0.01, 0.3, 0.05, 0.05), (68, 6))
    limbs = np.zeros((68, 8, 3)), np.zeros((68, 8, 3, 9)), np.zeros(0), np.zeros((68, 1))
    linearize_obstacles(states, solver.body, limbs, obstacles, np.full((68, 1), 0.1), 6, pairs)
    rows, distances = pairs[2][pairs[0][3:68], 0] / ROOF_SCALE, solver.clearances(states, obstacles)[3:, 0, 0]
    np.testing.assert_allclose(rows[:, 0], distances - 0.1, atol=1e-9)
    for axis in range(6):
        moved = solver.clearances(states + 1e-7 * (np.arange(c.STATES) == 6 + axis), obstacles)[3:, 0, 0]
        np.testing.assert_allclose(
            rows[distances > 0, 1 + axis], ((moved - distances) / 1e-7)[distances > 0], atol=1e-4
        )


@pytest.mark.parametrize(("height", "stop", "passes"), [(0.2, 0.2, True), (0.22, 0.2, False), (0.2, np.nan, False)])
def test_the_plan_and_its_stop_must_both_fit_under_the_roof(height, stop, passes):
    robot = Robot(PARAMS.robot)
    states = np.zeros((68, c.STATES))
    states[:, c.X], states[:, c.Z], states[:, c.JOINT_ANGLES] = np.linspace(0.2, 0.5, 68), height, robot.stance
    obstacles, check = (
        Obstacles.of([Shape(ROOF)], np.array([(0.28, 1.0)])),
        PlanCheck(PARAMS, robot, Nmpc(PARAMS).solver),
    )
    assert check.passes(Trajectory(states, np.zeros((67, c.INPUTS))), obstacles, False, stop) == passes


def test_shapes_that_a_controller_grows_cuts_or_merges_span_what_they_cover():
    wall = ROOF + np.array([0, 2.0])
    polytopes = Polytopes.of([ROOF, wall]).replace(bottoms=[0.3, 0])
    shapes = [Shape(ROOF, 0.05), Shape(np.array([(1.0, 0.5)]), 0.1), Shape(np.vstack([ROOF, wall])), Shape(ROOF + 9)]
    assert spans_of(shapes, polytopes)[:, 0].tolist() == [0.3, 0.3, 0, 0]


@pytest.mark.parametrize(("bottom", "enters"), [(0.2, False), (0.24, False), (0.26, True), (0.28, True)])
def test_no_roof_presses_the_body_below_its_lowest_trot(bottom, enters):
    nmpc, crouch = Nmpc(PARAMS), crouch_of(PARAMS)
    low = np.array([crouch.lowest])
    state = standing_state(PARAMS.robot).replace(position_in_world=(0, 0, *low), joint_angles=crouch.stance(low)[0])
    nmpc.set_obstacles(Polytopes.of([ROOF]).replace(bottoms=[bottom]))
    nmpc.set_path(Path(poses=[(0, 0, 0), (2, 0, 0)], speeds=[0.3, 0.3], heights=[0.1, 0.1]))
    plan = [nmpc.plan(state, Status(mode=Mode.WALKING, trot_start=0)) for _ in range(45)][-1]
    assert plan.heights.min() > crouch.lowest - 0.008 and (plan.poses[-1, 0] + 0.29 > 0.4) == enters
