"""The NMPC's cycle: build the problem, take one SQP step from the last solution, and check the result."""

import logging
import math
from functools import partial
from typing import Any

import numpy as np
import pinocchio as pin

from narrows.errors import ArgumentError
from narrows.messages import Fault, Mode, Path, Plan, Polytopes, State, Status, Tracks
from narrows.nmpc.check import PlanCheck
from narrows.nmpc.constraints import find_controller
from narrows.nmpc.layout import SWING_GAIN
from narrows.nmpc.margin import Margin
from narrows.nmpc.obstacles import Obstacles, spans_of
from narrows.nmpc.problem import Problem, Trajectory
from narrows.nmpc.reference import Halt, Route, eased
from narrows.nmpc.separators import separators
from narrows.nmpc.solver.sqp import Solver
from narrows.nmpc.stature import Stature
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.crouch import crouch_of
from narrows.robot.gait import swing_lift, swing_progress
from narrows.robot.kinematics import GRAVITY, Robot, generalized, rotation_of
from narrows.support.angles import pose_distance, wrap
from narrows.support.arrays import Array

_EXTRA_STEPS = 2  # further iterations granted to a plan that fails its check
_SOFTENINGS = 3e-2, 3e-3  # of the penalty, tried in turn where keeping the whole margin would take a violent motion
_SPEED_LEAD = 0.3  # the reference's speed stays within this of the robot's [m/s]
_TURNING_MOMENTUM = 0.03  # each this much about z doubles that lead, since the path counts turning as speed [m²/s]
_LEAN_EARLY = 0.1  # the reference sets off this long before the first step, so that the body leans into it [s]
_OVERHEAD = -0.95  # the direction from a roof that the robot is under has less z than this
_ROOF_NEAR = 0.7  # no stop reaches a roof that is further off [m]
_UNSTATED = 0.02  # the uncertainty of polytopes that state none: about that of a map's cell [m]
_TRACK_APPROACH = 0.25  # what moves is taken to be at most this far in the barrier, or it would push from afar [m]


