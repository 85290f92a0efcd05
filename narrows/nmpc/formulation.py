"""From the robot's state, its path and the obstacles to the optimal control problem of one cycle."""

import math

import numpy as np
import pinocchio as pin

from narrows.messages import Path, Polytopes, State, Status, Tracks
from narrows.nmpc.constraints import Observation, ObstacleConstraint
from narrows.nmpc.gait_reference import gait_reference
from narrows.nmpc.margin import Margin
from narrows.nmpc.obstacles import Obstacles, spans_of
from narrows.nmpc.problem import Problem
from narrows.nmpc.reference import Halt, Route, eased
from narrows.nmpc.solver.sqp import Solver
from narrows.nmpc.stature import Stature
from narrows.nmpc.unseen import UnseenGuard
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.crouch import crouch_of
from narrows.robot.kinematics import GRAVITY, Robot, generalized
from narrows.support.angles import wrap
from narrows.support.arrays import Array

_SPEED_LEAD = 0.3  # the reference's speed stays within this of the robot's [m/s]
_TURNING_MOMENTUM = 0.03  # each this much about z doubles that lead, since the path counts turning as speed [m²/s]
_LEAN_EARLY = 0.1  # the reference sets off this long before the first step, so that the body leans into it [s]
_OVERHEAD = -0.95  # the direction from a roof that the robot is under has less z than this
_UNSTATED = 0.02  # the uncertainty of polytopes that state none: about that of a map's cell [m]
_TRACK_APPROACH = 0.25  # what moves is taken to be at most this far in the barrier, or it would push from afar [m]


