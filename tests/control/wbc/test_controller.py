import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

from narrows.control.wbc.controller import WholeBodyController
from narrows.control.wbc.targets import Balance
from narrows.control.wbc.tasks import base_spring
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.dynamics import link_table, rigid_body_terms
from narrows.robot.kinematics import Robot, generalized, standing_state
from narrows.support.angles import planar_rotation

PARAMS = Params()


def situation(seed, trotting):
    random = np.random.default_rng(seed)
    state = standing_state(PARAMS.robot, (1, 2, random.uniform(-3, 3)))
    state = state.replace(
        joint_angles=state.joint_angles + random.normal(0, 0.1, 12),
        joint_velocities=random.normal(0, 1, 12),
        velocity_in_world=random.normal(0, 0.3, 3),
        angular_velocity_in_base=random.normal(0, 0.3, 3),
    )
    return state, *Balance(state, None, PARAMS, Robot(PARAMS.robot)).target(
        state, 0.1, 0 if trotting else math.inf, math.inf
    )


@pytest.mark.parametrize("max_torque", [33.5, 9.0])
@pytest.mark.parametrize("seed", range(6))
def test_the_first_priority_holds_whatever_is_asked(seed, max_torque):
    state, target, foot_accelerations = situation(seed, trotting=seed % 2)
    target[c.POSITION] += [0.5, -0.3, 0.4]
    wbc = WholeBodyController(PARAMS.updated({"robot": {"max_torque": max_torque}}))
    accelerations, forces, torques = wbc.solve(state, target, foot_accelerations)

    robot, (q, v, _) = Robot(PARAMS.robot), generalized(state)
    robot.place(q)
    needed = pin.rnea(robot.model, robot.data, q, v, accelerations) - robot.foot_jacobian().T @ forces
    np.testing.assert_allclose(needed, [0] * 6 + [*torques], atol=1e-7)
    assert np.abs(torques).max() <= max_torque + 1e-5
    pin.forwardKinematics(robot.model, robot.data, q, v, accelerations)
    for foot, force, is_down in zip(robot.feet, forces.reshape(4, 3), target[c.CONTACTS], strict=True):
        if is_down:
            assert np.abs(pin.getFrameClassicalAcceleration(robot.model, robot.data, foot).linear).max() < 1e-7
            assert math.hypot(*force[:2]) <= math.sqrt(2) * PARAMS.wbc.friction * force[2] + 1e-5
        else:
            assert not force.any()


def test_the_planned_forces_are_followed_only_where_that_moves_nothing():
    state, wbc = standing_state(PARAMS.robot), WholeBodyController(PARAMS)
    target, foot_accelerations = Balance(state, None, PARAMS, wbc.robot).target(state, 0, math.inf, math.inf)
    plain = wbc.solve(state, target, foot_accelerations)
    squeeze = np.array([0, 3, 0, 0, -3, 0] + [0] * 6)
    target[c.FORCES] += squeeze
    squeezed = wbc.solve(state, target, foot_accelerations)
    np.testing.assert_allclose(squeezed.forces - plain.forces, squeeze, atol=1e-5)
    np.testing.assert_allclose(squeezed.accelerations, plain.accelerations, atol=1e-5)


@pytest.mark.parametrize(("angle", "speed"), [(-2.6, -4), (-1.0, 4)], ids=["folding", "stretching"])
def test_a_swinging_knee_is_stopped_before_its_limit_whatever_the_foot_is_asked(angle, speed):
    state, wbc = standing_state(PARAMS.robot), WholeBodyController(PARAMS)
    knee = np.arange(12) == 2
    state = state.replace(joint_angles=np.where(knee, angle, state.joint_angles), joint_velocities=speed * knee)
    target, foot_accelerations = Balance(state, None, PARAMS, wbc.robot).target(state, 0.1, 0, math.inf)
    target[c.FOOT_POSITIONS.start + 2] = -np.sign(speed)
    acceleration = wbc.solve(state, target, foot_accelerations).accelerations[6 + 2]
    assert acceleration * speed < 0 and -2.69 < angle - speed**2 / (2 * acceleration) < -0.92


def accelerations_to_the_left(state, target, foot_accelerations, lines):
    """Of the base and of the front left foot, by Pinocchio."""
    wbc, (q, v, _) = WholeBodyController(PARAMS), generalized(state)
    solution, robot = wbc.solve(state, target, foot_accelerations, lines), wbc.robot
    pin.forwardKinematics(robot.model, robot.data, q, v, solution.accelerations)
    foot = pin.getFrameClassicalAcceleration(robot.model, robot.data, robot.feet[1], pin.LOCAL_WORLD_ALIGNED)
    return solution.accelerations[1], foot.linear[1]


@pytest.mark.parametrize(("wall", "acts"), [(0.165, True), (0.34, False)])
def test_the_barrier_holds_back_a_body_and_a_foot_that_are_sent_at_a_near_wall(wall, acts):
    state = standing_state(PARAMS.robot).replace(velocity_in_world=(0, 0.1, 0))
    target, foot_accelerations = Balance(state, None, PARAMS, Robot(PARAMS.robot)).target(state, 0.3, 0, math.inf)
    target[1], target[c.FOOT_POSITIONS.start + 4] = 0.3, 0.3
    free, guarded = (
        accelerations_to_the_left(state, target, foot_accelerations, np.array(lines).reshape(-1, 5))
        for lines in ([], [(0.0, -1.0, 0.0, -wall, 0.0)])
    )
    assert free[1] > 0 and (guarded == free) != acts
    assert not acts or (guarded[0] < -1.49 and guarded[1] < free[1] / 2)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("speed", [0.1, 0.2, 0.3, 0.5])
