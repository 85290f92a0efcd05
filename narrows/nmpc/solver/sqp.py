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
from narrows.nmpc.solver.condense import condense_costs, discretize, eliminate_feet
from narrows.nmpc.solver.riccati import solve_quadratic, take_step
from narrows.nmpc.solver.simd import new_rows
from narrows.nmpc.terms import TERMS
from narrows.nmpc.terms.base import Approximation, Context
from narrows.params import Params
from narrows.robot import centroidal as c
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
        self._terms, self._approximation = [term(context) for term in TERMS], Approximation(params)
        self._stage, self._stage_end = Batch(model, "stage", nodes), Batch(model, "rates", nodes)
        self._limb_points = Batch(model, "limb_points", nodes + 1)
        self._feet = Batch(model, "feet", min(int(params.wbc.max_plan_age / params.nmpc.step) + 2, nodes))
        self._input_maps = new_rows(nodes * c.INPUTS).reshape(nodes, c.INPUTS, -1)
        self._state_maps = new_rows(nodes * c.STATES).reshape(nodes, c.STATES, -1)
        self._hessians = new_rows((nodes + 1) * layout.VARIABLES).reshape(nodes + 1, layout.VARIABLES, -1)

    @property
    def is_constrained(self) -> bool:
        """Whether an obstacle constraint bore on the last step."""
        first_pair, _, rows = self._approximation.pairs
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
        return self._limb_points.values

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
        states, inputs = trajectory.states, trajectory.inputs
        states[0] = problem.initial_state
        self._linearize_model(problem, states, inputs)
        approximation = self._approximation
        approximation.clear()
        for term in self._terms:
            term.add_to(approximation, problem, trajectory)
        costs = tuple(approximation.costs)  # Numba is slow to recognise a named tuple
        condense_costs(costs, problem.contacts, self._input_maps, self._hessians)
        steps = solve_quadratic(self._state_maps, self._hessians, approximation.pairs, weight, tolerance, passes)
        change = float(np.abs(steps[:, : c.STATES]).max())
        if not math.isfinite(change):
            raise SolverError("the NMPC's step is not finite")
        take_step(steps, self._input_maps, share, states, inputs)
        return change

    def _linearize_model(self, problem: Problem, states: Array, inputs: Array) -> None:
        start, end, step = self._stage, self._stage_end, self._params.step
        start(states[:-1], inputs)
        rates = np.concatenate([start.values[:, : layout.RATES], inputs[:, 12:]], axis=1)
        end(states[:-1] + step * rates, inputs)
        rates[:, : layout.RATES] = (rates[:, : layout.RATES] + end.values) / 2
        eliminate_feet(start.values, start.jacobians, inputs, problem.contacts, problem.swing_targets, self._input_maps)
        discretize(states, rates, start.jacobians, end.jacobians, self._input_maps, step, self._state_maps)