class Nmpc:
    """Give it obstacles and a path as they come, and call `plan` at the NMPC's rate."""

    def __init__(self, params: Params) -> None:
        _require(params=(params, Params))
        self._params = params
        self._robot = Robot(params.robot)
        self.constraint = find_controller(params.nmpc.controller)(params)
        self.solver = Solver(params, self.constraint.robot_shape())
        self._check = PlanCheck(params, self._robot, self.solver)
        self._nodes = np.arange(params.nmpc.nodes + 1)
        self._obstacles, self._tracks = Obstacles.of([]), Tracks()
        self._crouch = crouch_of(params)
        self._stature = Stature(
            self._crouch,
            self.solver.body.prism.polygon,
            params.nmpc.step,
            params.timing.nmpc.period,
            params.nmpc.barrier.alpha,
        )
        self._uncertainties, self._margin = np.zeros(0), Margin(params.nmpc.barrier, params.timing.nmpc.period)
        self._route: Route | None = None
        self._halt: Halt | None = None
        self._speed = 0.0
        self._last: tuple[float, Trajectory] | None = None
        self._nearness = np.empty((0, 4))
        self._failures_logged: set[type] = set()

    def set_obstacles(self, polytopes: Polytopes) -> None:
        """Replace the obstacles."""
        _require(polytopes=(polytopes, Polytopes))
        shapes = self.constraint.obstacle_shapes(polytopes.polygons)
        spans = self._stature.passable(spans_of(shapes, polytopes))
        self._obstacles = Obstacles.of(shapes, spans)
        given, count = polytopes.uncertainties, len(self._obstacles.radii)
        is_one_each = len(given) == count == len(polytopes.counts)  # a controller may cut or merge the polygons
        self._uncertainties = given if is_one_each else np.full(count, np.median(given) if len(given) else _UNSTATED)

    def set_tracks(self, tracks: Tracks) -> None:
        """Replace the obstacles that move."""
        _require(tracks=(tracks, Tracks))
        self._tracks = tracks if self.constraint.avoids_tracks else Tracks()

    def set_path(self, path: Path) -> None:
        """Replace the path. With an empty one the robot halts."""
        _require(path=(path, Path))
        self._route = Route(path, self._params.nmpc.acceleration, self._crouch.standing) if len(path.poses) else None

    def plan(self, state: State, status: Status) -> Plan:
        """The plan from `state`, under the gait in `status`. A failure gives a plan with a fault and no nodes."""
        _require(state=(state, State), status=(status, Status))
        plan = partial(Plan, stamp=state.stamp, step=self._params.nmpc.step, has_path=self._route is not None)
        if status.mode not in (Mode.STANDING, Mode.WALKING, Mode.STOPPING):
            self._last, self._halt, self._speed = None, None, 0.0
            self._stature.reset()
            return plan()
        tracks = self._tracks
        moving = (tracks.positions, tracks.velocities, tracks.radii, tracks.spreads)
        if not math.isfinite(self._obstacles.vertices.sum() + sum(it.sum() for it in moving if len(it))):
            return plan(fault=Fault.SOLVER_FAILED)
        self._margin.observe(state.stamp, state.pose)
        self._stature.advance()
        is_sent = status.mode == Mode.WALKING and self._route is not None
        ways = (is_sent and not self._is_too_near(state), False)
        # Stopping gives no safety from what moves. If no plan avoids it, the planner's way out is the best left.
        last = self._last
        for heeds_tracks in (True, False) if len(tracks.radii) else (False,):
            self._last = last
            for follows in ways:
                problem = self.problem(state, status, follows, heeds_tracks)
                if trajectory := self._gentlest(problem, state.stamp, is_halting=not follows):
                    return plan(braking=is_sent and not follows, **self._accept(problem, trajectory, state.stamp))
                self._last = None
        return plan(fault=Fault.SOLVER_FAILED)

    def _accept(self, problem: Problem, trajectory: Trajectory, now: float) -> dict[str, Any]:
        """Remember a trajectory, and give the fields of its `Plan`."""
        states, step = trajectory.states, self._params.nmpc.step
        self._last = now, trajectory
        self._margin.expect(now, states[:, c.POSE], step)
        lines, planes = separators(problem.obstacles, self._nearness, self._stature.highest(states[0]), step)
        stop_height = self._stop_height(problem, trajectory)
        return {
            "targets": self.solver.targets(problem, trajectory),
            "poses": states[:, c.POSE],
            "clearance": self._nearness[:, 0].min(initial=math.inf),
            "separators": lines,
            "planes": planes,
            "heights": () if math.isnan(stop_height) else states[:, c.Z],
            "stop_height": stop_height,
        }

    def _stop_height(self, problem: Problem, trajectory: Trajectory) -> float:
        """NaN, which is upright, unless the robot is asked to crouch or has a roof near it."""
        is_upright = problem.reference_states[:, c.Z].min() >= self._crouch.standing
        if is_upright and not (self._nearness[problem.obstacles.is_raised, 0] < _ROOF_NEAR).any():
            return math.nan
        return self._stature.of_stop(trajectory.states)

    def problem(self, state: State, status: Status, follow_path: bool = True, heed_tracks: bool = True) -> Problem:
        """The optimal control problem of this cycle."""
        params, initial = self._params, self._centroidal(state)
        times = state.stamp + params.nmpc.step * self._nodes
        progress = swing_progress(times[:-1] + params.nmpc.step / 2, status.trot_start, status.trot_end, params.gait)
        contacts, obstacles = progress < 0, self._obstacles
        still = len(obstacles.radii)
        if heed_tracks and len(self._tracks.radii):
            obstacles = obstacles.with_tracks(self._tracks, state.stamp, params.nmpc.step)

        states, inputs = np.zeros((len(times), c.STATES)), np.zeros((len(contacts), c.INPUTS))
        poses, wanted = self._reference(initial, times, follow_path and state.stamp >= status.trot_start - _LEAN_EARLY)
        heights = self._stature.reference(wanted, len(times))
        legs = self._stature.of_legs(heights, initial[c.Z]) if obstacles.is_raised.any() else heights
        states[:, c.POSE], states[:, c.Z], states[:, c.JOINT_ANGLES] = poses, heights, self._robot.stance
        lift, lift_rate = swing_lift(progress, params.gait)
        if legs.min() < self._crouch.standing:
            states[:, c.JOINT_ANGLES], shares = self._crouch.stance(legs), self._crouch.swing_share(legs[:-1, None])
            lift, lift_rate, states[:-1, 2] = shares * lift, shares * lift_rate, np.diff(heights) / params.nmpc.step
        states[:-1, :2] = np.diff(poses[:, :2], axis=0) / params.nmpc.step
        states[-1, :2] = states[-2, :2]
        inputs[:, :12] = c.supporting_forces(contacts, self._robot.mass * GRAVITY)

        self._nearness = self.solver.clearances(initial[None], obstacles)[0]
        distances, uncertainties = self._nearness[:, 0].copy(), np.zeros(len(obstacles.radii))
        distances[still:], uncertainties[:still] = np.minimum(distances[still:], _TRACK_APPROACH), self._uncertainties
        speeds = pose_distance(poses[:-1], poses[1:])[np.minimum(self._nodes, params.nmpc.nodes - 1)] / params.nmpc.step
        self.constraint.margins = margins = self._margin.at(speeds, uncertainties)
        required = np.empty((len(times), len(self._nearness)))
        required[:] = self.constraint.required_clearance(distances, self._nodes[:, None])
        is_overhead = self._nearness[:, 3] < _OVERHEAD
        np.minimum(required, self._stature.greatest_clearance(obstacles.spans, is_overhead), out=required)
        if params.nmpc.selection == "start":
            required[:, self._left_out(initial, obstacles)] = -math.inf
        swing_targets = lift_rate + SWING_GAIN * (params.robot.foot_radius + lift)
        return Problem(initial, states, inputs, contacts, swing_targets, obstacles, required, margins)

    def _is_too_near(self, state: State) -> bool:
        """Whether the robot is already nearer to an obstacle than any plan along the path may be."""
        if not self._params.nmpc.check_plans:
            return False
        here = np.zeros((1, c.STATES))
        here[0, c.POSITION] = state.position_in_world
        here[0, c.EULER] = pin.rpy.matrixToRpy(rotation_of(state.orientation_xyzw))[::-1]
        return bool((self.solver.clearances(here, self._obstacles)[0, :, 0] < self._check.floor).any())

    def _centroidal(self, state: State) -> Array:
        """The (24,) state, with yaw on the same turn as the last solution's."""
        q, v, world_from_base = generalized(state)
        momentum = pin.computeCentroidalMomentum(self._robot.model, self._robot.data, q, v).vector / self._robot.mass
        roll, pitch, yaw = pin.rpy.matrixToRpy(world_from_base)
        if self._last:
            previous = self._last[1].states[0, c.YAW]
            yaw = previous + wrap(yaw - previous)
        return np.concatenate([momentum, state.position_in_world, (yaw, pitch, roll), state.joint_angles])

    def _reference(self, initial: Array, times: Array, follow_path: bool) -> tuple[Array, Array | None]:
        """The poses at the nodes, and on a path its heights there."""
        params, pose, velocity = self._params.nmpc, initial[c.POSE], initial[:2]
        if follow_path and self._route:
            moving = math.hypot(*velocity) + _SPEED_LEAD * (1 + abs(initial[5]) / _TURNING_MOMENTUM)
            poses, speeds, heights = self._route.follow(pose, min(self._speed, moving), params.step, params.nodes)
            self._speed = float(np.interp(times[0] + self._params.timing.nmpc.period, times, speeds))
            self._halt, yaw_rate = None, initial[5] * self._robot.mass / self._robot.yaw_inertia
            return eased(poses, np.append(velocity, yaw_rate), params.step, 2 * params.acceleration), heights
        self._halt = self._halt or Halt(pose, np.append(velocity, 0), times[0], params.acceleration)
        self._speed = math.hypot(*velocity)
        poses = self._halt.follow(times)
        poses[:, 2] = pose[2] + wrap(poses[:, 2] - pose[2])
        return poses, None

    def _left_out(self, initial: Array, obstacles: Obstacles) -> Array:
        """The paper's choice: all but the nearest few obstacles that reach into a box about the robot."""
        params = self._params.nmpc
        if not len(obstacles.radii):
            return np.zeros(0, dtype=bool)
        offsets = obstacles.vertices - initial[[c.X, c.Y]]
        lower, upper = (extreme.reduceat(offsets, obstacles.starts[:-1]) for extreme in (np.minimum, np.maximum))
        outside = np.maximum(lower, -upper).max(axis=1) - obstacles.radii > params.selection_box
        ranks = np.where(outside, math.inf, self._nearness[:, 0]).argsort().argsort()
        return outside | (ranks >= params.max_obstacles)

    def _guess(self, problem: Problem, now: float) -> Trajectory:
        """The last solution shifted in time, or failing that the reference with the present posture."""
        if self._last is None:
            states = problem.reference_states.copy()
            states[:, c.JOINT_ANGLES] = problem.initial_state[c.JOINT_ANGLES]
            return Trajectory(states, problem.reference_inputs.copy())
        (then, last), count = self._last, self._params.nmpc.nodes
        shifted = np.clip(self._nodes + (now - then) / self._params.nmpc.step, 0, count - 1e-9)
        before = shifted.astype(int)
        states = last.states[before] + (shifted - before)[:, None] * (last.states[before + 1] - last.states[before])
        return Trajectory(states, last.inputs[before[:-1]])

    def _gentlest(self, problem: Problem, now: float, is_halting: bool) -> Trajectory | None:
        """A trajectory that may be followed. Rather than be violent it gives up margin, down to the check's floor."""
        trajectory = self._guess(problem, now)
        passes = self._solve(problem, trajectory, is_halting, 1.0)
        accepted = trajectory if passes else None
        if not ((passes or is_halting) and self.solver.is_constrained and self._check.is_violent(trajectory)):
            return accepted
        for stiffness in _SOFTENINGS:
            trajectory = self._guess(problem, now)
            if not self._solve(problem, trajectory, False, stiffness):
                break
            if not self._check.is_violent(accepted := trajectory):
                return trajectory
        return accepted if is_halting else None  # a violent halt is still better than contact

    def _solve(self, problem: Problem, trajectory: Trajectory, is_halting: bool, stiffness: float) -> bool:
        """Step until the trajectory may be followed, or give up."""
        for attempt in range(2 + _EXTRA_STEPS * (stiffness == 1)):
            try:
                self.solver.step(problem, trajectory, stiffness)
            except Exception as error:  # whatever went wrong, a robot at speed must stop and not crash
                if type(error) not in self._failures_logged:
                    self._failures_logged.add(type(error))
                    logging.getLogger(__name__).warning("The NMPC's step failed", exc_info=True)
                return False
            stop_height = self._stop_height(problem, trajectory)
            if (attempt or self._last) and self._check.passes(trajectory, problem.obstacles, is_halting, stop_height):
                return True
        return False


def _require(**arguments: tuple[object, type]) -> None:
    for name, (value, kind) in arguments.items():
        if not isinstance(value, kind):
            raise ArgumentError(f"{name}: should be a {kind.__name__}, not {type(value).__name__}")
