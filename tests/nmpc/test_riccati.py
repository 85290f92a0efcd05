"""The fast solver's linear algebra, against SciPy."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from narrows.evaluation.speed.comparison.plain_qp import plain_qp
from narrows.messages import Mode, Path, Status
from narrows.nmpc import Nmpc
from narrows.nmpc.problem import Trajectory
from narrows.params import Params
from narrows.robot.kinematics import standing_state


@pytest.fixture(params=[0.0, 0.4], ids=["trotting", "setting off"])
def approximated(request):
    params, random = Params(), np.random.default_rng(0)
    nmpc = Nmpc(params)
    nmpc.set_path(Path(poses=np.array([[0, 0, 0], [1, 0.3, 0.5]]), speeds=np.full(2, 0.5)))
    problem = nmpc.problem(standing_state(params.robot), Status(mode=Mode.WALKING, trot_start=request.param))
    guess = Trajectory(
        *(it + random.normal(0, 0.02, it.shape) for it in (problem.reference_states, problem.reference_inputs))
    )
    nmpc.solver.approximate(problem, guess)
    return nmpc.solver, problem


def test_the_recursion_solves_the_qps_conditions_of_optimality(approximated):
    solver, problem = approximated
    *nodes, last = plain_qp(solver, problem.contacts)
    hessian = sparse.block_diag([np.block([[it.Q, it.S.T], [it.S, it.R]]) for it in nodes] + [last.Q])
    gradient = np.concatenate([np.append(it.q, it.r) for it in nodes] + [last.q])
    starts = np.cumsum([0] + [24 + len(it.r) for it in nodes])
    places = (starts[:, None] + np.arange(24)).ravel()
    flows = sparse.block_diag([np.zeros((24, 0)), *(np.hstack([it.A, it.B]) for it in nodes), np.zeros((0, 24))])
    equalities = sparse.eye(len(gradient), format="csr")[places] - flows
    known = np.concatenate([-gradient, np.zeros(24), *(it.b for it in nodes)])
    expected = spsolve(sparse.bmat([[hessian, equalities.T], [equalities, None]], format="csc"), known)[places]
    assert solver.solve_approximation(problem, 1.0, 0.0, 1) == pytest.approx(np.abs(expected).max())
    np.testing.assert_allclose(solver.workspace.steps[:, :24].ravel(), expected, atol=1e-8)
