"""The compiled rigid-body terms, against Pinocchio's."""

import numpy as np
import pinocchio as pin
import pytest

from narrows.params.robot import RobotParams
from narrows.robot.dynamics import link_table, rigid_body_terms
from narrows.robot.kinematics import Robot
from tests.robot.made_up import quadruped


@pytest.mark.parametrize("text", ["", quadruped(reversed_axes=True, turned_frames=True)], ids=["a1", "turned frames"])
@pytest.mark.parametrize("seed", range(3))
def test_the_terms_are_pinocchios(text, seed):
    robot, random = Robot(RobotParams(description=text)), np.random.default_rng(seed)
    model, data = robot.model, robot.data
    q, v = pin.normalize(model, random.normal(size=19)), 3 * random.normal(size=18)
    terms = rigid_body_terms(link_table(robot.description), q, v)

    pin.computeAllTerms(model, data, q, v)
    assert np.allclose(terms.inertia, data.M) and np.allclose(terms.bias, data.nle)
    assert np.allclose(terms.center, data.com[0]) and np.allclose(terms.momentum, data.hg.vector)
    robot.place(q)
    assert np.allclose(terms.feet, robot.foot_positions()) and np.allclose(terms.jacobian, robot.foot_jacobian())
    pin.forwardKinematics(model, data, q, v, np.zeros(18))
    drifts = [
        pin.getFrameClassicalAcceleration(model, data, foot, pin.LOCAL_WORLD_ALIGNED).linear for foot in robot.feet
    ]
    assert np.allclose(terms.drifts, np.concatenate(drifts))
