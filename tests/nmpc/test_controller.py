import math

import numpy as np
import pytest
import shapely

from narrows.errors import InputError
from narrows.geometry import convex_polygon, signed_distance
from narrows.messages import Fault, Mode, Path, Polytopes, Status
from narrows.nmpc import Nmpc
from narrows.nmpc.constraints import CONTROLLERS, find_controller
from narrows.nmpc.problem import Trajectory
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import Robot, standing_state
from narrows.support.angles import planar_rotation

PARAMS = Params().updated({"nmpc": {"barrier": {"alpha": 0.03, "measured": False}}})
TROTTING = Status(mode=Mode.WALKING, trot_start=0)
OUTLINE = np.array(PARAMS.robot.outline)


def box(left, low, right, high):
    return np.array([(left, low), (right, low), (right, high), (left, high)], dtype=float)


def controller(polygons, params=PARAMS, pose=(0, 0, 0), move=(2, 0, 0)):
    """An NMPC in a scene that is given in the frame of `pose`."""
    nmpc, rotation = Nmpc(params), planar_rotation(pose[2])
    nmpc.set_obstacles(Polytopes.of([pose[:2] + polygon @ rotation.T for polygon in polygons]))
    end = (*(pose[:2] + rotation @ move[:2]), pose[2] + move[2])
    nmpc.set_path(Path(poses=np.array([pose, end]), speeds=np.ones(2)))
    return nmpc


def settled_plan(nmpc, pose=(0, 0, 0)):
    return [nmpc.plan(standing_state(PARAMS.robot, pose), TROTTING) for _ in range(15)][-1]


def clearances(plan, polygon):
    outlines = (pose[:2] + OUTLINE @ planar_rotation(pose[2]).T for pose in plan.poses)
    return np.array([signed_distance(outline, polygon)[0] for outline in outlines])


@pytest.mark.parametrize("yaw", [0.7, math.pi, -math.pi + 1e-3])
def test_a_scene_rotated_and_shifted_gives_the_same_plan(yaw):
    polygons, pose = [box(0.5, 0.1, 0.9, 0.5)], (40.0, -7.0, yaw)
    plain, moved = (settled_plan(controller(polygons, pose=at), at).poses for at in ((0, 0, 0), pose))
    np.testing.assert_allclose((moved[:, :2] - pose[:2]) @ planar_rotation(yaw), plain[:, :2], atol=2e-3)


def test_the_barrier_slows_the_approach_and_the_plain_margin_does_not():
    wall, barrier = box(0.6, -1, 0.7, 1), PARAMS.nmpc.barrier
    slow, fast = (
        clearances(settled_plan(controller([wall], PARAMS.updated({"nmpc": {"controller": name}}))), wall)
        for name in ("duality-dcbf", "duality")
    )
    bound = barrier.gamma ** np.arange(len(slow)) * (slow[0] - barrier.beta) + barrier.alpha
    assert (slow > bound - 0.003).all()
    assert (fast < bound - 0.005).any() and fast.min() > barrier.alpha - 0.005


def test_ten_poles_alongside_do_not_hide_the_wall_ahead():
    poles = [convex_polygon([(x, y)]) for x in np.linspace(-0.3, 0.3, 5) for y in (-0.24, 0.24)]
    wall = box(0.45, -1, 0.5, 1)
    plan = settled_plan(controller([*poles, wall]))
    assert not plan.fault and clearances(plan, wall).min() > 0.02
    nearest_few = PARAMS.updated({"nmpc": {"selection": "start", "max_obstacles": 4, "check_plans": False}})
    assert clearances(settled_plan(controller([*poles, wall], nearest_few)), wall).min() < 0


def test_a_plan_that_fails_the_check_against_all_obstacles_is_replaced_by_a_stop():
    wall = box(0.45, -1, 0.5, 1)
    params = PARAMS.updated({"nmpc": {"selection": "start", "max_obstacles": 1}})
    plan = settled_plan(controller([convex_polygon([(0, 0.22)]), wall], params))
    assert plan.braking and clearances(plan, wall).min() > 0.015


@pytest.mark.parametrize("limb_constraints", [True, False])
def test_knees_that_leave_the_outline_are_kept_clear(limb_constraints):
    short = {
        "robot": {"outline": box(-0.2, -0.16, 0.29, 0.16).tolist()},
        "nmpc": {"limb_constraints": limb_constraints},
    }
    nmpc = controller([box(-0.6, -1, -0.42, 1)], PARAMS.updated(short), move=(-1, 0, 0))
    problem = nmpc.problem(standing_state(PARAMS.robot), TROTTING)
    solution = Trajectory(np.tile(problem.initial_state, (len(problem.required), 1)), problem.reference_inputs.copy())
    for _ in range(20):
        nmpc.solver.step(problem, solution)
    robot = Robot(PARAMS.robot)
    rearmost = min(x[c.X] + robot.leg_points(robot.upright(x[c.JOINT_ANGLES]))[..., 0].min() for x in solution.states)
    assert (rearmost > -0.42 + PARAMS.robot.knee_radius) == limb_constraints


