import numpy as np
import pytest

from narrows.nmpc import Nmpc, Shape
from narrows.nmpc.check import PlanCheck
from narrows.nmpc.obstacles import Obstacles
from narrows.nmpc.problem import Trajectory
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import Robot

PARAMS = Params().updated({"nmpc": {"barrier": {"alpha": 0.03}}})
ROBOT = Robot(PARAMS.robot)


@pytest.fixture(scope="module")
def check():
    return PlanCheck(PARAMS, ROBOT, Nmpc(PARAMS).solver)


def motion(sideways):
    """In the stance, with y at each node."""
    states = np.zeros((68, c.STATES))
    states[:, c.Y], states[:, c.Z], states[:, c.JOINT_ANGLES] = sideways, 0.3, ROBOT.stance
    return Trajectory(states, np.zeros((67, c.INPUTS)))


def wall(gap):
    """On the left, `gap` from the outline."""
    return Obstacles.of([Shape(np.array([(-1, 0), (1, 0), (1, 1), (-1, 1)]) + np.array([0, 0.16 + gap]))])


@pytest.mark.parametrize("gap", [0.1, 0.03, 0.02, 0.016, 0.01, 0.003])
def test_the_floor_does_not_sink_with_the_present_distance(check, gap):
    def nearing(least):
        return motion(np.linspace(0, gap - least, 68))

    assert check.passes(nearing(0.0155), wall(gap), is_halting=False) == (gap > 0.015)
    assert not check.passes(nearing(0.014), wall(gap), is_halting=False)
    assert not check.passes(nearing(-0.001), wall(gap), is_halting=True)
    assert check.passes(nearing(0.03), wall(gap), is_halting=True)


@pytest.mark.parametrize("joint", [3, 9], ids=["front", "rear"])
def test_a_leg_that_swings_out_is_refused(check, joint):
    trajectory = motion(0.0)
    assert check.passes(trajectory, wall(0.04), is_halting=False)
    trajectory.states[40, c.FIRST_JOINT + joint] = 0.2
    assert not check.passes(trajectory, wall(0.04), is_halting=False)


def test_a_plan_is_refused_if_its_stop_would_put_a_foot_on_the_obstacle(check):
    dash = motion(np.minimum(0.8 * 0.015 * np.arange(68), 0.15))
    assert not check.passes(dash, wall(0.17), is_halting=False)
    assert check.passes(motion(np.linspace(0, 0.15, 68)), wall(0.17), is_halting=False)


@pytest.mark.parametrize(("overlap", "retreats"), [(0.005, True), (0.05, False)])
def test_it_retreats_from_a_slight_overlap_and_not_from_a_deep_one(check, overlap, retreats):
    assert check.passes(motion(np.linspace(0, -0.1, 68)), wall(-overlap), is_halting=True) == retreats
