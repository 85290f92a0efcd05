"""The fast solver: Gauss-Newton SQP by multiple shooting."""

import math

import numpy as np

from narrows.errors import SolverError
from narrows.geometry.prisms import Prism
from narrows.nmpc import layout
from narrows.nmpc.clearance import Body, clearances
from narrows.nmpc.constraints import Shape
from narrows.nmpc.model.compiled import Batch, Model
from narrows.nmpc.obstacles import Obstacles
from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.solver.condense import LinearModel, euler_step, linearize
from narrows.nmpc.solver.riccati import Workspace, solve_quadratic, take_step
from narrows.nmpc.solver.simd import new_rows
from narrows.nmpc.terms import TERMS
from narrows.nmpc.terms.base import Approximation, Context
from narrows.params import Params
from narrows.robot.crouch import crouch_of
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array

_TOLERANCE, _PASSES = 2e-3, 4  # of the active-set loop in real time [m]
_FINAL_WEIGHT = 1e11  # at convergence, the penalty leaves violations well under a micrometre


class Solver:
    """Holds the compiled model and all work arrays. `body` is the robot's shape in the base frame."""

    def __init__(self, params: Params, body: Shape) -> None:
        self._params = params.nmpc
        prism = Prism(np.array(body.vertices, dtype=float), -params.robot.stand_height, crouch_of(params).top)
        self.body = Body(prism, float(body.radius))
        nodes, model = params.nmpc.nodes, Model(params)
        context = Context(params, Robot(params.robot), model, self.body)
        self._terms, self.approximation = [term(context) for term in TERMS], Approximation(params)
        self._stage, self._stage_end = Batch(model, "stage", nodes), Batch(model, "rates", nodes)
        self._limb_points = Batch(model, "limb_points", nodes + 1)
        self._feet = Batch(model, "feet", min(int(params.wbc.max_plan_age / params.nmpc.step) + 2, nodes))
        self.linear_model, self.workspace = LinearModel.zeros(nodes, params.nmpc.step), Workspace.zeros(nodes)
        self._scratch = new_rows(layout.RATES), new_rows(layout.RATES), np.zeros(layout.JOINTS, np.int64)

    @property
    def is_constrained(self) -> bool:
        """Whether an obstacle constraint bore on the last step."""
        first_pair, _, rows = self.approximation.pairs
        return bool((rows[: first_pair[-1], :, layout.VALUE] < 0).any())

    def step(self, problem: Problem, trajectory: Trajectory, stiffness: float = 1.0) -> None:
        """One full SQP iteration, in place: the real-time scheme. `stiffness` scales the obstacles' penalty."""
        self._iterate(problem, trajectory, stiffness * self._params.weights.obstacle, _TOLERANCE, _PASSES, 1.0)

    def converge(self, problem: Problem, trajectory: Trajectory, max_iterations: int = 400) -> None:
        """Iterate in place until nothing moves, stiffening the penalty until the constraints are exact."""
        weight, share, last_change = self._params.weights.obstacle, 1.0, math.inf
        for _ in range(max_iterations):
            change = self._iterate(problem, trajectory, weight, 1e-9, 40, share)
            if change < 1e-6 and weight >= _FINAL_WEIGHT:
                return
            share = max(share / 2, 0.05) if change > last_change else min(share * 1.2, 1.0)
            last_change = change
            if change < 1e-3 and weight < _FINAL_WEIGHT:
                weight, last_change = weight * 10, math.inf
        raise SolverError(f"the NMPC did not converge in {max_iterations} iterations")

    def clearances(self, states: Array, obstacles: Obstacles, exact_below: float = math.inf) -> Array:
        """(n, obstacles, 4) distance [m] and direction to the robot's shape, for (n, 24) states."""
        return clearances(states, self.body, obstacles, np.full((len(states), len(obstacles.radii)), exact_below))

    def limbs(self, states: Array) -> Array:
        """(N + 1, 8, 3) the foot and the knee of each leg in turn, in the world [m]."""
        self._limb_points(states)
        return np.ascontiguousarray(self._limb_points.values)

    def targets(self, problem: Problem, trajectory: Trajectory) -> Array:
        """The first nodes as rows of `Plan.targets`: as many as a plan can be followed for."""
        nodes = len(self._feet.values)
        states, inputs = trajectory.states[:nodes], trajectory.inputs[:nodes]
        self._feet(states, inputs)
        return np.concatenate([states, inputs, self._feet.values, problem.contacts[:nodes]], axis=1)

    def _iterate(
        self, problem: Problem, trajectory: Trajectory, weight: float, tolerance: float, passes: int, share: float
    ) -> float:
        """Take `share` of one step, and return the full step's largest change of a state."""
        self.approximate(problem, trajectory)
        change = self.solve_approximation(problem, weight, tolerance, passes)
        if not math.isfinite(change):
            raise SolverError("the NMPC's step is not finite")
        take_step(*self.workspace[:2], problem.contacts, share, trajectory.states, trajectory.inputs)
        return change

    def approximate(self, problem: Problem, trajectory: Trajectory) -> None:
        """Fill `linear_model` and `approximation`, at a trajectory that is first tied to the initial state."""
        start, end, states, inputs = self._stage, self._stage_end, trajectory.states, trajectory.inputs
        states[0] = problem.initial_state
        start(states[:-1], inputs)
        euler_step(states, inputs, start.values, self.linear_model.step, end.arguments)
        end.run()
        first, second = (start.values, start.jacobians), (end.values, end.jacobians)
        gait = problem.contacts, problem.swing_targets
        linearize((states, inputs), first, second, gait, tuple(self.linear_model), self._scratch)
        self.approximation.clear()
        for term in self._terms:
            term.add_to(self.approximation, problem, trajectory)

    def solve_approximation(self, problem: Problem, weight: float, tolerance: float, passes: int) -> float:
        """Solve that QP into `workspace`. See `solve_quadratic`."""
        model, costs, pairs = self.linear_model, self.approximation.costs, self.approximation.pairs
        return solve_quadratic(  # Numba is slow to recognise a named tuple
            tuple(model), tuple(costs), problem.contacts, pairs, weight, tolerance, passes, tuple(self.workspace)
        )
