import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from narrows.control.wbc.hierarchy import Task, solve_hierarchy
from narrows.errors import SolverError


def random_problem(seed):
    random = np.random.default_rng(seed)
    tasks = [Task(random.normal(size=(rows, 12)), random.normal(0, 5, rows)) for rows in (4, 5, 6)]
    return tasks, (random.normal(size=(14, 12)), -random.uniform(1, 3, 14), random.uniform(1, 3, 14))


@pytest.mark.parametrize("seed", range(20))
def test_a_lower_task_never_changes_a_higher_one(seed):
    tasks, limits = random_problem(seed)
    whole = solve_hierarchy(tasks, *limits)
    for count in (1, 2):
        matrix = tasks[count - 1].matrix
        np.testing.assert_allclose(matrix @ whole, matrix @ solve_hierarchy(tasks[:count], *limits), atol=1e-7)
    rows, lower, upper = limits
    assert (lower - 1e-5 <= rows @ whole).all() and (rows @ whole <= upper + 1e-5).all()


@pytest.mark.parametrize("seed", range(5))
def test_each_level_is_as_good_as_scipy_can_make_it(seed):
    (first, second, _), limits = random_problem(seed)
    y = solve_hierarchy([first, second], *limits)
    held = LinearConstraint(first.matrix, first.matrix @ y, first.matrix @ y)
    for task, constraints in ((first, []), (second, [held])):

        def cost(y, task=task):
            return np.sum((task.matrix @ y - task.target) ** 2)

        best = minimize(cost, np.zeros(12), constraints=[LinearConstraint(*limits), *constraints], tol=1e-9)
        assert cost(y) == pytest.approx(best.fun, rel=1e-3, abs=1e-3)


def test_limits_that_cannot_be_met_are_a_named_failure():
    with pytest.raises(SolverError):
        solve_hierarchy([Task(np.eye(2), np.zeros(2))], np.ones((2, 2)), np.array([1.0, -2]), np.array([2.0, -1]))
