"""The NMPC's cycle: take SQP steps from the last solution within a budget, and check the result."""

import logging
import math
from functools import partial
from typing import Any

import numpy as np

from narrows.errors import ArgumentError
from narrows.messages import Fault, Mode, Path, Plan, Polytopes, State, Status, Tracks
from narrows.nmpc.check import PlanCheck
from narrows.nmpc.constraints import find_controller
from narrows.nmpc.formulation import Formulation
from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.separators import separators
from narrows.nmpc.solver.sqp import Solver
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import Robot
from narrows.support.angles import wrap
from narrows.support.arrays import Array

_SOFTENINGS = 3e-2, 3e-3  # of the penalty, tried in turn where keeping the whole margin would take a violent motion
_ON_ITS_FEET = Mode.STANDING, Mode.WALKING, Mode.STOPPING
_ROOF_NEAR = 0.7  # no stop reaches a roof that is further off [m]


class Nmpc:
    """Give it obstacles and a path as they come, and call `plan` at the NMPC's rate."""

    def __init__(self, params: Params) -> None:
        _require(params=(params, Params))
        self._params, robot = params, Robot(params.robot)
        self.constraint = find_controller(params.nmpc.controller)(params)
        self.solver = Solver(params, self.constraint.robot_shape())
        self._check = PlanCheck(params, robot, self.solver)
        self._task = Formulation(params, robot, self.constraint, self.solver)
        self._last: tuple[float, Trajectory] | None = None
        self._is_evading, self._is_cornered, self._steps = False, False, 0
        self._failures_logged: set[type] = set()

    def set_obstacles(self, polytopes: Polytopes) -> None:
        """Replace the obstacles."""
        _require(polytopes=(polytopes, Polytopes))
        self._task.set_obstacles(polytopes)

    def set_frontier(self, polytopes: Polytopes) -> None:
        """Replace the polytopes over the edge of seen space."""
        _require(polytopes=(polytopes, Polytopes))
        self._task.guard.set_frontier(polytopes)

    def set_tracks(self, tracks: Tracks) -> None:
        """Replace the obstacles that move."""
        _require(tracks=(tracks, Tracks))
        self._task.tracks = tracks if self.constraint.avoids_tracks else Tracks()

    def set_path(self, path: Path) -> None:
        """Replace the path. With an empty one the robot halts."""
        _require(path=(path, Path))
        self._task.set_path(path)
        self._is_evading = path.evading

    def plan(self, state: State, status: Status) -> Plan:
        """The plan from `state`, under the gait in `status`. A failure gives a plan with a fault and no nodes."""
        _require(state=(state, State), status=(status, Status))
        task, now = self._task, state.stamp
        step, has_path = self._params.nmpc.step, task.route is not None
        plan = partial(Plan, stamp=now, step=step, has_path=has_path, evading=self._is_evading)
        if status.mode not in _ON_ITS_FEET:
            self._last = None
            task.reset()
            return plan()
        tracks, initial = task.tracks, task.centroidal(state)
        moving = (tracks.positions, tracks.velocities, tracks.radii, tracks.spreads)
        task.guard.observe(initial)
        task.gather_obstacles()
        if not math.isfinite(task.obstacles.vertices.sum() + sum(it.sum() for it in moving if len(it))):
            return plan(fault=Fault.SOLVER_FAILED)
        task.margin.observe(now, initial[c.POSE])
        task.stature.advance()
        is_sent = status.mode == Mode.WALKING and task.route is not None
        follows, budget, self._steps = is_sent and not self._is_too_near(initial), self._params.nmpc.max_steps, 0
        problem = task.problem(state, self._on_last_turn(initial), status, follows, tracks)
        # Stopping gives no safety from what moves. Once no plan has avoided it, the planner's way out is the best left,
        # as far as that does not lead into it. So the tracks are taken to stand until they are out of the way.
        self._is_cornered = self._is_cornered and self._is_pressed(problem)
        if self._is_cornered:
            problem = task.problem(state, initial, status, follows, task.standing_tracks(now, initial))
        if not (trajectory := self._gentlest(problem, now, not follows, budget // 2)):  # the fallback is a halt
            follows, self._last, self._is_cornered = False, None, len(tracks.radii) > 0
            problem = task.problem(state, initial, status, follows, task.standing_tracks(now, initial))
            trajectory = self._gentlest(problem, now, True, budget)
        if not trajectory:
            return plan(fault=Fault.SOLVER_FAILED, steps=self._steps)
        return plan(braking=is_sent and not follows, steps=self._steps, **self._accept(problem, trajectory, now))

    def problem(self, state: State, status: Status, follow_path: bool = True, heed_tracks: bool = True) -> Problem:
        """The optimal control problem of this cycle."""
        self._task.gather_obstacles()
        initial = self._on_last_turn(self._task.centroidal(state))
        tracks = self._task.tracks if heed_tracks else Tracks()
        return self._task.problem(state, initial, status, follow_path, tracks)

    def _is_pressed(self, problem: Problem) -> bool:
        """Whether the reference comes nearer to something that moves than is required, or than the check allows."""
        is_moving = problem.obstacles.drifts.any(axis=1)
        distances = self.solver.clearances(problem.reference_states, problem.obstacles)[:, :, 0]
        return bool((distances < np.maximum(problem.required, self._check.floor))[:, is_moving].any())

    def _accept(self, problem: Problem, trajectory: Trajectory, now: float) -> dict[str, Any]:
        """Remember a trajectory, and give the fields of its `Plan`."""
        task, states, step = self._task, trajectory.states, self._params.nmpc.step
        self._last, poses = (now, trajectory), states.take(c.POSE, axis=1)
        task.margin.expect(now, poses, step)
        highest = task.stature.highest(states[0]) if problem.obstacles.has_raised else math.inf
        lines, planes = separators(problem.obstacles, task.nearness, highest, step)
        stop_height = self._stop_height(problem, trajectory)
        return {
            "targets": self.solver.targets(problem, trajectory),
            "poses": poses,
            "clearance": self._check.clearance(trajectory, problem.obstacles, task.nearness[:, 0]),
            "separators": lines,
            "planes": planes,
            "heights": () if math.isnan(stop_height) else states[:, c.Z],
            "stop_height": stop_height,
            "creeping": task.guard.is_lifted,
        }

    def _stop_height(self, problem: Problem, trajectory: Trajectory) -> float:
        """NaN, which is upright, unless the robot is asked to crouch or has a roof near it."""
        obstacles, task = problem.obstacles, self._task
        is_upright = min(problem.reference_states[:, c.Z].tolist()) >= self._params.robot.stand_height
        if is_upright and not (obstacles.has_raised and (task.nearness[obstacles.is_raised, 0] < _ROOF_NEAR).any()):
            return math.nan
        return task.stature.of_stop(trajectory.states)

    def _is_too_near(self, initial: Array) -> bool:
        """Whether the robot is already nearer to an obstacle than any plan along the path may be."""
        if not (self._params.nmpc.check_plans and len(self._task.obstacles.radii)):
            return False
        return min(self.solver.clearances(initial[None], self._task.obstacles)[0, :, 0].tolist()) < self._check.floor

    def _on_last_turn(self, initial: Array) -> Array:
        """The same state, with yaw on the same turn as the last solution's."""
        if self._last:
            previous = self._last[1].states.item(0, c.YAW)
            initial[c.YAW] = previous + wrap(initial.item(c.YAW) - previous)
        return initial

    def _guess(self, problem: Problem, now: float) -> Trajectory:
        """The last solution shifted in time, or failing that the reference with the present posture."""
        if self._last is None:
            states = problem.reference_states.copy()
            states[:, c.JOINT_ANGLES] = problem.initial_state[c.JOINT_ANGLES]
            return Trajectory(states, problem.reference_inputs.copy())
        then, last = self._last
        return last.shifted((now - then) / self._params.nmpc.step)

    def _gentlest(self, problem: Problem, now: float, is_halting: bool, limit: int) -> Trajectory | None:
        """A trajectory that may be followed, if one is found before the cycle has taken `limit` steps.

        Rather than be violent it gives up margin, down to the check's floor.
        """
        trajectory = self._guess(problem, now)
        passes = self._solve(problem, trajectory, is_halting, 1.0, limit)
        accepted = trajectory if passes else None
        if not ((passes or is_halting) and self._check.is_violent(trajectory) and self.solver.is_constrained):
            return accepted
        for stiffness in _SOFTENINGS:
            trajectory = self._guess(problem, now)
            if not self._solve(problem, trajectory, False, stiffness, limit):
                break
            if not self._check.is_violent(accepted := trajectory):
                return trajectory
        # A violent halt is better than contact with what stands. From what closes in it is a leap, and then another.
        return accepted if is_halting and not problem.obstacles.drifts.any() else None

    def _solve(self, problem: Problem, trajectory: Trajectory, is_halting: bool, stiffness: float, limit: int) -> bool:
        """Step until the trajectory may be followed, or the cycle has taken `limit` steps."""
        for attempt in range(limit - self._steps):
            self._steps += 1
            try:
                self.solver.step(problem, trajectory, stiffness)
            except Exception as error:  # whatever went wrong, a robot at speed must stop and not crash
                self._log_once(error)
                return False
            stop_height = self._stop_height(problem, trajectory)
            if (attempt or self._last) and self._check.passes(trajectory, problem.obstacles, is_halting, stop_height):
                return True
            if self._check.has_diverged(trajectory):  # the model does not hold there, so further steps only overflow
                break
        return False

    def _log_once(self, error: Exception) -> None:
        if type(error) not in self._failures_logged:
            self._failures_logged.add(type(error))
            logging.getLogger(__name__).warning("The NMPC discarded a plan: %s: %s.", type(error).__name__, error)


def _require(**arguments: tuple[object, type]) -> None:
    for name, (value, kind) in arguments.items():
        if not isinstance(value, kind):
            raise ArgumentError(f"{name}: should be a {kind.__name__}, not {type(value).__name__}")
