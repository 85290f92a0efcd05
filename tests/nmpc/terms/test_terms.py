import numpy as np
import pytest

from narrows.messages import Mode, Status
from narrows.nmpc import Nmpc
from narrows.nmpc.problem import Trajectory
from narrows.nmpc.terms import TERMS
from narrows.nmpc.terms.base import Approximation, Context
from narrows.nmpc.terms.friction_cone import FrictionCone
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import standing_state
from tests.nmpc.terms.height_cost import LowTrunk

PARAMS, STANDING = Params(), Status(mode=Mode.STANDING)


def planned_height():
    nmpc = Nmpc(PARAMS)
    return [nmpc.plan(standing_state(PARAMS.robot), STANDING) for _ in range(5)][-1].targets[-1, c.Z]


def test_a_new_term_is_one_file_and_one_line(request):
    assert planned_height() == pytest.approx(0.3, abs=0.002)
    TERMS.append(LowTrunk)
    request.addfinalizer(TERMS.pop)
    assert planned_height() < 0.28


@pytest.mark.parametrize("force", [(3, -4, 80), (20, 5, 40)], ids=["inside the cone", "outside it"])
def test_the_cones_gradient_is_that_of_the_relaxed_barrier(force):
    def cost(f):
        room = PARAMS.nmpc.friction * f[2] - np.sqrt(f[0] ** 2 + f[1] ** 2 + 25)
        return 0.1 * (-np.log(room) if room > 5 else ((room / 5 - 2) ** 2 - 1) / 2)

    problem, approximation = Nmpc(PARAMS).problem(standing_state(PARAMS.robot), STANDING), Approximation(PARAMS)
    trajectory = Trajectory(problem.reference_states, problem.reference_inputs.copy())
    trajectory.inputs[7, 3:6] = force
    FrictionCone(Context(PARAMS, None, None, None)).add_to(approximation, problem, trajectory)
    slopes = [(cost(force + step) - cost(force - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    np.testing.assert_allclose(approximation.costs.force_gradients[7, 1], slopes, rtol=1e-5)


def test_a_crouch_beyond_the_knees_limit_is_not_planned():
    def deepest_knee(weight):
        params = PARAMS.updated({"robot": {"stand_height": 0.101}, "nmpc": {"weights": {"joint_limit": weight}}})
        nmpc = Nmpc(params)
        problem = nmpc.problem(standing_state(PARAMS.robot), STANDING)
        solution = Trajectory(np.tile(problem.initial_state, (68, 1)), problem.reference_inputs.copy())
        problem.reference_states[:, c.JOINT_ANGLES] = np.tile((0, 1.4, -2.8), 4)
        for _ in range(20):
            nmpc.solver.step(problem, solution)
        return solution.states[:, c.JOINT_ANGLES].min()

    assert deepest_knee(0) < -2.697 < -2.62 < deepest_knee(PARAMS.nmpc.weights.joint_limit)