class Formulation:
    """It remembers the reference's speed and height, and the margin, from one cycle to the next."""

    def __init__(self, params: Params, robot: Robot, constraint: ObstacleConstraint, solver: Solver) -> None:
        self._params, self._robot, self._constraint, self._solver = params, robot, constraint, solver
        self._nodes, self._crouch = np.arange(params.nmpc.nodes + 1)[:, None], crouch_of(params)
        self._upright = robot.stance[None], np.full(len(self._nodes), params.gait.swing_height)
        period, barrier = params.timing.nmpc.period, params.nmpc.barrier
        self.stature = Stature(self._crouch, solver.body.prism.polygon, params.nmpc.step, period, barrier.alpha)
        self.margin, self._uncertainties = Margin(barrier, period), np.zeros(0)
        self.obstacles, self.tracks = Obstacles.of([]), Tracks()
        self.route: Route | None = None
        self.nearness = np.empty((0, 4))
        """The `Solver.clearances` of the last problem's initial state."""
        self._halt: Halt | None = None
        self._speed = 0.0
        self.guard = UnseenGuard(params, constraint, solver)
        self._seen, self._gathered = (self.obstacles, self._uncertainties), (self.obstacles, self.obstacles)

    def set_obstacles(self, polytopes: Polytopes) -> None:
        """Replace the obstacles that stand still."""
        shapes = self._constraint.obstacle_shapes(polytopes.polygons)
        self.obstacles = Obstacles.of(shapes, self.stature.passable(spans_of(shapes, polytopes)))
        given, count = polytopes.uncertainties, len(self.obstacles.radii)
        is_one_each = len(given) == count == len(polytopes.counts)  # a controller may cut or merge the polygons
        self._uncertainties = given if is_one_each else np.full(count, np.median(given) if len(given) else _UNSTATED)
        self._seen = self.obstacles, self._uncertainties

    def gather_obstacles(self) -> None:
        """Make `obstacles` those that were seen, and after them the edge of seen space."""
        (seen, uncertainties), frontier = self._seen, self.guard.obstacles
        if seen is not self._gathered[0] or frontier is not self._gathered[1]:
            self.obstacles, self._gathered = seen.followed_by(frontier), (seen, frontier)
            self._uncertainties = np.append(uncertainties, np.zeros(len(frontier.radii)))

    def set_path(self, path: Path) -> None:
        """Replace the path."""
        path = self.guard.admit(path)
        self.route = Route(path, self._params.nmpc.acceleration, self._crouch.standing) if len(path.poses) else None

    def reset(self) -> None:
        """The robot is not on its feet."""
        self._halt, self._speed = None, 0.0
        self.stature.reset()

    def centroidal(self, state: State) -> Array:
        """The (24,) state of the NMPC's model."""
        q, v, world_from_base = generalized(state)
        momentum = pin.computeCentroidalMomentum(self._robot.model, self._robot.data, q, v).vector / self._robot.mass
        return np.concatenate([momentum, q[:3], pin.rpy.matrixToRpy(world_from_base)[::-1], q[7:]])

    def standing_tracks(self, now: float, initial: Array) -> Tracks:
        """The tracks as if they stood where they are at `now` [s], each shrunk until it is outside the least margin.

        They never push the robot, and only keep it from going nearer, so a plan among them exists if it can stop.
        """
        discs = Obstacles.of([]).with_tracks(self.tracks, now, 0.0)
        room = self._solver.clearances(initial[None], discs)[0, :, 0] - self._params.nmpc.barrier.alpha
        radii = discs.radii + np.minimum(room, 0.0)
        centers, radii = discs.vertices[radii > 0], radii[radii > 0]
        return Tracks(stamp=now, positions=centers, velocities=0 * centers, radii=radii, spreads=0 * radii)

    def problem(self, state: State, initial: Array, status: Status, follow_path: bool, tracks: Tracks) -> Problem:
        """The problem from `state`, whose (24,) `centroidal` form is `initial`, under the gait in `status`."""
        params, obstacles, now = self._params, self.obstacles, state.stamp
        if len(tracks.radii):
            obstacles = obstacles.with_tracks(tracks, now, params.nmpc.step)
        poses, wanted = self._reference(initial, now, follow_path and now >= status.trot_start - _LEAN_EARLY)
        heights = self.stature.reference(wanted, len(poses))
        legs = self.stature.of_legs(heights, initial[c.Z]) if obstacles.has_raised else heights
        stances, lifts = self._upright
        if legs.min() < self._crouch.standing:
            stances, lifts = self._crouch.stance(legs), lifts * self._crouch.swing_share(legs)
        times = now, params.nmpc.step, status.trot_start, status.trot_end, params.gait.period
        robot = self._robot.mass * GRAVITY, params.robot.foot_radius
        states, inputs, contacts, swings, speeds = gait_reference(poses, heights, stances, lifts, times, robot)
        return Problem(
            initial, states, inputs, contacts, swings, obstacles, *self._required(state, initial, obstacles, speeds)
        )

    def _required(self, state: State, initial: Array, obstacles: Obstacles, speeds: Array) -> tuple[Array, Array]:
        """A problem's least clearances, and its margins."""
        still, count = len(self.obstacles.radii), len(obstacles.radii)
        self.nearness, required = self._solver.clearances(initial[None], obstacles)[0], np.empty((len(speeds), count))
        if not count:
            return required, required
        distances, uncertainties = self.nearness[:, 0].copy(), np.zeros(count)
        uncertainties[:still] = self._uncertainties
        if count > still:
            distances[still:] = np.minimum(distances[still:], _TRACK_APPROACH)
        self._constraint.margins = margins = self.margin.at(speeds, uncertainties)
        velocities = obstacles.drifts * (1 / self._params.nmpc.step, 1 / self._params.nmpc.step, 0)
        self._constraint.observation = Observation(state, self.nearness[:, 1:].copy(), velocities)
        required[:] = self._constraint.required_clearance(distances, self._nodes)
        if obstacles.has_raised:
            is_overhead = self.nearness[:, 3] < _OVERHEAD
            np.minimum(required, self.stature.greatest_clearance(obstacles.spans, is_overhead), out=required)
        if self._params.nmpc.selection == "start":
            required[:, self._left_out(initial, obstacles)] = -math.inf
        return required, margins

    def _reference(self, initial: Array, now: float, follow_path: bool) -> tuple[Array, Array | None]:
        """The poses at the nodes, and on a path its heights there."""
        params, numbers = self._params.nmpc, initial.tolist()
        pose, speed = np.array([numbers[entry] for entry in c.POSE]), math.hypot(*numbers[:2])
        if follow_path and self.route:
            moving = speed + _SPEED_LEAD * (1 + abs(numbers[5]) / _TURNING_MOMENTUM)
            poses, speeds, heights = self.route.follow(pose, min(self._speed, moving), params.step, params.nodes)
            node, share = divmod(min(self._params.timing.nmpc.period / params.step, params.nodes - 1e-9), 1)
            self._speed = (1 - share) * speeds.item(int(node)) + share * speeds.item(int(node) + 1)
            self._halt, yaw_rate = None, numbers[5] * self._robot.mass / self._robot.yaw_inertia
            return eased(poses, np.array([*numbers[:2], yaw_rate]), params.step, 2 * params.acceleration), heights
        self._halt = self._halt or Halt(pose, np.array([*numbers[:2], 0.0]), now, params.acceleration)
        self._speed, poses = speed, self._halt.follow(now + params.step * self._nodes[:, 0])
        poses[:, 2] = pose[2] + wrap(poses[:, 2] - pose[2])
        return poses, None

    def _left_out(self, initial: Array, obstacles: Obstacles) -> Array:
        """The paper's choice: all but the nearest few obstacles that reach into a box about the robot."""
        params = self._params.nmpc
        offsets = obstacles.vertices - initial[[c.X, c.Y]]
        lower, upper = (extreme.reduceat(offsets, obstacles.starts[:-1]) for extreme in (np.minimum, np.maximum))
        outside = np.maximum(lower, -upper).max(axis=1) - obstacles.radii > params.selection_box
        ranks = np.where(outside, math.inf, self.nearness[:, 0]).argsort().argsort()
        return outside | (ranks >= params.max_obstacles)