def test_the_controller_none_walks_through_a_wall():
    wall = box(0.45, -1, 0.5, 1)
    plan = settled_plan(controller([wall], PARAMS.updated({"nmpc": {"controller": "none"}})))
    assert not plan.fault and not plan.braking and clearances(plan, wall).min() < 0


def test_obstacles_that_are_not_finite_give_a_fault():
    plan = controller([box(0.5, 0.3, np.nan, 1)]).plan(standing_state(PARAMS.robot), TROTTING)
    assert plan.fault == Fault.SOLVER_FAILED and not len(plan.targets)


@pytest.mark.parametrize("name", sorted(CONTROLLERS.keys() - {"none"}))
def test_each_controllers_shapes_cover_the_true_ones(name):
    constraint, wall = find_controller(name)(PARAMS), box(0, 0, 3, 0.1) @ planar_rotation(0.4)

    def covered(shapes):
        return shapely.union_all(
            [shapely.MultiPoint(s.vertices).convex_hull.buffer(s.radius + 1e-3, 32) for s in shapes]
        )

    assert covered([constraint.robot_shape()]).contains(shapely.Polygon(OUTLINE))
    assert covered(constraint.obstacle_shapes([wall])).contains(shapely.Polygon(wall))
    assert shapely.Polygon(wall).buffer(0.15).contains(covered(constraint.obstacle_shapes([wall])))


def test_a_users_constraint_is_a_fifth_controller(save):
    source = "from narrows.nmpc import ObstacleConstraint\nclass Shy(ObstacleConstraint):\n"
    source += "    def required_clearance(self, distances_now, nodes):\n        return 0.2\n"
    file, wall = save("shy.py", source), box(0.6, -1, 0.7, 1)
    plan = settled_plan(controller([wall], PARAMS.updated({"nmpc": {"controller": f"{file}:Shy"}})))
    assert clearances(plan, wall).min() == pytest.approx(0.2, abs=0.01)
    with pytest.raises(InputError, match="no ObstacleConstraint named 'Bold'"):
        find_controller(f"{file}:Bold")
    with pytest.raises(InputError, match="duality-dcbf"):
        find_controller("dualty")


@pytest.mark.parametrize(
    "call",
    [
        lambda nmpc: Nmpc({}),
        lambda nmpc: nmpc.set_obstacles([box(0, 0, 1, 1)]),
        lambda nmpc: nmpc.set_path(Path(poses=[(0, 0, 0)])),
        lambda nmpc: nmpc.set_path(Path(poses=[(0, 0)], speeds=[1])),
        lambda nmpc: nmpc.plan(TROTTING, TROTTING),
    ],
)
def test_a_wrong_argument_is_an_input_error(call):
    with pytest.raises(InputError):
        call(Nmpc(PARAMS))


@pytest.mark.parametrize(("speed", "gap"), [(0.15, 0.045), (0.25, 0.06), (0.35, 0.08)])
def test_margin_is_given_up_to_stop_more_gently_but_never_the_floor(speed, gap, monkeypatch):
    params, wall = PARAMS.updated({"nmpc": {"barrier": {"alpha": 0.01, "measured": True}}}), box(-2, 0.16 + gap, 2, 0.5)
    state = standing_state(params.robot).replace(velocity_in_world=(0, speed, 0))

    def sidestep_at_a_new_wall():
        nmpc = controller([], params, move=(0.5, 0.5, 0))
        for _ in range(5):
            nmpc.plan(state, TROTTING)
        nmpc.set_obstacles(Polytopes.of([wall]).replace(uncertainties=[0.04]))
        plan = nmpc.plan(state, TROTTING)
        return plan.targets[:, c.FORCES][:, 2::3].sum(axis=1).max(), clearances(plan, wall).min()

    lift, clearance = sidestep_at_a_new_wall()
    monkeypatch.setattr("narrows.nmpc.controller._SOFTENINGS", ())
    assert lift < 0.95 * sidestep_at_a_new_wall()[0] and clearance >= 0.007


@pytest.mark.parametrize(("velocity", "spin", "move"), [((-0.4, 0, 0), 0, (2, 0, 0)), ((0, 0, 0), 1.2, (0.3, 0, -1))])
def test_a_path_that_sets_off_the_other_way_asks_for_no_jump_in_velocity(velocity, spin, move):
    state = standing_state(PARAMS.robot).replace(velocity_in_world=velocity, angular_velocity_in_base=(0, 0, spin))
    nmpc = controller([], move=move)
    for _ in range(30):  # by which the reference has gained its speed
        poses = nmpc.problem(state, TROTTING).reference_states[:, c.POSE]
    jump = (poses[2] - poses[0]) / (2 * PARAMS.nmpc.step) - (*velocity[:2], spin)
    assert np.linalg.norm(jump * (1, 1, 0.35)) < 0.5
