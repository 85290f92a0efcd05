import numpy as np
import pinocchio as pin
import pytest

from narrows.nmpc.model import compiled
from narrows.nmpc.model.compiled import Batch, Model
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import Robot

NODES = 11  # more than one vector of nodes, and not a whole number of them
ROBOT = Robot(Params().robot)


@pytest.fixture(scope="module")
def model():
    return Model(Params())


@pytest.fixture(scope="module")
def points():
    random = np.random.default_rng(0)
    states, inputs = random.normal(0, 0.3, (NODES, 24)), random.normal(0, [30] * 12 + [2] * 12, (NODES, 24))
    states[:, c.JOINT_ANGLES] += ROBOT.stance
    states[:, c.YAW] *= 10
    return states, inputs


def evaluate(model, name, states, inputs):
    batch = Batch(model, name, NODES)
    batch(states, inputs)
    return batch.values.reshape(NODES, -1), batch.jacobians


def configuration(state):
    rotation = pin.rpy.rpyToMatrix(state[c.ROLL], state[c.PITCH], state[c.YAW])
    return np.concatenate([state[c.POSITION], pin.Quaternion(rotation).coeffs().copy(), state[c.JOINT_ANGLES]])


def test_the_model_agrees_with_pinocchio(model, points):
    for state, inputs, values, limbs in zip(
        *points, *(evaluate(model, n, *points)[0] for n in ("stage", "limbs")), strict=True
    ):
        q, rate = configuration(state), np.concatenate([values[:12], inputs[12:]])
        v = pin.difference(ROBOT.model, configuration(state - 1e-6 * rate), configuration(state + 1e-6 * rate)) / 2e-6
        momentum = pin.computeCentroidalMomentum(ROBOT.model, ROBOT.data, q, v).vector
        np.testing.assert_allclose(momentum / ROBOT.mass, state[:6], atol=1e-6)

        center, legs, forces = (
            pin.centerOfMass(ROBOT.model, ROBOT.data, q),
            ROBOT.leg_points(q),
            inputs[:12].reshape(4, 3),
        )
        wrench = np.concatenate([forces.sum(axis=0), np.cross(legs[:, 2] - center, forces).sum(axis=0)])
        np.testing.assert_allclose(values[:6], wrench / ROBOT.mass - [0, 0, 9.81, 0, 0, 0], atol=1e-9)
        np.testing.assert_allclose(values[12:24], ROBOT.foot_jacobian() @ v, atol=1e-5)
        np.testing.assert_allclose(values[24:], legs[:, 2].ravel(), atol=1e-9)
        np.testing.assert_allclose(limbs, legs[:, :0:-1].ravel(), atol=1e-9)


def differences(model, name, points):
    both, columns = np.concatenate(points, axis=1), []
    for step in 1e-6 * np.eye(48):
        ahead, behind = (evaluate(model, name, *np.split(both + way * step, 2, axis=1))[0] for way in (1, -1))
        columns.append((ahead - behind) / 2e-6)
    return np.stack(columns, axis=-1)


@pytest.mark.parametrize(("name", "rows"), [("stage", [*range(24), 26, 29, 32, 35]), ("rates", range(12))])
def test_jacobians_agree_with_finite_differences(model, points, name, rows):
    np.testing.assert_allclose(evaluate(model, name, *points)[1], differences(model, name, points)[:, rows], atol=1e-6)


def test_limb_jacobians_agree_with_finite_differences(model, points):
    jacobians, expected = evaluate(model, "limbs", *points)[1], differences(model, "limbs", points)
    for limb in range(8):
        columns = [c.X, c.Y, c.Z, c.YAW, c.PITCH, c.ROLL, *(c.FIRST_JOINT + 3 * (limb // 2) + np.arange(3))]
        np.testing.assert_allclose(jacobians[:, limb], expected[:, 3 * limb : 3 * limb + 3, columns], atol=1e-6)


def test_without_a_compiler_the_model_is_interpreted_after_a_warning(model, points, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setattr(compiled, "_processor", lambda: "one for which nothing is cached")
    with pytest.warns(RuntimeWarning, match="no C compiler"):
        interpreted = Model(Params())
    for name in ("stage", "limbs", "feet"):
        for ours, theirs in zip(evaluate(model, name, *points), evaluate(interpreted, name, *points), strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-10)
