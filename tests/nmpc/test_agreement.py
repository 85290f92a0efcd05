import numpy as np
import pytest

from narrows.evaluation.speed.agreement import KINDS, certify, compare, random_problem
from narrows.nmpc.explicit.program import ExplicitProblem
from narrows.nmpc.problem import Trajectory
from narrows.params import Params

pytestmark = pytest.mark.slow
PARAMS = Params().updated({"nmpc": {"limb_constraints": False, "nodes": 30, "barrier": {"gamma": 0.99}}})


@pytest.mark.parametrize("kind", [*KINDS, "ahead", "overhead"])
def test_the_fast_solver_solves_the_papers_problem(kind):
    agreement = compare(PARAMS, kind, seed=0)
    assert agreement.path_error < 0.005
    assert agreement.cost_error < 0.01
    assert agreement.violation < 1e-6
    assert agreement.least_slack < 1e-5, "no constraint is active, so this problem shows nothing"


def test_both_checks_notice_a_solution_that_ignores_the_obstacles():
    nmpc, problem = random_problem(PARAMS, "parallel", seed=0)
    careless = Trajectory(problem.reference_states.copy(), problem.reference_inputs.copy())
    required, problem.required = problem.required, np.full_like(problem.required, -np.inf)
    nmpc.solver.converge(problem, careless)
    problem.required = required
    assert certify(nmpc.solver.body.prism, problem, careless)[0] > 0.005
    explicit = ExplicitProblem(PARAMS, problem, careless)
    assert explicit.solve()[1] > 1.01 * explicit.guess_cost