def test_the_barrier_brakes_a_body_only_when_it_has_no_room_to_spare(speed, side):
    """A trot sways at up to 0.2 m/s. Resisting that in a gap drove the robot backwards."""
    state = standing_state(PARAMS.robot).replace(velocity_in_world=(0, side * speed, 0))
    target, foot_accelerations = Balance(state, None, PARAMS, Robot(PARAMS.robot)).target(state, 0, math.inf, math.inf)
    target[1], to_stop = side * speed, speed**2 / (2 * 1.5)
    free, roomy, tight = (
        side
        * accelerations_to_the_left(state, target, foot_accelerations, np.array([(0, -side, 0, -0.16 - gap, 0)]))[0]
        for gap in (10, to_stop + speed / 10, to_stop)
    )
    assert roomy == free > -0.5 and tight == pytest.approx(-1.5, abs=0.01)


@pytest.mark.parametrize("trotting", [False, True])
def test_the_compiled_shortcut_gives_what_the_quadratic_programmes_give(trotting):
    wbc, taken = WholeBodyController(PARAMS), 0
    for seed in range(20):
        state, target, foot_accelerations = situation(seed, trotting)
        state = state.replace(velocity_in_world=state.velocity_in_world / 5)
        quick, full = (solve(state, target, foot_accelerations) for solve in (wbc.solve, wbc.solve_with_inequalities))
        taken += quick.torques.base is not None  # the shortcut's results are parts of one array
        np.testing.assert_allclose(np.concatenate(quick), np.concatenate(full), atol=1e-4)
    assert taken >= 5


def test_the_spring_on_the_base_is_pinocchios_logarithm():
    robot, (state, target, _) = Robot(PARAMS.robot), situation(0, trotting=False)
    q, v, world_from_base = generalized(state)
    target[c.EULER] += (1.0, -0.4, 0.3)
    dynamics = rigid_body_terms(link_table(robot.description), q, v)
    turn = pin.log3(world_from_base.T @ pin.rpy.rpyToMatrix(target[c.EULER][::-1].copy()))
    expected = 100 * world_from_base @ dynamics.inertia[3:6, 3:6] @ turn
    np.testing.assert_allclose(base_spring(dynamics, q, target, 100.0, 0.0)[3:], expected, atol=1e-9)


@pytest.mark.parametrize("trotting", [False, True])
def test_the_barrier_never_kicks_however_its_rows_lie(trotting):
    """Two corners near one line give rows that are almost parallel."""
    wbc, random, changed = WholeBodyController(PARAMS), np.random.default_rng(0), 0
    for seed in range(150):
        state, target, foot_accelerations = situation(seed, trotting)
        target[:2] = state.velocity_in_world[:2]  # so that nothing but the barrier brakes
        corners = state.pose[:2] + np.array(PARAMS.robot.outline) @ planar_rotation(state.pose[2]).T
        angles = random.uniform(-math.pi, math.pi) + random.normal(0, [0, 0.1, 2])
        normals = np.column_stack([np.cos(angles), np.sin(angles)])
        offsets = (corners @ normals.T).min(axis=0) - random.uniform(0.0, 0.08, 3)
        lines = np.column_stack([normals, np.zeros(3), offsets, np.zeros(3)])
        free, guarded = (wbc.solve(state, target, foot_accelerations, given) for given in (lines[:0], lines))
        change = np.abs(guarded.forces - free.forces).max()
        assert change <= wbc.robot.mass * 9.81
        changed += change > 1
    assert changed > 15


@pytest.mark.parametrize(("ceiling", "acts"), [(0.365, True), (0.6, False)])
def test_the_barrier_holds_down_a_body_that_is_rising_at_a_roof(ceiling, acts):
    wbc, state = WholeBodyController(PARAMS), standing_state(PARAMS.robot).replace(velocity_in_world=(0, 0, 0.1))
    target, foot_accelerations = Balance(state, None, PARAMS, wbc.robot, 0.33).target(state, 0, math.inf, math.inf)
    free, guarded = (
        wbc.solve(state, target, foot_accelerations, np.array(planes).reshape(-1, 5)).accelerations[2]
        for planes in ([], [(0.0, 0.0, -1.0, -ceiling, 0.0)])
    )
    assert free > 1 and guarded == pytest.approx(-(2 * 20 * 0.1 - 20**2 * 0.008) if acts else free, abs=0.02)


@pytest.mark.slow
def test_a_process_that_compiles_gets_the_same_bits_as_one_that_reads_the_cache(tmp_path):
    script = (
        "from tests.control.wbc.test_controller import *; wbc = WholeBodyController(PARAMS);"
        "print([wbc.solve(*situation(seed, seed % 2)).torques.tolist() for seed in range(200)])"
    )
    options = {"cwd": Path(__file__).parents[3], "env": os.environ | {"XDG_CACHE_HOME": str(tmp_path)}}
    cold, warm = (subprocess.check_output([sys.executable, "-c", script], **options) for _ in range(2))
    assert len(cold) > 10_000 and cold == warm


@pytest.mark.parametrize("lift", [0.1, 0.3])
def test_a_foot_that_its_knee_cannot_lift_does_not_throw_the_trunk(lift):
    state, wbc = standing_state(PARAMS.robot), WholeBodyController(PARAMS)
    state = state.replace(joint_angles=np.where(np.arange(12) // 3 == 0, [0, 1.32, -2.64] * 4, state.joint_angles))
    target, foot_accelerations = Balance(state, None, PARAMS, wbc.robot).target(state, 0.1, 0, math.inf)
    target[c.FOOT_POSITIONS.start + 2] = 0.2 + lift
    weight = wbc.solve(state, target, foot_accelerations).forces[2::3].sum() / (wbc.robot.mass * 9.81)
    assert 0.85 < weight < 1.15
